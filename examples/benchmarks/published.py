"""The default model beside published results, and beside simple rules.

python examples/benchmarks/published.py [trials] [umls] [kinship]

It reads a folder of data, as tasks.py describes. The published figures were not run again, and none
is a like-for-like comparison: the caveat under each table says why.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from simple_rules import Rule, implied, votes_x_degrees
from tasks import default_model, table, trials

import bayeslayer as bl

REPHETIO = {"auc": 0.700, "average_precision": 0.093}  # dhimmel/learn, performance.tsv
REPHETIO_CAVEAT = (
    "Rephetio (Himmelstein et al., eLife 6, e26726) used all 24 layers, of which this has 7. It "
    "held the effect of the degrees constant on purpose, and left out 243 more known pairs."
)
CONVE = {"umls": 0.94, "kinship": 0.83}  # TimDettmers/ConvE, README
CONVE_CAVEAT = (
    "Methods newer than ConvE (Dettmers et al., AAAI 2018) score higher, and its authors warn that "
    "inverse relations make kinship easy."
)


def clinical_trials() -> None:
    task = trials()
    rows = {"adaptive": task.grade(task.fitted()), "votes_x_degrees": task.grade(votes_x_degrees)}
    _show("hetionet's trials", rows | {"Rephetio, as published": REPHETIO}, REPHETIO_CAVEAT)


def knowledge_graph(name: str) -> None:
    """Each relation is a directed layer. Only the training triples are fitted."""
    train, valid, test = (
        table(f"{name}/{part}.txt", names=["source", "layer", "target"], dtype=str)
        for part in ("train", "valid", "test")
    )
    known = pd.concat([train, valid, test])
    nodes = sorted({*known["source"], *known["target"]})
    net = bl.Multiplex.from_frame(train, True, nodes, sorted({*known["layer"]}))
    rows = {}
    rules = {"adaptive": default_model(), "implied": implied, "votes_x_degrees": votes_x_degrees}
    for title, rule in rules.items():
        ranks = np.array([*filtered_ranks(rule, net, test, known)])
        rows[title] = {"MRR": np.mean(1 / ranks), "hits at 1": np.mean(ranks <= 1)}
    rows["ConvE, as published"] = {"MRR": CONVE[name]}
    _show(f"{name}, filtered, over heads and tails", rows, CONVE_CAVEAT)


def filtered_ranks(
    rule: Rule, net: bl.Multiplex, test: pd.DataFrame, known: pd.DataFrame
) -> Iterator[float]:
    """Yield the rank of each test triple's tail among all tails, and then that of its head.

    Other true triples do not count against it, and a tie gives the mean rank. A network has no
    loops, so a triple from a node to itself comes last.
    """
    nodes = pd.Index(net.nodes)
    i, j = np.nonzero(~np.eye(len(nodes), dtype=bool))
    for layer, triples in test.groupby("layer"):
        scores, true = np.full((len(nodes),) * 2, -np.inf), np.zeros((len(nodes),) * 2, bool)
        has_links = net.matrix(layer).nnz > 0
        scores[i, j] = rule(net, layer, [*nodes[i]], [*nodes[j]]) if has_links else 0
        own = known[known["layer"] == layer]
        true[nodes.get_indexer(own["source"]), nodes.get_indexer(own["target"])] = True
        heads, tails = nodes.get_indexer(triples["source"]), nodes.get_indexer(triples["target"])
        for head, tail in zip(heads, tails, strict=True):
            for rivals in (scores[head, ~true[head]], scores[~true[:, tail], tail]):
                mine = scores[head, tail]
                yield 1 + np.sum(rivals > mine) + np.sum(rivals == mine) / 2


def _show(title: str, rows: dict[str, dict[str, float]], caveat: str) -> None:
    figures = pd.DataFrame(rows).T.round(3).to_string(na_rep="")
    print(title, figures, caveat, "", sep="\n", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.DataWarning)
    for name in sys.argv[1:] or ["trials", *CONVE]:
        if name not in ("trials", *CONVE):
            raise SystemExit(f"There is no task {name!r}; choose from trials, {', '.join(CONVE)}.")
        clinical_trials() if name == "trials" else knowledge_graph(name)
