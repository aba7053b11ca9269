"""The usual names of columns, and the role that each plays."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

Roles = dict[str, int]  # role → column, from 0


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(a, b) for a, _, b in (pair.partition("/") for pair in text.split())]


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_TRIPLES = _pairs("subject/object head/tail subj/obj h/t s/o e1/e2")
_ONE_WAY = _pairs(
    "origin/destination origin/dest sender/receiver sender/recipient ego/alter exporter/importer "
    "regulator/target tf/target"
)
_DIRECTED_ENDS = [
    *_pairs(
        "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest"
    ),
    *_ONE_WAY,
    *_pairs("subject/object bait/prey"),
]
# These count only where no other pair is there, since they can name mere details of a link.
_RARE_ONE_WAY = _pairs(
    "caller/callee citing/cited follower/followee predator/prey lender/borrower seller/buyer "
    "supplier/customer reporter/partner donor/recipient"
)
_TWO_KINDS = _pairs(
    "drug/target drug/protein drug/disease compound/target chemical/protein ligand/receptor "
    "virus/host host/parasite plant/pollinator gene/disease"
)
_NODE_WORDS = _words("node name label id nodeid vertex actor gene protein nid entity")
_TWIN_WORDS = _NODE_WORDS + _words(
    "interactor officialsymbolinteractor person country v participant"
)
ID_WORDS = _TWIN_WORDS + _words("symbol accession uniprot entrez ensembl locus code")
_ENDS = [
    *_DIRECTED_ENDS,
    *((a + word, b + word) for word in _NODE_WORDS for a, b in _DIRECTED_ENDS),
    *((word + a, word + b) for word in _NODE_WORDS for a, b in _DIRECTED_ENDS),
    *((word + a, word + b) for word in _TWIN_WORDS for a, b in ("12", "ab", "ij")),
    *_pairs("i/j u/v"),
    *((a + word, b + word) for word in ("", *_NODE_WORDS) for a, b in _TRIPLES[:3] + _RARE_ONE_WAY),
    *_TRIPLES[3:],
    *_TWO_KINDS,
]
_LAYER_ENDS = [
    *((a + "layer", b + "layer") for a, b in _DIRECTED_ENDS),
    *(("layer" + a, "layer" + b) for a, b in (*_DIRECTED_ENDS, "12", "ab", "ij")),
]
_END_NAMES = {name for pair in _ENDS for name in pair}
SINGLE = {
    "layer": (
        *("layer", "layername", "layerlabel", "layerid", "layers", "relation", "relationship"),
        *("relationtype", "edgetype", "linktype", "interactiontype", "interaction", "predicate"),
        *(
            "network",
            "kind",
            "type",
            "etype",
            "sharedinteraction",
            "rel",
            "relationid",
            "predicateid",
        ),
    ),
    "weight": ("weight", "weights", "edgeweight", "w", "count", "strength", "value"),
}
ROW_NUMBERS = (
    "",
    "id",
    "index",
    "unnamed0",
    *(f"unnamed0{n}" for n in range(1, 5)),  # pandas adds one each time that a table is saved
    "edgeid",
    "row",
    "rowid",
    "rownames",
    "indexlevel0",
    "level0",
)
# Of a column that says whether its row is a link. The weak ones could be layers as well.
OUTCOMES = _words(
    "label labels edgelabel linklabel truelabel classlabel islink isedge haslink hasedge istrue "
    "ispositive outcome truth groundtruth ytrue isinteraction"
)
WEAK_OUTCOMES = _words(
    "y class target link linked edge exists present connected interaction interacts observed "
    "positive true real gold binds interacting associated tie"
)
NEGATIONS = _words("negated isnegated negation not isnot refuted")
# Under these names, positive and negative are the signs of links, and not verdicts on them.
SIGNED = _words("interaction link edge tie")
SIGNS = _words("positive negative pos neg +1 1 -1")
# The last word of a column's name, which may be followed by one of CODE_WORDS.
LAYER_WORDS = _words(
    "layer relation relationship type kind category product commodity item sector mode channel "
    "effect mechanism method assay hs cmd sitc"
)
CODE_WORDS = _words("id code name label no number 2 4 6")
RECORD_WORDS = _words(
    "id ids uid suid index idx code pmid pmids pubmed doi url reference references author year yr "
    "month day date period timestamp datetime pvalue pval padj qvalue fdr rank remark remarks note "
    "notes comment comments description split fold taxid taxon lat lon latitude longitude citation"
)
# A column with one of these words describes its row, and its 0 does not say "no link".
DESCRIBING_WORDS = _words(
    "p pval pvalue padj qval qvalue evalue fdr significance error se sd stderr variance distance "
    "dist lag delay hops mismatches rank quality grade level phase tier length size age mass "
    "validated verified curated reviewed confirmed"
)
# A 0 under one of these does say "no link".
AMOUNT_WORDS = _words(
    "weight count n num number freq frequency amount value val flow trade volume quantity qty "
    "total strength intensity abundance score similarity duration usd eur kg t v w"
)
KIND_WORDS = _words("type kind category class")
# Kinds of node that are numbered apart. The words of one row may share their numbers.
_KINDS = (
    _words("drug compound chemical molecule"),
    _words("protein gene target receptor enzyme"),
    _words("disease phenotype indication disorder"),
    _words("user customer person member student actor author"),
    _words("item product movie film book song paper article course"),
    *map(_words, ("mirna", "lncrna", "circrna", "pathway", "microbe", "effect", "plant", "site")),
    *map(_words, ("pollinator", "host", "virus parasite pathogen", "group club event", "country")),
)
# The first word of the name of a column that may be made from the others.
SUMMARY_WORDS = _words(
    "combined total sum overall final mean average avg max aggregate score confidence any all"
)
CATALOGUE_KEYS = ("nodeid", "layerid", "id")
CATALOGUE_LABELS = ("nodelabel", "layerlabel", "label", "name", "node", "layer")


@lru_cache(4096)
def simplified(name: str) -> str:
    """Return 'edgeweight' for 'Edge_Weight (kg)'."""
    return re.sub(r"\([^()]*\)|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> list[str]:
    """Return ['node', '1', 'string', 'id'] for 'node1_stringID (new)'."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|\([^()]*\)", " ", name)
    return re.findall(r"\d+|[^\W\d_]+", parted.casefold())


