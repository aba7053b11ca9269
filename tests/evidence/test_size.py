"""A network's accuracy does not depend on which side of a size limit it falls."""

import numpy as np
import pytest
from networks import tidy
from sklearn.metrics import average_precision_score

import bayeslayer as bl


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
@pytest.mark.parametrize("refine", [True, False])
def test_isolated_nodes_leave_the_accuracy_on_hvr_as_it_was(data, refine):
    net = bl.datasets.load("hvr", cache=data)
    layer, n = net.layers[0], len(net.nodes)
    matrices = {name: net.matrix(name) for name in net.layers}
    hidden = matrices[layer].toarray() * tidy(np.random.default_rng(0).random((n, n)) < 0.2, False)
    matrices[layer] = type(matrices[layer])(matrices[layer] - hidden)
    i, j = np.nonzero(np.triu(matrices[layer].toarray() == 0, 1))

    found = []
    for size in (n, 1000, 1001, 5000):
        for matrix in matrices.values():
            matrix.resize(size, size)
        result = bl.fit(bl.Multiplex.from_matrices(matrices, False), layer, refine=refine)
        found.append(average_precision_score(hidden[i, j] > 0, result.score(i, j)))
    assert min(found) > 0.5
    assert np.ptp(found) < 0.02
