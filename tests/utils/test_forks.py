"""A forked child fits or says why it cannot, and never hangs."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import multiprocessing
import networkx as nx
import bayeslayer as bl

net = bl.Multiplex.from_networkx({"a": nx.newman_watts_strogatz_graph(2100, 4, 0.3, seed=0)})

def fit(model):
    try:
        return len(bl.fit(net, "a", model, max_iter=3, refine=False).rank(5))
    except bl.InputError as error:
        return str(error)

for parent in ("adaptive", "mle"):
    fit(parent)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(*pool.map_async(fit, ["adaptive", "mle"]).get(200), sep="\\n")
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_only_a_jax_that_the_parent_has_started_is_refused():
    *fitted, refused = subprocess.check_output([sys.executable, "-c", PROGRAM]).splitlines()
    assert fitted == [b"5"] * 3
    assert b"get_context('spawn')" in refused
