"""How to read a table: the roles that are given, completed from the values where that is clear."""

import re
from typing import NamedTuple

import numpy as np

from bayeslayer.io.options import KIND_ROLES, ROLES, VERDICT_ROLES
from bayeslayer.io.spelling import is_whole
from bayeslayer.io.tables import vocabulary
from bayeslayer.io.tables.extra_columns import ExtraColumns
from bayeslayer.io.tables.header import may_have_header, numbers_rows
from bayeslayer.io.tables.order import (
    ENOUGH_ROWS,
    EXTENDED,
    LAYER_FIRST,
    TRIPLES,
    Order,
    alike_columns,
    guess_order,
)
from bayeslayer.io.tables.roles import (
    SET_COLUMNS,
    as_flags,
    ask_for_columns,
    named_roles,
)
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import Roles, simplified, usual_roles
from bayeslayer.io.tables.weights import as_numbers, mostly_numbers
from bayeslayer.utils.labels import examples

_ENDS = ("source", "target")
# Each of these formats has one order of columns, with or without the last, the weight.
_FIXED_ORDERS = {"edges": LAYER_FIRST, "extended": EXTENDED}
_WEIGHTED_SUFFIXES = (".edgelist", ".ncol")  # NetworkX and igraph put the weight third
_SECONDS = re.compile(r"([89]|1\d)\d{8}(\.\d*)?")  # since 1970: the years 1995 to 2033
_DAY = re.compile(r"\d{4}-\d\d-\d\d\b.*")
_ARTICLES = re.compile(r"[1-4]?\d{7}([;,|] ?\d{4,8})*")  # PubMed's numbers


class Layout(NamedTuple):
    """Beside the roles that a user can give, there are "target_layer" and "direction"."""

    roles: Roles
    layers: tuple[int, ...] = ()  # the columns of a wide table
    triples: bool = False  # statements such as 'Ana advises Bo', which have a direction


def choose_layout(table: Table) -> Layout:
    """Decide how to read a table, and note whatever was guessed or left out."""
    options, roles = table.source.options, named_roles(table)
    if table.names is None and (options.format == "wide" or _is_multitensor(table, roles)):
        return _wide_by_position(table, roles)
    if "source" in roles and "target" in roles:
        if may_have_header(table):
            _note_first_row(table)
        return _with_extra_columns(table, roles, guessed=False)
    if order := _FIXED_ORDERS.get(options.format or ""):
        if table.width not in (len(order) - 1, len(order)) or options.columns:
            raise ask_for_columns(table, f"the columns are not {', '.join(order)}")
        return Layout(dict(zip(order, range(table.width), strict=False)))
    free = [c for c in range(table.width) if c not in roles.values() and not _is_index(table, c)]
    if not roles and _ends_with_record(table):
        free.pop()
    if "source" not in roles and "target" not in roles:
        if table.names and (ends := _evident_ends(table, table.names, roles, free)):
            return _with_extra_columns(table, roles | ends, guessed=True)
        if not options.columns and not roles:
            return _by_order(table, free)
    raise ask_for_columns(table, "cannot tell which columns are the source and the target")


def note_organisms(table: Table, columns: list[int]) -> None:
    found = sorted(vocabulary.organisms(set(table.cells[:, columns].flat)))
    if len(found) > 1:
        table.source.note(
            f"its rows are of {len(found)} organisms ({', '.join(found[:5])}), all read as one "
            "network. To study one organism, keep only its rows."
        )


def _is_index(table: Table, column: int) -> bool:
    """Recognise the row names that R and pandas write."""
    cells = table.cells[:, column]
    if table.width < 3:
        return False
    if table.names is not None:
        unnamed = simplified(table.names[column]) in vocabulary.ROW_NUMBERS
        return unnamed and (len(set(cells)) == len(cells) or not any(cells))
    if column or len(cells) < ENOUGH_ROWS or not numbers_rows(cells):
        return False
    # A chain of numbered nodes counts up as well, but then the next column does too.
    counts_up = cells.tolist() == [str(int(cells[0]) + n) for n in range(len(cells))]
    return counts_up and not any(map(mostly_numbers, table.cells[:, 1:3].T))


