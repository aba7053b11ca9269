"""Tasks on the public networks that several benchmarks share."""

import os
from pathlib import Path

import pandas as pd
import pooch

import bayeslayer as bl

# The target layers, by number.
MULTIPLEXES = {
    "fao": range(1, 10),
    "hvr": range(1, 10),
    "lazega": (1, 2, 3),
    "aarhus": (1, 2, 4, 5),
    "celegans": (1, 3),
    "drosophila": (1, 2, 3),
    "london": (1, 2, 3),
}


def hidden_at_random(
    net: bl.Multiplex, layer: str, share: float, seed: int
) -> tuple[bl.Multiplex, pd.DataFrame]:
    """Return the network without a share of one layer's links, and those links."""
    links = net.to_frame()
    hidden = links[links["layer"] == layer].sample(frac=share, random_state=seed)
    rest = bl.Multiplex.from_frame(links.drop(hidden.index), net.is_directed(layer), net.nodes)
    return rest, hidden


def are_among(pairs: pd.DataFrame, links: pd.DataFrame, directed: bool = False) -> pd.Series:
    key, ends = tuple if directed else frozenset, ["source", "target"]
    known = set(map(key, links[ends].to_numpy()))
    return pd.Series([key(pair) in known for pair in pairs[ends].to_numpy()], pairs.index)


def screen(name: str) -> bl.Multiplex:
    """Return one screen of the human interactome: "Rolland" of 2014, or "HuRI" of 2020."""
    rows = pd.read_csv(_files("human") / "HI-union.tsv", sep="\t")
    return _network(rows[rows[f"in_{name}"] == 1].iloc[:, :2])


def viruses_by(year: int) -> bl.Multiplex:
    """Return the hosts and viruses of the papers up to that year, with their traits."""
    folder, whole = _files("viruses"), bl.datasets.load("viruses")
    rows = pd.read_csv(folder / "HP3_associations.csv", encoding="latin-1")
    rows = rows[rows["Reference"].str.extract(r"((?:19|20)\d\d)")[0].astype(float) <= year]
    net = _network(rows[["hHostNameFinal", "vVirusNameCorrected"]], "infection")
    net, used = net.with_kinds(whole.kinds[net.nodes]), whole.node_summary()["name"].tolist()
    for kind in ("hosts", "viruses"):
        traits = pd.read_csv(folder / f"HP3_{kind}.csv", index_col=0, encoding="latin-1")
        net = net.with_attributes(traits.filter(used))
    return net


def _files(dataset: str) -> Path:
    bl.datasets.load(dataset)  # fetches them
    return Path(os.environ.get("BAYESLAYER_DATA") or pooch.os_cache("bayeslayer")) / dataset


def _network(ends: pd.DataFrame, layer: str = "interaction") -> bl.Multiplex:
    links = ends.set_axis(["source", "target"], axis=1).drop_duplicates()
    return bl.Multiplex.from_frame(links.assign(layer=layer), directed=False)
