"""What the columns of well-known downloads mean. A new one is a row here."""

from typing import NamedTuple


class Export(NamedTuple):
    """A column of the two ends is written once, with ``{}`` for what tells them apart."""

    format: str
    sides: tuple[str, str]
    identifier: str
    marks: tuple[str, ...]  # the columns that it is known by, beside the identifiers
    labels: tuple[str, ...] = ()  # the best first
    layers: tuple[str, ...] = ()  # the best first; without any, columns of numbers are layers
    weight: str | None = None
    organism: str | None = None
    negative: str | None = None  # true in a row that reports no link
    directed: bool | None = None


# PSI-MITAB fixes the order of its columns. Their names vary, and may be left out.
MITAB_ROW = r"[^\t]*:([^\t]*\t){6}([^\t]*MI:\d{4}([^\t]*\t){8}|([^\t]*\t){5}[^\t]*MI:\d{4})"
MITAB_COLUMNS = (
    *(f"{name} interactor {side}" for name in ("ID", "Alt. ID", "Alias") for side in "AB"),
    *("Interaction detection method", "Publication 1st author", "Publication Identifier"),
    *("Taxid interactor A", "Taxid interactor B", "Interaction type", "Source database"),
    *("Interaction identifier", "Confidence value", *[""] * 20, "Negative"),
)
MITAB = Export(
    "mitab",
    ("A", "B"),
    "ID interactor {}",
    marks=("Interaction detection method", "Interaction type"),
    labels=("Alias interactor {}", "Alt. ID interactor {}"),
    layers=("Interaction type", "Interaction detection method"),
    organism="Taxid interactor {}",
    negative="Negative",
    directed=False,
)

EXPORTS = (
    Export(
        "biogrid",
        ("A", "B"),
        "BioGRID ID Interactor {}",
        marks=("Experimental System",),
        labels=("Official Symbol Interactor {}", "Systematic Name Interactor {}"),
        layers=("Experimental System",),
        organism="Organism ID Interactor {}|Organism Interactor {}",
    ),
    Export(  # its first format
        "biogrid",
        ("A", "B"),
        "INTERACTOR_{}",
        marks=("EXPERIMENTAL_SYSTEM", "OFFICIAL_SYMBOL_A"),
        labels=("OFFICIAL_SYMBOL_{}",),
        layers=("EXPERIMENTAL_SYSTEM",),
        organism="ORGANISM_{}_ID",
    ),
    MITAB,
    *(
        Export(
            "signor",
            ("A", "B"),
            identifier,
            marks=("ENTITYA", "ENTITYB", "EFFECT"),
            labels=("ENTITY{}",),
            layers=("EFFECT", "MECHANISM"),
            directed=True,
        )
        for identifier in ("ID{}", "ENTITY{}")
    ),
    *(
        Export("string", sides, key, (score,), labels, organism=key, directed=False)
        for sides, key, score, labels in (
            (("1", "2"), "node{}_string_id", "combined_score", ("node{}",)),  # from its site
            (("1", "2"), "node{}_external_id", "combined_score", ("node{}",)),
            (("1", "2"), "protein{}", "combined_score", ()),  # protein.links
            (("A", "B"), "stringId_{}", "score", ("preferredName_{}",)),  # from its API
        )
    ),
    Export("string", ("a", "b"), "item_id_{}", ("mode", "score"), layers=("mode",)),
    Export(
        "baci", ("i", "j"), "{}", ("t", "k", "v", "q"), layers=("k",), weight="v", directed=True
    ),
)