def _ends_with_record(table: Table) -> bool:
    """Recognise an unnamed last column of times, as SNAP has, or of numbers of articles."""
    if table.names is not None or table.width < 3 or len(table) < ENOUGH_ROWS:
        return False
    before, last = table.cells[:1000, :-1], table.cells[:1000, -1]
    cited = table.width > 3 and not any(map(_ARTICLES.fullmatch, before.flat))
    if cited and all(re.fullmatch(r"\d{4,8}([;,|] ?\d+)*", cell) for cell in last):
        return bool(np.mean([bool(_ARTICLES.fullmatch(cell)) for cell in last]) >= 0.8)
    forms = [_SECONDS, _DAY] if table.width > 3 else [_SECONDS]  # a third day may be the layer
    return any(
        all(map(form.fullmatch, last)) and not any(map(form.fullmatch, before.flat))
        for form in forms
    )


def _evident_ends(table: Table, names: list[str], roles: Roles, free: list[int]) -> Roles:
    """Find the ends under unusual names: twins, shared values, or the only words or kinds."""
    if vocabulary.are_default(names) and not roles:
        return {}
    found = vocabulary.twins([names[column] for column in free])
    if len(free) == 2 or (not found and table.source.options.format == "wide" and len(free) > 2):
        found = (0, 1)
    found = found or alike_columns(table.cells[:, free])
    if not found and [c for c in free if not mostly_numbers(table.cells[:, c])] == free[:2] != free:
        found = (0, 1)
    if found:
        return {"source": free[found[0]], "target": free[found[1]]}
    named = [column for column in free if vocabulary.kinds_named(names[column], names[column])]
    ends = dict(zip(_ENDS, named, strict=True)) if len(named) == 2 else {}
    # Names such as drug_id and gene_id are too little to guess the layer as well.
    return ends if ends and ("layer" in roles or not ExtraColumns(table, ends).categories) else {}


def _by_order(table: Table, free: list[int]) -> Layout:
    source, cells, names = table.source, table.cells[:, free], table.names
    if names and not vocabulary.are_default(names) and len(free) > 2 + source.one_layer:
        raise ask_for_columns(table, "cannot tell which columns are the source and the target")
    orders = guess_order(cells, source.one_layer, source.suffix in _WEIGHTED_SUFFIXES)
    if len(orders) > 1 and "layer" in source.options.declined:
        orders = [order for order in orders if "layer" not in order] or orders
    few_numbers = len(table) < ENOUGH_ROWS and mostly_numbers(cells[:, 0]) and len(free) == 3
    if len(orders) != 1 or (names and few_numbers and "source" in usual_roles(names)):
        # R's V1 and V2 are the usual names of two vertices as well.
        if names and "source" in (roles := usual_roles(names)) and TRIPLES not in orders:
            return _with_extra_columns(table, roles, guessed=True)
        readings = [_placed(order, free) for order in orders]
        raise ask_for_columns(
            table, "cannot tell which column is the layer, source and target", readings
        )
    roles = _placed(orders[0], free)
    if may_have_header(table):
        if "layer" in roles:
            raise table.error(
                "this may be a header or a link; set header (--header or --no-header).", 0
            )
        _note_first_row(table)
    timed = table.width - 1 - free[-1]
    customary = source.suffix == ".edges" and table.width > 3 and orders[0] != TRIPLES and not timed
    if names or (table.width > 2 and not customary):
        found = f"took line {table.lines[0] - 1} as a header" if names else "found no header"
        listed = ["row number"] * (table.width - len(free) - timed)
        listed += ["unused" if role in source.options.declined else role for role in roles]
        listed += ["time or reference"] * timed
        source.note(
            f"{found} and read the columns as {', '.join(listed).replace('_', ' ')}. If that is "
            f"wrong, {SET_COLUMNS} or header (--header, --no-header)."
        )
    return Layout(roles, triples=orders[0] == TRIPLES)


def _note_first_row(table: Table) -> None:
    table.source.note(
        f"read line {table.lines[0]} as a link. If it is a header, set header (--header)."
    )


def _placed(order: Order, columns: list[int]) -> Roles:
    return dict(zip(order, columns, strict=False))