def are_default(names: Sequence[str]) -> bool:
    """Recognise V1, V2, V3 and 0, 1, 2, which R, pandas and others give to unnamed columns."""
    keys = [key for key in map(simplified, names) if key not in ROW_NUMBERS]
    return len(keys) > 1 and any(
        keys == [f"{stem}{first + n}" for n in range(len(keys))]
        for stem in ("", "v", "x", "c", "f", "col", "column", "var", "field")
        for first in (0, 1)
    )


def twins(names: Sequence[str]) -> tuple[int, int] | None:
    """Find the first two names that differ as 'gene_id_a' and 'gene_id_b' do."""
    parts = [tuple(words(name)) for name in names]
    places = {part: column for column, part in enumerate(parts)}
    other = dict(
        [*_RARE_ONE_WAY, *_DIRECTED_ENDS[::-1], *_TRIPLES[:2], *_pairs("1/2 a/b i/j x/y o/d")]
    )
    for column, part in enumerate(parts):
        for n, word in enumerate(part):
            twin, third = ((*part[:n], x, *part[n + 1 :]) for x in (other.get(word, ""), "3"))
            about_end = not {*KIND_WORDS}.isdisjoint(part)
            if len(part) > 1 and twin in places and third not in places and not about_end:
                return column, places[twin]
    return None


def kind_columns(names: Sequence[str], ends: tuple[int, int]) -> tuple[int, int] | None:
    """Find 'x_type' and 'y_type' beside the ends 'x_id' and 'y_id'."""
    parts = [set(words(name)) for name in names]
    first, second = (parts[end] for end in ends)
    typed = [n for n, part in enumerate(parts) if n not in ends and part & {*KIND_WORDS}]
    sources, targets = (
        [n for n in typed if own and own <= parts[n] and parts[n].isdisjoint(other)]
        for own, other in ((first - second, second - first), (second - first, first - second))
    )
    return (sources[0], targets[0]) if sources and targets else None


