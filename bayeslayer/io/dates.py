"""The column of a table that says when each link was found."""

from dataclasses import replace

import numpy as np

from bayeslayer.io.names import locate
from bayeslayer.io.roles import given_roles
from bayeslayer.io.table import Table


def dates_column(table: Table) -> list[int]:
    """Return the column that the user named, if any."""
    wanted, names = table.source.options.dates, table.names or [""] * table.width
    if wanted is None:
        return []
    if (column := locate(wanted, names)) is None:
        among = f" or one of {', '.join(map(repr, names[:20]))}" if table.names else ""
        raise table.source.error(
            f"there is no column {wanted!r}; set dates (--dates) to a position from 1 to "
            f"{len(names)}{among}."
        )
    if column in given_roles(table).values():
        raise table.source.error("the column of dates has another role too; give it only one.")
    return [column]


def without_dates(table: Table, column: int) -> Table:
    """Take the column out, so that it is given no other role."""
    moved = {role: c + (c < column) for role, c in given_roles(table).items()}
    options = replace(table.source.options, columns=moved, dates=None)
    source = replace(table.source, options=options)
    vars(source).update(vars(table.source), options=options)  # keeps the text that has been read
    names = table.names and table.names[:column] + table.names[column + 1 :]
    return replace(table, source=source, cells=np.delete(table.cells, column, 1), names=names)
