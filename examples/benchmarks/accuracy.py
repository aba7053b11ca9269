"""Every model and simple rule on the public networks.

python examples/benchmarks/accuracy.py [TASK ...]

The tasks from trials to citations read a folder of data, as tasks.py describes.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd
import tasks
from simple_rules import Rule, best_path, gravity, pagerank, votes_x_degrees
from tasks import MULTIPLEXES, Task, screen, viruses_by

import bayeslayer as bl

RULES = ["l3", "nearest_partner", "votes_x_degrees"]
SPLITS = {"fao": 1, "hvr": 1, "celegans": 2, "drosophila": 1}  # of each layer; 5 for the others


def compare(title: str, net: bl.Multiplex, models: list[str | Rule], **task: object) -> None:
    show(title, evaluated(net, models, **task))


def evaluated(net: bl.Multiplex, models: list[str | Rule], **task: object) -> pd.DataFrame:
    both = bl.evaluate(net, models=["adaptive", *models, *RULES], **task)
    first = bl.evaluate(net, models="adaptive", refine=False, **task).assign(model="stage 1")
    return pd.concat([both, first])


def show(title: str, rows: pd.DataFrame) -> None:
    means = rows.groupby("model", sort=False).mean(numeric_only=True)
    figures = means.filter(["auc", "average_precision", "hits_at_k", "links"]).round(3)
    print(title, figures.to_string(), "", sep="\n", flush=True)


def compare_on(title: str, splits: Iterable[Task]) -> None:
    rows = []
    for task in splits:
        rules = [pagerank if task.net.kinds is None else best_path(task.answers), votes_x_degrees]
        methods = {"adaptive": task.fitted()} | {rule.__name__: rule for rule in rules}
        methods["stage 1"] = task.fitted(refine=False)
        rows += [{"model": name} | task.grade(method) for name, method in methods.items()]
    show(title, pd.DataFrame(rows))


def multiplex(name: str) -> None:
    net = bl.datasets.load(name)
    task = {
        "layers": [net.layers[n - 1] for n in MULTIPLEXES[name]],
        "repeats": SPLITS.get(name, 5),
    }
    for hide, share in [("links", 0.2), ("links", 0.8), ("nodes", 0.1)]:
        title = f"{name}, {share:.0%} of {hide}"
        compare(title, net, ["paper", "mle"], hide=hide, hidden=share, **task)


def human() -> None:
    later = screen("HuRI")
    compare("human, 10% of links", later, [], hidden=0.1, repeats=2, k=500)
    compare("human, found later", screen("Rolland"), [], later=later, k=500)


def viruses() -> None:
    net = bl.datasets.load("viruses")
    compare("viruses, 20% of links", net, [], hidden=0.2, repeats=3, k=500)
    compare("viruses, found later", viruses_by(2000), [], later=net, k=500)


def gpcr() -> None:
    net = bl.datasets.load("gpcr")
    for hide in ("links", "nodes"):
        compare(
            f"gpcr, 10% of {hide}", net, ["similar_nodes"], hide=hide, hidden=0.1, repeats=10, k=50
        )


def trials() -> None:
    compare_on("hetionet, pairs in clinical trials", [tasks.trials()])


def treatments() -> None:
    net = tasks.hetionet()
    rules = [best_path(net.matrix("treats"))]
    compare("hetionet, 20% of treatments", net, rules, layers="treats", hidden=0.2, repeats=2)


def new_nodes(load: Callable[[], bl.Multiplex], layer: str, kind: str) -> None:
    splits = map(partial(tasks.with_new_nodes, load(), layer, kind), range(2))
    compare_on(f"{layer}, 20% of the kind {kind} new", splits)


def complexes() -> None:
    task = {"layers": "Krogan-2006", "hidden": 0.8, "repeats": 2, "k": 500}
    compare("complexes, 80% of links", tasks.complexes(), ["best_layer"], **task)


def weighted(file: str, layers: list[str], repeats: int) -> None:
    task = {"layers": layers, "hidden": 0.5, "repeats": repeats}
    compare(
        f"{file.partition('/')[0]}, 50% of links", tasks.undirected(file), ["best_layer"], **task
    )


def trade() -> None:
    net, distance = tasks.large_flows()
    compare("large trade flows, 80% of links", net, [gravity(distance)], hidden=0.8, repeats=4)


def long_paths(name: str) -> None:
    task = tasks.against_random_pairs(tasks.undirected(f"{name}/links.tsv"), seed=0)
    compare_on(f"{name}, 10% of links against 200,000 non-links", [task])


def blank(name: str, count: int) -> None:
    net, rows = bl.datasets.load(name), []
    for layer in (net.layers[number - 1] for number in MULTIPLEXES[name]):
        task = {"hidden": 1, "repeats": 1, "similar": tasks.most_overlapping(net, layer, count)}
        rows += [bl.evaluate(net, layer, models=["adaptive", "paper", "votes_x_degrees"], **task)]
    show(f"{name}, no link, from the {count} layers that overlap it most", pd.concat(rows))


TASKS = {
    **{each.__name__: each for each in (human, viruses, gpcr)},
    **{name: partial(multiplex, name) for name in MULTIPLEXES},
    "blank-fao": partial(blank, "fao", 5),
    "blank-aarhus": partial(blank, "aarhus", 2),
    "trials": trials,
    "treatments": treatments,
    "new-compounds": partial(new_nodes, tasks.hetionet, "treats", "Compound"),
    "new-diseases": partial(new_nodes, tasks.hetionet, "treats", "Disease"),
    "new-rnas": partial(new_nodes, tasks.rna, "lncRNA-disease", "lncRNA"),
    "complexes": complexes,
    "crops": partial(weighted, "crops/links.tsv.gz", ["Wine", "Tea", "Sugar", "Chocolate"], 1),
    "larva": partial(weighted, "larva/links.tsv", ["synapse"], 2),
    "gravity": trade,
    "grid": partial(long_paths, "grid"),
    "citations": partial(long_paths, "cora"),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.DataWarning)
    for name in set(sys.argv[1:]) - set(TASKS):
        raise SystemExit(f"There is no task {name!r}; choose from {', '.join(TASKS)}.")
    for name in sys.argv[1:] or TASKS:
        TASKS[name]()
