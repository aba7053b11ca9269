"""Completed layers, audits and amounts, each beside a simple rule.

python examples/benchmarks/reconstruction.py coverage    # how often 90% intervals hold the truth
python examples/benchmarks/reconstruction.py speed       # 100 human interactomes; 100,000 nodes
python examples/benchmarks/reconstruction.py audit       # false links, and links not found again
python examples/benchmarks/reconstruction.py amounts     # the weights of hidden links
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import tasks
from scipy import sparse
from sklearn.metrics import roc_auc_score
from synthetic import random_links
from tasks import are_among

import bayeslayer as bl
from bayeslayer.reconstruction.statistics import statistics
from bayeslayer.result import fitted_of

DRAWS = 39
# A network, whether its layers keep their direction, the layers, and the share that goes missing.
TASKS = [
    ("aarhus", False, (1, 2, 4, 5), 0.2),
    ("aarhus", False, (1, 2, 4, 5), 0.4),
    ("lazega", True, (1, 2, 3) * 2, 0.2),
    ("lazega", True, (1, 2, 3) * 2, 0.4),
    ("hvr", False, (2, 3, 5, 7, 9), 0.3),
    ("london", False, (1, 1), 0.3),
    ("celegans", False, (1, 1), 0.3),
    ("gpcr", False, (1, 1, 1), 0.3),
]


def with_links(net: bl.Multiplex, links: pd.DataFrame, directed: bool) -> bl.Multiplex:
    rest = bl.Multiplex.from_frame(links, directed, net.nodes)
    return rest if net.kinds is None else rest.with_kinds(net.kinds)


def one_layer(name: str, directed: bool, number: int, missing: float, seed: int) -> pd.DataFrame:
    """Return for each statistic whether each method's interval holds the truth, and its error."""
    net = bl.datasets.load(name, directed)
    layer, links, rng = net.layers[number - 1], net.to_frame(), np.random.default_rng(seed)
    hidden = (links["layer"] == layer) & (rng.random(len(links)) < missing)
    result = bl.fit(with_links(net, links[~hidden], directed), layer, progress=False)
    target, whole = fitted_of(result).target, result.reconstruct(missing)
    true = pd.Series(statistics(net.matrix(layer).sign(), target))

    p = sparse.coo_array(whole.matrix())
    once = directed | (p.row < p.col)

    def independent() -> dict[str, float]:
        drawn = once & (rng.random(p.nnz) < p.data)
        pairs = sparse.csr_array((np.ones(drawn.sum()), (p.row[drawn], p.col[drawn])), p.shape)
        return statistics(pairs if directed else pairs + pairs.T, target)

    methods = {"completed": whole.statistics(DRAWS)}
    if isinstance(whole.matrix(), np.ndarray):  # a sparse one lacks the faint pairs
        methods["independent"] = pd.DataFrame([independent() for _ in range(DRAWS)])
    table = {"error, known links": pd.Series(statistics(target.links, target)) - true}
    for method, drawn in methods.items():
        lower, upper = np.quantile(drawn, [0.05, 0.95], axis=0, method="weibull")
        table[f"error, {method}"] = drawn.mean() - true
        table[f"covered, {method}"] = ((lower <= true) & (true <= upper)) * 1.0
    table = pd.DataFrame(table)
    errors = [column for column in table if column.startswith("error")]
    table[errors] = table[errors].abs().div(true.where(true > 0), axis=0)

    nodes, degrees = whole.nodes(DRAWS), links[hidden][["source", "target"]].stack().value_counts()
    found = degrees.reindex(nodes.index, fill_value=0)
    held = found.between(nodes["lower"], nodes["upper"]).mean()
    table.loc["a node's missing links", "covered, completed"] = held
    return table.rename_axis("statistic").assign(network=name).reset_index()


def coverage() -> None:
    cases = [(name, way, layer, f) for name, way, layers, f in TASKS for layer in layers]
    table = pd.concat(one_layer(*case, seed) for seed, case in enumerate(cases))
    by_statistic = table.drop(columns="network").groupby("statistic", sort=False)
    print(by_statistic.mean().assign(layers=by_statistic.size()).round(2).to_string(), end="\n\n")
    by_network = table.pivot_table("covered, completed", "statistic", "network", sort=False)
    print(by_network.round(2).to_string())