def _with_extra_columns(table: Table, known: Roles, guessed: bool) -> Layout:
    """Complete the roles of a table whose ends are known."""
    options, ends = table.source.options, {end: known[end] for end in _ENDS}
    triples = bool(table.names) and vocabulary.are_triples(*map(table.name, ends.values()))
    if options.format == "wide":
        roles, extra = ends, ExtraColumns(table, ends)
        if not (layers := extra.layer_columns()):
            raise ask_for_columns(table, "a wide table needs a source, a target and layer columns")
    else:
        roles = known | (_relation(table, known) if triples else {})
        roles = _with_verdicts(table, _with_kinds(table, roles))
        extra, layers = ExtraColumns(table, roles), []
        if guessed:
            _refuse_numbered_layers(table, extra, roles)
        is_long = (
            options.format in ("long", *_FIXED_ORDERS)
            or roles.keys() - {*_ENDS, *KIND_ROLES, "direction"}
            or options.declined & {*ROLES}
        )
        if not is_long and extra.is_wide():
            layers = extra.layer_columns()
            if not extra.are_clearly_layers(layers):
                raise table.source.error(
                    f"the columns {examples(map(table.name, layers), 6)} may be layers, or may "
                    "only describe each link; set format (--format) "
                    f"to wide, or {SET_COLUMNS} to layer=none weight=none."
                )
        elif "layer" not in roles and not options.columns:
            roles = roles | _layer_and_weight(table, extra, roles)
    layout = Layout(roles, tuple(layers), triples and "layer" in roles)
    _note_layout(table, extra, layout, guessed or bool(roles.keys() & {*ROLES} - known.keys()))
    if table.names and (guessed or "source" in options.columns):
        _note_shared_numbers(table, roles)
    return layout


def _with_kinds(table: Table, roles: Roles) -> Roles:
    """Add the columns that give each end's kind."""
    if len(given := roles.keys() & {*KIND_ROLES}) == 1:
        raise table.source.error(f"only one end has a kind; {SET_COLUMNS} to both kinds.")
    if given or table.source.options.declined & {*KIND_ROLES}:
        return roles
    names = ["" if c in roles.values() else x for c, x in enumerate(table.names or ())]
    for end in _ENDS if names else ():
        names[roles[end]] = table.name(roles[end])
    found = names and vocabulary.kind_columns(names, (roles["source"], roles["target"]))
    if not found or not all(table.cells[:, found].flat):
        return roles
    return roles | dict(zip(KIND_ROLES, found, strict=True))


def _with_verdicts(table: Table, roles: Roles) -> Roles:
    """Add the columns that say whether a row is a link at all."""
    options, extra = table.source.options, ExtraColumns(table, roles)
    found = {
        "outcome": None if "weight" in options.columns else extra.outcome(),
        "negated": extra.negation(),
    }
    return {x: c for x, c in found.items() if c is not None} | roles


def _note_shared_numbers(table: Table, roles: Roles) -> None:
    """Ends of unlike names may be two kinds that are each numbered from the start."""
    names = [table.name(roles[end]) for end in _ENDS]
    options = table.source.options
    told = options.ends or options.declined & {*KIND_ROLES} or roles.keys() & {*KIND_ROLES}
    kinds = vocabulary.kinds_named(*names)
    if (
        told
        or "source" in usual_roles(names)
        or vocabulary.twins(names)
        or vocabulary.are_default(names)
        or len({*(kinds or ())}) > 1
    ):
        return
    sources, targets = (set(table.cells[:, roles[end]]) for end in _ENDS)
    if (shared := sources & targets) and all(map(is_whole, shared)):
        table.source.note(
            f"read the same number under {names[0]!r} and {names[1]!r} as the same node. If they "
            "are two kinds, each with its own numbers, name them with ends (--ends)."
        )


