"""Networks by name: synthetic samples inside the package, and public ones fetched on first use."""

import os
import time
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bayeslayer.io import read, read_pairs
from bayeslayer.io.building import build
from bayeslayer.io.formats.edges import read_edges
from bayeslayer.io.options import Options
from bayeslayer.io.source import Source, as_path
from bayeslayer.network.kinds import with_kinds
from bayeslayer.network.multiplex import Multiplex, announce, assemble, parts_of
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import natural_order, unknown_label

__all__ = ["available", "load", "sample_missing_links"]

_DATA = Path(__file__).with_name("data")
_REGISTRY = _DATA / "registry.txt"
_TIMEOUT = 30  # seconds without an answer
_PAUSES = (1, 2, 4)  # seconds before each further try
_BUSY = (408, 429, 500, 502, 503, 504)  # what a server answers when it may soon recover


class _Entry(NamedTuple):
    description: str
    nodes: int
    layers: int
    links: int
    directed: bool
    credit: str


_BIOGRID = "Stark et al., Nucleic Acids Res. 34, D535 (2006); De Domenico et al. (2015); ODbL"
_ENTRIES = {
    "sample": _Entry("synthetic gene network", 60, 4, 612, False, "made for bayeslayer"),
    "sample_drugs": _Entry(
        "synthetic drugs and proteins, with node data", 72, 1, 158, False, "made for bayeslayer"
    ),
    "aarhus": _Entry(
        "a university department", 61, 5, 620, False, "Magnani, Micenkova, Rossi, arXiv 1303.4986"
    ),
    "celegans": _Entry("C. elegans interactions in BioGRID", 3879, 6, 7874, False, _BIOGRID),
    "drosophila": _Entry("Drosophila interactions in BioGRID", 8215, 7, 39990, False, _BIOGRID),
    "fao": _Entry(
        "food trade in 2010, without weights",
        *(214, 364, 317605, True),
        "De Domenico, Nicosia, Arenas, Latora, Nat. Commun. 6, 6864 (2015); ODbL",
    ),
    "gpcr": _Entry(
        "drugs and receptors, with chemical and sequence similarity",
        *(318, 1, 635, False),
        "Yamanishi et al., Bioinformatics 24, i232 (2008)",
    ),
    "human": _Entry(
        "human protein interactions (HI-union)",
        *(9060, 1, 63242, False),
        "Luck et al., Nature 580, 402 (2020)",
    ),
    "hvr": _Entry(
        "malaria var genes",
        *(307, 9, 35306, False),
        "Larremore, Clauset, Buckee, PLoS Comput. Biol. 9, e1003268 (2013)",
    ),
    "lazega": _Entry("a law firm", 71, 3, 2571, True, "Lazega, The Collegial Phenomenon (2001)"),
    "london": _Entry(
        "rail lines in London",
        *(369, 3, 441, False),
        "De Domenico, Solé-Ribalta, Gómez, Arenas, PNAS 111, 8351 (2014); ODbL",
    ),
    "viruses": _Entry(
        "mammals and their viruses, with taxonomy and traits",
        *(1340, 1, 2799, False),
        "Olival et al., Nature 546, 646 (2017)",
    ),
}
# Columns that count a species' known partners, or the studies of it, would leak the answer.
_TRAITS = {
    "HP3_hosts.csv": ["hOrder", "hFamily", "hGenus", "hWildDomFAO", "hMassGrams"],
    "HP3_viruses.csv": ["vFamily", "vGenus", "vVectorYNna", "vEnvelope", "vGenomeAveLength"],
}


def available() -> pd.DataFrame:
    """Return one row a network: name, description, nodes, layers, links, directed and credit.

    Example:
        >>> bl.datasets.available()["name"].tolist()[:2]
        ['sample', 'sample_drugs']
    """
    return pd.DataFrame([{"name": name, **entry._asdict()} for name, entry in _ENTRIES.items()])


def load(name: str, directed: bool | None = None, *, cache: PathLike | None = None) -> Multiplex:
    """Load one of the :func:`available` networks. If you publish with it, cite its credit.

    Args:
        name: "sample" and "sample_drugs" are synthetic and need no download. The others are
            downloaded once, and checked against their SHA-256 at each use.
        directed: The direction of all layers, in place of the network's own. With True, the gene
            networks run from bait to prey.
        cache: The folder for downloads. By default it is the environment variable
            ``BAYESLAYER_DATA``, or else the user's cache folder.

    Raises:
        InputError: The name is unknown, or a file cannot be fetched. The message then says
            where to put it.

    Example:
        >>> bl.datasets.load("sample").layers
        ['binding', 'coexpression', 'genetic', 'colocation']
    """
    if not isinstance(name, str) or name not in _ENTRIES:
        raise unknown_label("dataset", name, _ENTRIES)
    options = Options(_ENTRIES[name].directed if directed is None else directed)
    if name == "sample":
        return read(_DATA / "sample.csv", options.directed)
    if name == "sample_drugs":
        return _sample_drugs(bool(options.directed))
    files = _fetch(name, cache)
    if name in _BUILDERS:
        return _BUILDERS[name](files[0].parent, bool(options.directed))
    labels = {x.stem.rpartition("_")[2]: x for x in files if x.stem.endswith(("nodes", "layers"))}
    links = [path for path in files if path not in labels.values()]
    if not labels:
        return read(links, options.directed)
    source = Source(links[0], options)  # fao's three files have no common prefix for read to go by
    return announce(build(source, read_edges(source, labels["nodes"], labels["layers"])))


