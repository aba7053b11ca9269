"""The roles that the user or the header gives to columns, and how to ask for the others."""

from bayeslayer.io.direction import says_directed
from bayeslayer.io.options import ROLES, VERDICT_ROLES
from bayeslayer.io.tables import vocabulary
from bayeslayer.io.tables.extra_columns import are_signs
from bayeslayer.io.tables.header import may_have_header
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import Roles, locate, simplified, usual_roles
from bayeslayer.io.tables.weights import TRUTH, is_missing, mostly_numbers
from bayeslayer.utils.errors import InputError

SET_COLUMNS = "set columns (--columns)"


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
    if vocabulary.are_default(names) and len(list(filter(None, names))) > 2 and not given:
        return {}
    stated = [c for c in range(len(names)) if c not in given.values() and _is_direction(table, c)]
    for column in stated:
        names[column] = ""
    roles = usual_roles(names, given)
    while (wrong := _wrongly_named(table, names, roles, given)) is not None:
        names[wrong] = ""
        roles = usual_roles(names, given)
    keys = [simplified(name) for name in names]
    for role, column in roles.items():
        if role not in given and keys.count(keys[column]) > 1:
            raise table.source.error(
                f"two columns are named {names[column]!r}; {SET_COLUMNS} to the position of the "
                f"{role}, such as {role}={table.position(column)}."
            )
    return roles | {"direction": stated[0]} if stated else roles


def _wrongly_named(table: Table, names: list[str], roles: Roles, given: Roles) -> int | None:
    """Find a column that has a role's usual name, but which the user or its values rule out."""
    for role in table.source.options.declined & roles.keys():
        return roles[role]
    if "layer" in given or "layer" not in roles or not len(table):
        return None
    column = roles["layer"]
    cells = set(table.cells[:, column])
    if simplified(names[column]) == "interaction" and cells <= TRUTH.keys():
        return None if are_signs(cells) else column
    other = usual_roles([*names[:column], "", *names[column + 1 :]], given).get("layer")
    if other is None:
        return column if cells == {""} else None
    has_gaps = "" in cells or all(map(is_missing, cells))
    return column if has_gaps and all(table.cells[:, other]) else None


def _is_direction(table: Table, column: int) -> bool:
    key, cells = simplified(table.name(column)), table.cells[:, column]
    if not len(cells) or key.startswith(("layer", "source", "target")):
        return False
    if key in ("directed", "isdirected"):
        return {cell.casefold() for cell in set(cells)} <= TRUTH.keys()
    return says_directed(cells[0]) is not None and None not in map(says_directed, set(cells))


def as_flags(table: Table, roles: Roles) -> str:
    """Spell a reading as --columns takes it."""
    settable = (role for role in (*ROLES, *VERDICT_ROLES) if role in roles)
    return " ".join(f"{role}={table.position(roles[role])}" for role in settable)


def ask_for_columns(table: Table, problem: str, readings: list[Roles] | None = None) -> InputError:
    """Refuse a table, with the flag for each likely reading if there are any."""
    if readings:
        flags = (as_flags(table, reading) for reading in readings[:5])
        return table.source.error(f"{problem}; {SET_COLUMNS} to {', or to '.join(flags)}.")
    if table.width < 2:
        return table.source.error(
            f"{problem}, as it has one column; set delimiter (--delimiter) or format (--format)."
        )
    words = [c for c in range(table.width) if not mostly_numbers(table.cells[:, c])]
    source, target, *_ = words if len(words) > 1 else (0, 1)
    example = as_flags(table, {"source": source, "target": target})
    return table.source.error(
        f"{problem}; {SET_COLUMNS}, such as {example}, with a layer and a weight if there are any, "
        f"to {_choices(table)}, or set format (--format) or delimiter (--delimiter)."
        + " If its first row names the columns, set header (--header) too."
        * may_have_header(table)
    )


def _choices(table: Table) -> str:
    positions = f"positions from 1 to {table.position(table.width - 1)}"
    if table.names is None:
        return positions
    return f"{positions} or names among {', '.join(repr(x[:40]) for x in table.names[:20])}"
