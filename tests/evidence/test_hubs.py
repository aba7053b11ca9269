"""Walks beside a node with very many partners."""

import numpy as np
import pytest
from networks import context_of
from planted import scattered
from scipy import sparse

import bayeslayer as bl
from bayeslayer.evidence.kinds.paths import PathsOfThree


@pytest.mark.parametrize("partners", [2000, 2001])
def test_undirected_l3_is_symmetric_and_leaves_out_hubs_of_over_2000_partners(partners):
    """Saved fits depend on that number."""
    n, few = 2010, np.r_[1:20, 2002:2010]
    star = sparse.csr_array((np.ones(partners), ([0] * partners, range(1, partners + 1))), (n, n))
    links = (star + star.T + scattered(np.random.default_rng(0), n, 70, False, few, few)).sign()
    context = context_of(bl.Multiplex.from_matrices({"a": links}, False))

    degree = links.sum(axis=0)
    inner = sparse.diags_array((degree <= 2000) / np.sqrt(degree.clip(1)))
    nodes = np.r_[0, few]
    expected = (links[nodes] @ inner @ links @ inner @ links[:, nodes]).toarray()
    i, j = np.nonzero(1 - np.eye(len(nodes)))
    found = {x.name: values for x, values in PathsOfThree(context).features(nodes[i], nodes[j])}
    np.testing.assert_allclose(found["L3"], expected[i, j], 1e-6)
