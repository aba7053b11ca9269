"""Every model and simple rule on the public networks.

python examples/benchmarks/accuracy.py [NETWORK ...]
"""

import sys
import warnings

import pandas as pd
from tasks import MULTIPLEXES, screen, viruses_by

import bayeslayer as bl

RULES = ["l3", "nearest_partner", "votes_x_degrees"]
SPLITS = {"fao": 1, "hvr": 1, "celegans": 2, "drosophila": 1}  # of each layer; 5 for the others


def compare(title: str, net: bl.Multiplex, models: list[str], **task: object) -> None:
    both = bl.evaluate(net, models=["adaptive", *models, *RULES], **task)
    first = bl.evaluate(net, models="adaptive", refine=False, **task).assign(model="stage 1")
    means = pd.concat([both, first]).groupby("model", sort=False).mean(numeric_only=True)
    columns = ["auc", "average_precision", "hits_at_k", "links"]
    print(title, means[columns].round(3).to_string(), "", sep="\n", flush=True)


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
        compare(f"gpcr, 10% of {hide}", net, [], hide=hide, hidden=0.1, repeats=10, k=50)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.DataWarning)
    others = {each.__name__: each for each in (human, viruses, gpcr)}
    for name in sys.argv[1:] or [*others, *MULTIPLEXES]:
        others[name]() if name in others else multiplex(name)
