"""One timed job of against_release.py, with whichever bayeslayer is on the path.

python examples/benchmarks/jobs.py NETWORK SIZE WAY [SCALE]

It prints the seconds by the clock and of CPU, which leave out building the network.
"""

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import svds
from synthetic import links_with_hubs, random_links
from tasks import hetionet, with_new_nodes

import bayeslayer as bl

TOP = 1000
RNG = np.random.default_rng(0)


def network(name: str, size: int, scale: float) -> tuple[bl.Multiplex, dict]:
    """Return a network whose first layer is the target, and the options of its fit.

    ``size`` is the number of whatever the name says. ``scale`` shrinks the synthetic networks.
    """
    if name == "human":
        return bl.datasets.load("human"), {}
    if name == "new compounds":
        task = with_new_nodes(hetionet(), "treats", "Compound", seed=0)
        return task.net, task.options
    if name == "nodes":
        nodes = round(size * scale)
        return bl.Multiplex.from_frame(random_links(nodes, 10 * nodes, 2), True), {}
    if name.endswith("hubs"):
        nodes = round(20_000 * scale)
        links = links_with_hubs(nodes, 10 * nodes, hub_degree=nodes // 2)
        return bl.Multiplex.from_frame(links, directed=name != "hubs"), {}
    nodes = max(100, round((750 if name == "bits" else 3000) * scale))
    graphs = {0: nx.powerlaw_cluster_graph(nodes, 2, 0.5, seed=0)}
    for layer in range(1, size + 1 if name == "layers" else 0):
        graphs[layer] = nx.powerlaw_cluster_graph(nodes, 2, 0.5, seed=layer)
        graphs[layer].add_edges_from(each for each in graphs[0].edges if RNG.random() < 0.1)
    net = bl.Multiplex.from_networkx(graphs)
    if name == "bits" and size:
        net = net.with_attributes(pd.DataFrame(RNG.random((nodes, size)) < 0.3).add_prefix("bit"))
    elif name == "attributes":
        net = net.with_attributes(_columns(nodes, size))
    elif name == "pair columns":
        pairs = random_links(nodes, 30 * nodes)[["source", "target"]]
        pairs = pairs[pairs["source"] < pairs["target"]].reset_index(drop=True)
        net = net.with_pair_data(pairs.join(_columns(len(pairs), size)))
    return net, {}


def job(name: str, size: int, way: str, scale: float) -> Callable[[], object]:
    net, options = network(name, size, scale)
    layer = net.layers[0]
    if way in PEERS:
        return lambda: PEERS[way](net.matrix(layer))

    def fit(**more: object) -> bl.Result:
        return bl.fit(net, layer, progress=False, **options, **more)

    if way == "per node":
        result = fit()
        return lambda: result.rank(per_node=3)
    if way == "refusal":
        return lambda: _refused(lambda: fit(inference="gibbs", draws=10**8))
    if name == "outcomes":
        result = fit()
        tested = result.rank(max(1, round(size * scale**2)))
        tested["outcome"] = RNG.random(len(tested)) < 0.05
        with tempfile.TemporaryDirectory() as folder:  # so that no score is remembered
            result.save(f"{folder}/fit")
            result = bl.load(f"{folder}/fit")
        return lambda: result.update(tested).rank(TOP)
    return lambda: fit(refine=way != "stage 1").rank(20 if name == "bits" else TOP)


def top_of_l3(links: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Return the best non-links by A·D^-½·A·D^-½·A (Kovács et al. 2019)."""
    scale = sparse.diags_array(np.maximum(links.sum(axis=1), 1) ** -0.5)
    paths = links @ scale @ links @ scale @ links
    paths = sparse.triu(paths - paths.multiply(links.sign()), 1)
    best = np.argpartition(-paths.data, TOP)[:TOP]
    return paths.row[best], paths.col[best]


def top_of_svd(links: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Return the best non-links of the matrix's best approximation of rank 50."""
    left, values, right = svds(links.astype(np.float32), 50, rng=0)
    scores = np.triu(left * values @ right, 1)
    scores[links.nonzero()] = 0
    return np.divmod(np.argpartition(scores, -TOP, axis=None)[-TOP:], len(scores))


PEERS = {"SciPy's L3": top_of_l3, "SciPy's SVD": top_of_svd}


def _columns(rows: int, count: int) -> pd.DataFrame:
    """Return random columns: numbers and categories in turn."""
    columns = (RNG.random(rows) if k % 2 else RNG.choice([*"abcde"], rows) for k in range(count))
    return pd.DataFrame(dict(enumerate(columns))).add_prefix("column ")


def _refused(work: Callable[[], object]) -> None:
    try:
        work()
    except bl.InputError as error:
        if "memory" in str(error):
            return
    raise SystemExit("work that cannot fit in memory was not refused for that reason")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, size, way, scale = [*sys.argv[1:], "1"][:4]
    work = job(name, int(size), way, float(scale))
    began, cpu_began = time.perf_counter(), time.process_time()
    work()
    print(json.dumps([time.perf_counter() - began, time.process_time() - cpu_began]))
