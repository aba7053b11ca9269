"""Which column of a table plays which role: as told, by name, or by position."""

import numpy as np

from bayeslayer.io.header import first_row_is_new
from bayeslayer.io.names import Roles, locate, simplified, usual_roles
from bayeslayer.io.table import Table
from bayeslayer.io.weights import is_number, mostly_numbers
from bayeslayer.support.errors import InputError

SET_COLUMNS = "set columns (--columns)"
EXTENDED = ("source", "layer", "target", "target_layer", "weight")
LAYER_FIRST = ("layer", "source", "target", "weight")
LAYER_THIRD = ("source", "target", "layer", "weight")
ONE_LAYER = ("source", "target", "weight")


def given_roles(table: Table) -> Roles:
    """Locate the columns that the user gave."""
    roles = {}
    for role, column in table.source.options.columns.items():
        found = locate(column, table.names or [""] * table.width)
        if found is None:
            raise table.source.error(
                f"there is no column {column!r} for the {role}; {SET_COLUMNS} to {_choices(table)}."
            )
        roles[role] = found
    if len(set(roles.values())) < len(roles):
        raise table.source.error(f"one column has two roles; {SET_COLUMNS} to different ones.")
    return roles


def named_roles(table: Table) -> Roles:
    """Return the roles that the user or the header gives. There may be none."""
    given = given_roles(table)
    if table.names is None:
        return given
    names = list(table.names)
    if (stated := direction_column(table)) is not None:
        names[stated] = ""
    roles = usual_roles(names, given)
    keys = [simplified(name) for name in names]
    for role, column in roles.items():
        if role not in given and keys.count(keys[column]) > 1:
            raise table.source.error(
                f"two columns are named {names[column]!r}; {SET_COLUMNS} to the position of the "
                f"{role}, such as {role}={column + 1}."
            )
    return roles


def direction_column(table: Table) -> int | None:
    """Find the column in which Gephi writes 'Directed' or 'Undirected'."""
    for column, name in enumerate(table.names or ()):
        if simplified(name) in ("type", "direction") and len(table):
            values = {cell.casefold() for cell in set(table.cells[:, column])}
            if values <= {"directed", "undirected"}:
                return column
    return None


def in_order(order: tuple[str, ...], width: int) -> Roles:
    return {role: column for column, role in enumerate(order[:width])}


def ask_for_columns(table: Table, problem: str) -> InputError:
    return table.source.error(
        f"{problem}; {SET_COLUMNS}, such as layer=1,source=2,target=3, to {_choices(table)}, or "
        "set format (--format) or delimiter (--delimiter)."
    )


def guess_roles(table: Table, one_layer: bool) -> Roles:
    """Choose among the usual orders of a table without names, or refuse if it stays unclear.

    ``one_layer`` says that the file is expected to hold a single layer.
    """
    order = _guess_order(table, one_layer)
    if order is None:
        raise ask_for_columns(table, "cannot tell which column is the layer, source and target")
    roles = in_order(order, table.width)
    unsure = table.source.options.header is None and table.names is None and len(table) > 3
    if unsure and not any(map(is_number, table.cells[0])) and first_row_is_new(table):
        if "layer" in roles:
            raise table.error(
                "this may be a header or a link; set header (--header or --no-header).", 0
            )
        table.source.note(
            f"read line {table.lines[0]} as a link. If it is a header, set header (--header)."
        )
    return roles


def _guess_order(table: Table, one_layer: bool) -> tuple[str, ...] | None:
    if table.width == 2:
        return ONE_LAYER
    if table.width not in (3, 4, 5):
        return None
    columns = list(table.cells.T)
    values = [set(column) for column in columns]
    numeric = [mostly_numbers(column) for column in columns]
    if table.width == 5:
        return EXTENDED if numeric[4] and _is_extended(columns, values) else None
    if table.width == 3 and numeric[2] and (one_layer or not numeric[1]):
        whole = all(cell.isdecimal() for cell in values[2])
        # Beside named nodes, 1, 2, 3 could as well be layers.
        return None if whole and not one_layer and len(values[2]) > 1 else ONE_LAYER
    if table.width == 4:
        paired = len(table) > 4 and len(values[3]) > 1 and np.mean(columns[1] == columns[3]) > 0.7
        if paired or not numeric[3]:
            return EXTENDED if paired and not numeric[3] else None

    def shared(a: int, b: int) -> float:
        return len(values[a] & values[b]) / len(values[a] | values[b])

    if all(numeric[:3]):  # numbers overlap by chance, so both signs must speak against custom
        if not all(cell.isdecimal() for cell in values[2] - {""}):
            return ONE_LAYER if table.width == 3 and not any(map(str.isalpha, values[2])) else None
        against = shared(0, 1) > shared(1, 2) and len(values[2]) < len(values[0])
        return None if against else LAYER_FIRST
    if (shared(0, 1), -len(values[2])) > (shared(1, 2), -len(values[0])):
        return None if numeric[2] else LAYER_THIRD
    return LAYER_FIRST


def _is_extended(columns: list[np.ndarray], values: list[set[str]]) -> bool:
    """Tell 'node layer node layer weight' from 'layer node layer node weight' and wide tables."""
    fewer_nodes = len(values[0] | values[2]) < len(values[1] | values[3])
    swapped = fewer_nodes and np.mean(columns[0] == columns[2]) > np.mean(columns[1] == columns[3])
    zeros = np.isin(columns[4], ["0", "0.0"]).mean() > 0.1
    return bool(values[1] & values[3]) and not swapped and not zeros


def _choices(table: Table) -> str:
    positions = f"positions from 1 to {table.width}"
    if table.names is None:
        return positions
    return f"{positions} or names among {', '.join(repr(x[:40]) for x in table.names[:20])}"
