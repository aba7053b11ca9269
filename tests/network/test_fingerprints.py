"""Many attributes as one similarity, against SciPy's distances."""

import numpy as np
import pandas as pd
import pytest
from networks import context_of, network
from scipy import stats
from scipy.spatial.distance import cdist

N = 30


def similarities(columns):
    net = network(N).with_attributes(pd.DataFrame(columns).add_prefix("x"))
    return {name: x.toarray() for name, x in context_of(net).node_data.similarities.items()}


@pytest.mark.parametrize("spelling", [(0, 1), (1, 0), ("absent", "present")], ids=str)
def test_bits_give_the_tanimoto_index_of_their_rarer_values(spelling):
    bits = np.random.default_rng(0).permuted(np.tile(np.arange(N)[:, None] < 8, 20), axis=0)
    found = similarities(np.array(spelling)[bits * 1])
    expected = (1 - cdist(bits, bits, "jaccard")) * (1 - np.eye(N))
    np.testing.assert_allclose(found.pop("yes/no attributes"), expected, atol=1e-6)
    assert not found


def test_numbers_give_the_correlation_of_their_centred_ranks():
    numbers = np.random.default_rng(0).lognormal(size=(N, 20))
    ranks = stats.rankdata(numbers, axis=0) - (N + 1) / 2
    expected = (1 - cdist(ranks, ranks, "cosine")).clip(0) * (1 - np.eye(N))
    np.testing.assert_allclose(similarities(numbers)["numeric attributes"], expected, atol=1e-6)
    assert not similarities(numbers[:, :15])