def sample_missing_links() -> list[tuple[str, str]]:
    """Return the 20 undirected links taken out of the synthetic sample's layer ``binding``.

    Example:
        >>> len(bl.datasets.sample_missing_links())
        20
    """
    return read_pairs(_DATA / "sample_missing.csv")


def _one_layer(
    name: str, ends: pd.DataFrame, directed: bool, kinds: dict[Hashable, str] | None = None
) -> Multiplex:
    links = ends.set_axis(["source", "target"], axis=1).drop_duplicates().assign(layer=name)
    nodes = None if kinds is None else natural_order(kinds)
    return announce(assemble(links, directed, nodes, kinds=kinds))


def _sample_drugs(directed: bool) -> Multiplex:
    links, nodes, chemistry, sequence = (
        pd.read_csv(_DATA / f"sample_drugs{part}.csv", comment="#")
        for part in ("", "_nodes", "_chemistry", "_sequence")
    )
    nodes = nodes.set_index("node")
    kinds = nodes.pop("kind")
    net = _one_layer("binding", links, directed, kinds[kinds.index.isin(links.stack())].to_dict())
    net = Multiplex(with_kinds(parts_of(net), kinds, add_nodes=True))  # a note, but no warning
    net = net.with_attributes(nodes).with_node_similarity("chemistry", chemistry)
    return net.with_node_similarity("sequence", sequence)


def _gpcr(folder: Path, directed: bool) -> Multiplex:
    binds, chemistry, sequence = (
        pd.read_csv(folder / f"gpcr_{part}.txt", sep="\t", index_col=0)
        for part in ("admat_dgc", "simmat_dc", "simmat_dg")
    )
    binds = binds.T.rename_axis(index="drug", columns="receptor")
    net = Multiplex.from_matrices({"binding": binds}, directed)
    return net.with_node_similarity("chemistry", chemistry).with_node_similarity(
        "sequence", sequence
    )


def _human(folder: Path, directed: bool) -> Multiplex:
    ends = pd.read_csv(folder / "HI-union.tsv", sep="\t", usecols=[0, 1])
    return _one_layer("interaction", ends[ends.iloc[:, 0] != ends.iloc[:, 1]], directed)


def _viruses(folder: Path, directed: bool) -> Multiplex:
    ends = pd.read_csv(folder / "HP3_associations.csv", encoding="latin-1")
    ends = ends[["hHostNameFinal", "vVirusNameCorrected"]].set_axis(["host", "virus"], axis=1)
    kinds = {node: kind for kind in ("host", "virus") for node in ends[kind]}
    net = _one_layer("infection", ends, directed, kinds)
    for file, columns in _TRAITS.items():
        traits = pd.read_csv(folder / file, index_col=0, encoding="latin-1")
        net = net.with_attributes(traits.loc[traits.index.isin(net.nodes), columns])
    return net


_BUILDERS = {"gpcr": _gpcr, "human": _human, "viruses": _viruses}


def _fetch(name: str, cache: PathLike | None) -> list[Path]:
    import pooch

    if cache is None:
        cache = os.environ.get("BAYESLAYER_DATA") or pooch.os_cache("bayeslayer")
    listed = pooch.Pooch(as_path(cache), base_url="")
    listed.load_registry(_REGISTRY)
    return [
        _retrieve(listed.get_url(file), checksum, listed.path / file)
        for file, checksum in listed.registry.items()
        if file.startswith(f"{name}/")
    ]


def _retrieve(url: str, checksum: str, path: Path) -> Path:
    import pooch

    try:
        pooch.retrieve(url, f"sha256:{checksum}", path.name, path.parent, downloader=_download)
    except OSError as error:
        if not hasattr(error, "response"):  # which every error of the network has
            raise InputError(
                f"Cannot store {path} ({error.strerror or 'no permission'}); set BAYESLAYER_DATA "
                "to a folder that you can write to."
            ) from None
        status = getattr(error.response, "status_code", None)
        cause = f"the server answered {status}" if status else "the connection failed"
    except ValueError:
        cause = "the download has the wrong checksum"
    else:
        return path
    if path.exists():
        cause += ", and the copy in the cache is damaged"
    raise InputError(
        f"Cannot fetch {path.name}: {cause}. Try again, or download {url} yourself and save it "
        f"as {path}"
    )


def _download(url: str, partial: str, *_: object) -> None:
    """Fill pooch's temporary file, and try again where the server was busy or broke off."""
    import pooch
    from urllib3.exceptions import ProtocolError

    for pause in (*_PAUSES, None):
        os.unlink(partial)  # pooch's own is private, and a group may share the cache
        try:
            with open(partial, "xb") as file:
                pooch.HTTPDownloader(timeout=_TIMEOUT)(url, file, None)
            return
        except OSError as error:
            answer = getattr(error, "response", None)
            broke_off = any(isinstance(cause, ProtocolError) for cause in error.args)
            if pause is None or not (broke_off or getattr(answer, "status_code", 0) in _BUSY):
                raise
            asked = getattr(answer, "headers", {}).get("Retry-After", "")
            time.sleep(min(int(asked), _TIMEOUT) if asked.isdecimal() else pause)