def _note_layout(table: Table, extra: ExtraColumns, layout: Layout, guessed: bool) -> None:
    """Say in one line what was taken as what, unless the header or the user said it all."""
    options, (roles, layers, _) = table.source.options, layout
    left_out = [c for c in extra.all if c not in layers and c not in roles.values()]
    note_organisms(table, [c for c in left_out if vocabulary.names_organism(table.name(c))])
    if layers and options.format != "wide" and extra.hold_the_same_pairs(layers):
        table.source.note(
            "all its layers hold the same pairs, so each gives the others away. If they are "
            f"measures of one link, {SET_COLUMNS} to weight={table.position(layers[0])} or another."
        )
    if not layers and not options.columns and not roles.keys() & {*VERDICT_ROLES}:
        for column in [c for c in left_out if extra.is_flag(c)][:1]:
            denies = simplified(table.name(column)).removeprefix("is") in ("negative", "neg")
            mark, role = (1, "negated") if denies else (0, "outcome")
            table.source.note(
                f"read every row as a link. If {mark} under {table.name(column)!r} marks a pair "
                f"that is none, {SET_COLUMNS} to {as_flags(table, roles | {role: column})}."
            )
    chosen = options.columns.keys() >= {*_ENDS} and ("layer" in roles or not extra.categories)
    if guessed or (layers and options.format != "wide") or (left_out and (layers or not chosen)):
        used = [
            f"{x}={table.name(roles[x]) or table.position(roles[x])}" for x in ROLES if x in roles
        ]
        used += [f"each of {len(layers)} columns of numbers as a layer"] * bool(layers)
        unused = ", ".join(repr(table.name(column)) for column in left_out[:10])
        table.source.note(
            f"read {', '.join(used)}{f' and left out {unused}' if unused else ''}. To change that, "
            f"{SET_COLUMNS}."
        )


def _relation(table: Table, roles: Roles) -> Roles:
    """Take what stands between a head and a tail for the layer, as in 'h, r, t'."""
    between = roles["source"] + 1
    if table.source.options.columns or roles.keys() != {*_ENDS} or roles["target"] != between + 1:
        return {}
    return {} if (as_numbers(table.cells[:, between]) % 1).any() else {"layer": between}


def _refuse_numbered_layers(table: Table, extra: ExtraColumns, roles: Roles) -> None:
    source = table.source
    told = source.options.columns or source.options.format or source.one_layer
    for column in [] if told or "layer" in roles or extra.categories else extra.numbered_layers():
        readings = [roles | {role: column} for role in ("layer", "weight")]
        raise ask_for_columns(
            table, f"column {table.position(column)} may be the layer or a weight", readings
        )


def _layer_and_weight(table: Table, extra: ExtraColumns, roles: Roles) -> Roles:
    """Give columns with unusual names their evident roles."""
    declined = table.source.options.declined
    layers = [] if table.source.one_layer or "layer" in declined else extra.likely_layers()
    if len(layers) > 1 and extra.recurring:
        readings = [roles | {"layer": column} for column in layers]
        raise ask_for_columns(table, "several columns could name the layer", readings)
    found = {"layer": layers[0]} if len(layers) == 1 else {}
    weights = extra.likely_weights(found.get("layer"))
    if len(weights) != 1 or "weight" in {*roles, *declined}:
        return found
    if not extra.zero_is_no_link(weights[0]):
        flags = as_flags(table, roles | found | {"weight": weights[0]})
        raise table.source.error(
            f"{table.name(weights[0])!r} may be a weight, whose 0 is no link, or may only describe "
            f"each link; {SET_COLUMNS} to {flags}, or to weight=none."
        )
    if extra.says_zero(weights[0]).any():
        table.source.note(
            f"took a row with 0 under {table.name(weights[0])!r} as no link. If it is one, "
            f"{SET_COLUMNS} to weight=none."
        )
    return found | {"weight": weights[0]}


def is_marked(table: Table) -> bool:
    """MultiTensor begins every row with an E, for edge."""
    marked = table.width > 3 and table.names is None and np.mean(table.cells[:, 0] == "E") > 0.5
    if marked and table.width > 4:
        for row in np.flatnonzero(table.cells[:, 0] != "E")[:1]:
            raise table.error("the row does not begin with E like the others; correct it.", row)
    return bool(marked) and bool((table.cells[:, 0] == "E").all())


def _is_multitensor(table: Table, roles: Roles) -> bool:
    return not roles and table.source.options.format is None and is_marked(table)


def _wide_by_position(table: Table, roles: Roles) -> Layout:
    start = int(is_marked(table))
    ends = {"source": roles.get("source", start), "target": roles.get("target", start + 1)}
    layers = tuple(c for c in range(start, table.width) if c not in ends.values())
    if not layers or len(set(ends.values())) < 2 or max(ends.values()) >= table.width:
        raise ask_for_columns(table, "a wide table needs a source, a target and layer columns")
    for column in layers:  # a short row has lost a cell, and nothing says which
        table.labels(column, "weight")
    return Layout(ends, layers)
