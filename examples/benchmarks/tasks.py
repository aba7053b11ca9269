"""Tasks on the public networks that several benchmarks share.

The networks of ``bl.datasets`` are downloaded. The others have no public address in this form, and
are read from the folder BAYESLAYER_DATA. Tables are parted by tabs and have a header, unless noted:

    hetionet/links.tsv.gz    layer, source, target: 7 of its layers (Himmelstein et al. 2017)
    hetionet/nodes.tsv.gz    node, kind
    hetionet/trials.tsv      source, target: compounds and diseases in clinical trials
    rna/links.tsv            layer, source, target, with layers named "kind-kind" (Fu et al. 2018)
    complexes/*.txt          a layer each: two genes and a weight, parted by spaces, with no header
    crops/links.tsv.gz       layer, source, target, weight: tonnes of food (De Domenico et al. 2015)
    larva/links.tsv          the same: synapses and areas of contact (Witvliet et al. 2021)
    trade/pairs_1986.tsv     source, target, trade, distance and more (Yotov et al. 2016)
    grid/, cora/links.tsv    source, target (Watts and Strogatz 1998; McCallum et al. 2000)
    umls/, kinship/          train.txt, valid.txt and test.txt of TimDettmers/ConvE, with no header
"""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pooch
from scipy import sparse
from simple_rules import Rule
from sklearn.metrics import average_precision_score, roc_auc_score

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


@dataclass
class Task:
    """Chosen pairs of one layer, on which ``bl.evaluate``'s own splits would not test."""

    net: bl.Multiplex  # all that may be seen
    layer: str
    answers: sparse.csr_array  # the links to find
    i: np.ndarray  # the pairs to score, by the positions of their nodes
    j: np.ndarray
    options: dict = field(default_factory=dict)  # of the fit

    def fitted(self, **more: object) -> Rule:
        return default_model(**self.options, **more)

    def grade(self, rule: Rule) -> dict[str, float]:
        nodes, is_link = pd.Index(self.net.nodes), self.answers[self.i, self.j] > 0
        scores = rule(self.net, self.layer, [*nodes[self.i]], [*nodes[self.j]])
        precision = average_precision_score(is_link, scores)
        return {"auc": roc_auc_score(is_link, scores), "average_precision": precision}


def default_model(**options: object) -> Rule:
    return lambda net, layer, *pairs: bl.fit(net, layer, progress=False, **options).score(*pairs)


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


def hetionet() -> bl.Multiplex:
    kinds = table("hetionet/nodes.tsv.gz", dtype=str, index_col=0)["kind"]
    links = table("hetionet/links.tsv.gz", dtype=str)
    layers = [*dict.fromkeys(["treats", *links["layer"]])]
    return bl.Multiplex.from_frame(links, False, [*kinds.index], layers).with_kinds(kinds)


def rna() -> bl.Multiplex:
    links, kinds = table("rna/links.tsv"), {}
    for layer, source, target in links.to_numpy():
        kinds[source], kinds[target] = layer.split("-")
    return bl.Multiplex.from_frame(links, directed=False).with_kinds(kinds)


def complexes() -> bl.Multiplex:
    layers = (
        table(f"complexes/{name}.txt", sep=" ", names=["source", "target", "weight"])
        .fillna({"weight": 1.0})
        .assign(layer=name)
        for name in ("Krogan-2006", "Costanzo-2016", "Hu-2007")
    )
    return bl.Multiplex.from_frame(pd.concat(layers), directed=False)


def undirected(file: str) -> bl.Multiplex:
    links = table(file)
    return bl.Multiplex.from_frame(links, False) if "layer" in links else _network(links, "links")


