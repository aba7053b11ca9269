"""Do stated probabilities come true, for links hidden at random and for links found later?

python examples/benchmarks/uncertainty.py [random] [later] [lower]
"""

import sys
import warnings
from collections.abc import Iterator
from itertools import product

import pandas as pd
from tasks import MULTIPLEXES, are_among, hidden_at_random, screen, viruses_by

import bayeslayer as bl

SPLITS = {"fao": 1, "hvr": 1, "lazega": 3, "aarhus": 3, "human": 1}  # of each layer
ROUNDS = 10


def splits(names: list[str]) -> Iterator[tuple[str, float, bl.Multiplex, str, pd.DataFrame]]:
    for name in names:
        net, numbers = bl.datasets.load(name), MULTIPLEXES.get(name, [1])
        for share, number, seed in product((0.2, 0.8), numbers, range(SPLITS[name])):
            rest, hidden = hidden_at_random(net, layer := net.layers[number - 1], share, seed)
            yield name, share, rest, layer, hidden


def random() -> None:
    """List as many pairs as were hidden, but at most 10,000."""
    rows = []
    for name, share, net, layer, hidden in splits(list(SPLITS)):
        table = bl.fit(net, layer).rank(min(len(hidden), 10_000), missing=share)
        table["found"] = are_among(table, hidden, net.is_directed(layer))
        for part, top in {"whole list": len(table), "top tenth": len(table) // 10 + 1}.items():
            rows.append((name, share, part, *table[["probability", "found"]][:top].mean()))
    table = pd.DataFrame(rows, columns=["network", "hidden", "part", "stated", "found"])
    print(table.groupby(["network", "hidden", "part"], sort=False).mean().round(3).to_string())
    gap = (table["stated"] - table["found"])[table["part"] == "whole list"].abs().max()
    print(f"Largest gap of a whole list in one split: {gap:.2f}", flush=True)


def lower() -> None:
    """Does ranking by the lower end of the interval find more links?"""
    gains = []
    for _, _, net, layer, hidden in splits(["lazega", "aarhus"]):
        result = bl.fit(net, layer, inference="gibbs", chains=2)
        lists = (result.rank(len(hidden), by) for by in ("lower", "mean"))
        safe, usual = (are_among(each, hidden, result.directed).mean() for each in lists)
        gains.append(safe - usual)
    gain = pd.Series(gains)
    print(f"lower less mean: {gain.mean():+.4f} ± {gain.sem():.4f} over {len(gain)} splits")


def later() -> None:
    rounds("human", screen("Rolland"), screen("HuRI"), batch=100)
    rounds("viruses", viruses_by(2000), bl.datasets.load("viruses"), batch=50)


def rounds(name: str, known: bl.Multiplex, truth: bl.Multiplex, batch: int) -> None:
    """``missing`` gets the true share, so what is wrong is the assumption and not the guess."""
    old, links = known.to_frame(), truth.to_frame()
    links = links[links[["source", "target"]].isin(known.nodes).all(axis=1)]
    links = links[~are_among(links, old)]
    first = bl.fit(known, known.layers[0])
    fixed = first.rank(ROUNDS * batch, missing=len(links) / (len(links) + len(old)))
    stated, found = fixed["probability"].sum(), are_among(fixed, links).sum()
    print(f"{name}, one list of {len(fixed)}: stated {stated:.0f}, found {found}")
    for by in ("mean", "upper"):
        result, pairs, rows = first, first.rank(batch), []
        for _ in range(ROUNDS):
            outcome = are_among(pairs, links)
            low, high = pairs.attrs.get("expected_interval", (1, 0))
            expected = pairs.attrs.get("expected_links", 0)
            rows.append((expected, outcome.sum(), low <= outcome.sum() <= high))
            result = result.update(pairs.assign(outcome=outcome))
            pairs = result.rank(batch, by)
        stated, found, covered = map(sum, zip(*rows[1:], strict=True))
        print(
            f"  by {by}: found {rows[0][1]} in round 1; then stated {stated:.0f}, found {found}, "
            f"and {covered} of {ROUNDS - 1} rounds inside their interval",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bl.DataWarning)
    parts = {each.__name__: each for each in (random, later, lower)}
    for name in sys.argv[1:] or parts:
        parts[name]()