def kinds_named(*ends: str, usual: bool = False) -> tuple[str, str] | None:
    """Return 'compound' and 'gene' for 'Compound ID' and 'gene_id'.

    Two words for one kind give the same word. With ``usual``, so that files agree, each kind gets
    its usual word: 'drug' and 'protein'.
    """
    found = []
    for name in ends:
        bare = re.sub(r"(id|idx|index|number|code)$", "", simplified(name))
        said = {word.removesuffix(end) for word in (bare, *words(name)) for end in ("", "s")}
        kinds = [(row[0], min(own)) for row in _KINDS if (own := said.intersection(row))]
        if len(kinds) != 1:
            return None
        found += kinds
    (first, first_word), (second, second_word) = found
    return (first, second) if usual or first == second else (first_word, second_word)


def are_triples(*ends: str) -> bool:
    return _are_among(ends, _TRIPLES)


def imply_direction(*ends: str) -> bool:
    return _are_among(ends, _ONE_WAY + _RARE_ONE_WAY)


def _are_among(ends: tuple[str, ...], pairs: list[tuple[str, str]]) -> bool:
    keys = tuple(map(simplified, ends))
    return any(keys == (a + word, b + word) for a, b in pairs for word in ("", *_NODE_WORDS))


def names_organism(name: str) -> bool:
    return bool(re.search("organism|species|taxid|taxon", simplified(name)))


def organisms(cells: Iterable[str]) -> set[str]:
    """Return '9606' for 'taxid:9606(human)' or '9606.ENSP01'. Negative numbers are no organism."""
    found = (re.match(r"(?:taxid:)?(-?\d+|[^\W\d_].{2,})", cell) for cell in cells)
    return {each[1] for each in found if each and each[1][0] != "-"}


def is_position(column: str | int) -> bool:
    return not isinstance(column, str) or bool(re.fullmatch("[0-9]{1,9}", column))


def locate(column: str | int, names: Sequence[str]) -> int | None:
    """Find a column that the user gave, by its name or else by its position."""
    if isinstance(column, str) and column in names:
        return names.index(column)
    if is_position(column):
        return int(column) - 1 if 1 <= int(column) <= len(names) else None
    key, keys = simplified(str(column)), [simplified(name) for name in names]
    return keys.index(key) if key and key in keys else None


def usual_roles(names: Sequence[str], given: Mapping[str, int] | None = None) -> Roles:
    """Complete the ``given`` roles with the columns that bear a usual name."""
    roles = dict(given or {})
    free = {simplified(name): i for i, name in enumerate(names) if i not in roles.values()}

    def assign(first: str, second: str, pairs: Sequence[tuple[str, str]]) -> None:
        for pair in pairs:
            wanted = {
                r: key for r, key in zip((first, second), pair, strict=True) if r not in roles
            }
            if all(key in free for key in wanted.values()):
                roles.update({role: free.pop(key) for role, key in wanted.items()})
                return

    if not _END_NAMES.isdisjoint(free):  # most rows are data, and the list is long
        # In 'drug, target, source', the source is where the row came from.
        late = free.get("source", -1) > free.get("target", len(names))
        if late and any(a in free for a, b in _TWO_KINDS + _ONE_WAY if b == "target"):
            del free["source"]
        assign("source", "target", _ENDS)
    assign("layer", "target_layer", _LAYER_ENDS)
    for role, keys in SINGLE.items():
        for key in keys:
            if key in free:
                roles.setdefault(role, free[key])
    return roles


def header_strength(row: Sequence[str], columns: Mapping[str, str | int]) -> int:
    """Count the known names in a row, or return 0 if it does not name a link's two ends."""
    given = {
        role: found
        for role, column in columns.items()
        if not is_position(column) and (found := locate(column, row)) is not None
    }
    roles = usual_roles(row, given)
    if given or "source" in roles:
        return len(roles)
    return 2 * bool({"nodeid", "layerid"} & set(map(simplified, row)))