def large_flows() -> tuple[bl.Multiplex, pd.Series]:
    """Return the largest tenth of the trade flows, with data on all pairs, and their distances."""
    pairs = table("trade/pairs_1986.tsv")
    trade = pairs.pop("trade")
    links = pairs.loc[trade > trade.quantile(0.9), ["source", "target"]].assign(layer="trade")
    net = bl.Multiplex.from_frame(links, True, sorted({*pairs["source"]}))
    return net.with_pair_data(pairs), pairs.set_index(["source", "target"])["distance"]


def trials() -> Task:
    """Fit all known treatments, and find the pairs in clinical trials among those with no link."""
    net, tried = hetionet(), table("hetionet/trials.tsv")
    nodes, kinds = pd.Index(net.nodes), net.kinds.to_numpy()
    ends = nodes.get_indexer(tried["source"]), nodes.get_indexer(tried["target"])
    answers = sparse.csr_array((np.ones(len(tried)), ends), (len(nodes),) * 2)
    i, j = _every_pair(kinds == "Compound", kinds == "Disease")
    unlinked = sum(map(net.matrix, net.layers))[i, j] == 0
    return Task(net, "treats", answers, i[unlinked], j[unlinked])


def with_new_nodes(whole: bl.Multiplex, layer: str, kind: str, seed: int) -> Task:
    """Hide all links of a fifth of one kind's nodes, in a layer between two kinds."""
    kinds, links, answers = whole.kinds, whole.to_frame(), whole.matrix(layer)
    new = kinds.index[kinds == kind].to_series().sample(frac=0.2, random_state=seed).tolist()
    hidden = (links["layer"] == layer) & links[["source", "target"]].isin(new).any(axis=1)
    net = bl.Multiplex.from_frame(links[~hidden], False, whole.nodes, whole.layers)
    (other,) = {*kinds.iloc[answers.nonzero()[0]]} - {kind}
    pairs = _every_pair(kinds.index.isin(new), kinds == other)
    return Task(net.with_kinds(kinds), layer, answers, *pairs, {"unknown_nodes": new})


def against_random_pairs(whole: bl.Multiplex, seed: int) -> Task:
    """Hide a tenth of the one layer's links, to be told from about 200,000 random non-links."""
    (layer,) = whole.layers
    net, answers = hidden_at_random(whole, layer, 0.1, seed)[0], whole.matrix(layer)
    hidden = sparse.triu(answers - net.matrix(layer)).nonzero()
    i, j = np.random.default_rng(seed).integers(len(whole.nodes), size=(2, 400_000))
    free = (i < j) & (answers[i, j] == 0)
    return Task(net, layer, answers, np.r_[hidden[0], i[free]], np.r_[hidden[1], j[free]])


def most_overlapping(net: bl.Multiplex, layer: str, count: int) -> list[str]:
    """Return the layers that a user who knew the answer would name as similar."""
    own, overlap = net.matrix(layer).sign(), {}
    for other in (name for name in net.layers if name != layer):
        links = net.matrix(other).sign()
        overlap[other] = own.multiply(links).nnz / (own + links).nnz
    return sorted(overlap, key=overlap.get, reverse=True)[:count]


def table(file: str, **options: object) -> pd.DataFrame:
    if not (path := _folder() / file).is_file():
        raise SystemExit(f"There is no {path}; set BAYESLAYER_DATA to a folder that has {file}.")
    return pd.read_csv(path, **{"sep": "\t"} | options)


def _every_pair(sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    i, j = np.meshgrid(np.flatnonzero(sources), np.flatnonzero(targets), indexing="ij")
    return i.ravel(), j.ravel()


def _folder() -> Path:
    return Path(os.environ.get("BAYESLAYER_DATA") or pooch.os_cache("bayeslayer"))


def _files(dataset: str) -> Path:
    bl.datasets.load(dataset)  # fetches them
    return _folder() / dataset


def _network(ends: pd.DataFrame, layer: str = "interaction") -> bl.Multiplex:
    links = ends.set_axis(["source", "target"], axis=1).drop_duplicates()
    return bl.Multiplex.from_frame(links.assign(layer=layer), directed=False)
