"""Play ten rounds of experiments, and plot the links found against the tests made.

    python examples/rounds.py [KNOWN LATER]

KNOWN and LATER are two files of undirected links: what you know now, and what the laboratory would
find. Without them the example makes two synthetic screens. It writes rounds.png.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import bayeslayer as bl

ROUNDS, BATCH = 10, 100
RULES = ["l3", "nearest_partner", "votes_x_degrees"]


def synthetic_screens(proteins: int = 800, domains: int = 40) -> list[bl.Multiplex]:
    """Proteins bind where their domains fit. Each screen sees some proteins better than others."""
    random = np.random.default_rng(0)
    domain = random.integers(domains, size=proteins)
    i, j = np.triu_indices(proteins, 1)
    binds = random.random(len(i)) < np.where(domain[i] ^ 1 == domain[j], 0.8, 0.001)
    screens = []
    for _ in range(2):
        works = random.beta(0.8, 1, proteins)
        seen = binds & (random.random(len(i)) < works[i] * works[j])
        links = pd.DataFrame({"layer": "binding", "source": i[seen], "target": j[seen]})
        screens.append(bl.Multiplex.from_frame(links, directed=False))
    return screens


def read(path: str) -> bl.Multiplex:
    return bl.Multiplex.from_frame(bl.read(path, False).to_frame().assign(layer="binding"), False)


known, later = map(read, sys.argv[1:]) if len(sys.argv) > 1 else synthetic_screens()
truth = set(map(frozenset, later.to_frame()[["source", "target"]].to_numpy()))


def laboratory(batch: pd.DataFrame) -> pd.DataFrame:
    pairs = batch[["source", "target"]].to_numpy()
    return batch.assign(outcome=[frozenset(pair) in truth for pair in pairs])


first = result = bl.fit(known, "binding")
found = []
for number in range(1, ROUNDS + 1):
    batch = result.rank(top=BATCH)
    outcomes = laboratory(batch)
    result = result.update(outcomes)
    found.append(outcomes["outcome"].sum())
    line = f"Round {number}: found {found[-1]}"
    if "probability" in batch:  # from the second round on
        low, high = batch.attrs["expected_interval"]
        line += f", expected {batch.attrs['expected_links']:.0f} ({low} to {high})"
    print(line)

tests = BATCH * np.arange(1, ROUNDS + 1)
fixed = laboratory(first.rank(top=ROUNDS * BATCH))["outcome"].cumsum().to_numpy()[tests - 1]
table = pd.DataFrame(
    {"in rounds": np.cumsum(found), "fixed list": fixed}, pd.Index(tests, name="tests")
)
warnings.filterwarnings("ignore", ".* nodes that were not yet in the network")
for k in tests:
    table.loc[k, RULES] = bl.evaluate(known, later=later, models=RULES, k=k)["hits_at_k"].tolist()
print("", "Links found:", table.round().astype(int).to_string(), sep="\n")

figure = Figure(figsize=(6, 4), layout="constrained")
axes = figure.subplots()
for name, marker in zip(table, "os^vx", strict=True):
    style = "--" if name in RULES else "-"
    axes.plot([0, *tests], [0, *table[name]], style + marker, markersize=4, label=name)
axes.set(xlabel="tests made", ylabel="links found", xlim=0, ylim=0)
axes.set_title("" if len(sys.argv) > 1 else "synthetic screens")
axes.legend(frameon=False)
figure.savefig("rounds.png", dpi=120)