def timed(name: str, draws: int) -> dict[str, float]:
    """Return processor seconds and the peak memory. Every graph is built and read."""
    if name == "human":
        net = bl.datasets.load(name)
    else:
        net = bl.Multiplex.from_frame(random_links(100_000, 1_000_000, 2), directed=False)
    began = time.process_time()
    result = bl.fit(net, 1, progress=False)
    result.rank(1000)
    ranked, before = time.process_time(), peak()
    links = np.mean([graph.size() for graph in result.reconstruct(0.3).sample(draws)])
    row = {"fit and top 1,000, s": ranked - began, "layers, s": time.process_time() - ranked}
    row["ratio"] = row["layers, s"] / row["fit and top 1,000, s"]
    return row | {"layers": draws, "links": links, "GB before": before, "GB": peak()}


def peak() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def speed() -> None:
    for name, draws in {"human": 100, "synthetic, 100,000 nodes": 1}.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            row = fresh.submit(timed, name, draws).result()
        print(pd.DataFrame([row], [name]).round(2).to_string(), flush=True)


def audit() -> None:
    """Add 5% false links, between any two nodes or between nodes drawn by their degrees."""
    rows = {}
    for name, number in {"lazega": 1, "hvr": 2, "celegans": 1}.items():
        net, rng = bl.datasets.load(name, False), np.random.default_rng(0)
        layer, links, ends = net.layers[number - 1], net.to_frame(), ["source", "target"]
        own = links[links["layer"] == layer]
        for way, nodes in {"any": net.nodes, "by degree": own[ends].to_numpy().ravel()}.items():
            false = pd.DataFrame(np.sort(rng.choice(nodes, (len(own), 2))), columns=ends)
            false = false[(false["source"] != false["target"]) & ~are_among(false, own)]
            false = false.drop_duplicates()[: len(own) // 20].assign(layer=layer, weight=1.0)
            rows[name, way] = audited(
                with_links(net, pd.concat([links, false]), False), layer, false
            )
    early, late = tasks.screen("Rolland").to_frame(), tasks.screen("HuRI")
    early = early[early[ends].isin(late.nodes).all(axis=1)]
    gone = early[~are_among(early, late.to_frame())]
    net = bl.Multiplex.from_frame(early, directed=False)
    rows["human", "not found again"] = audited(net, net.layers[0], gone)
    print(pd.DataFrame(rows).T.round(2).to_string())


def audited(net: bl.Multiplex, layer: str, false: pd.DataFrame) -> dict[str, float]:
    graph = net.matrix(layer).sign()
    table = bl.fit(net, layer, progress=False).audit(graph.nnz)
    i, j = (pd.Index(net.nodes).get_indexer(table[end]) for end in ("source", "target"))
    is_false, shared = are_among(table, false), graph[i].multiply(graph[j]).sum(axis=1)
    return {
        "AUC": roc_auc_score(is_false, -table["support"]),
        "AUC of score": roc_auc_score(is_false, -table["score"]),
        "AUC of shared neighbours": roc_auc_score(is_false, -shared),
        "false": is_false.mean(),
        "false in the first 5%": is_false[: len(table) // 20].mean(),
    }


def amounts() -> None:
    pairs = tasks.table("trade/pairs_1986.tsv")
    flows = pairs.loc[pairs["trade"] > 0, ["source", "target", "trade"]]
    flows = flows.rename(columns={"trade": "weight"}).assign(layer="trade")
    trade = bl.Multiplex.from_frame(flows, True).with_pair_data(pairs.drop(columns="trade"))
    crops = tasks.undirected("crops/links.tsv.gz")
    options = {"hidden": 0.2, "repeats": 1, "models": "adaptive", "refine": False}
    table = pd.concat(
        bl.evaluate(net, layers, amounts=True, progress=False, **options)
        for net, layers in ((crops, ["Wine", "Tea", "Sugar", "Chocolate"]), (trade, ["trade"]))
    )
    print(table.set_index("layer").filter(like="amount").round(2).to_string())


if __name__ == "__main__":
    parts = {"coverage": coverage, "speed": speed, "audit": audit, "amounts": amounts}
    for part in sys.argv[1:] or parts:
        parts[part]()
