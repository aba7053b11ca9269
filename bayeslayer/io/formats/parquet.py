"""A table as Parquet, through pyarrow, which is optional."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.matrix import is_matrix, is_unlabelled, read_matrix
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import Table
from bayeslayer.utils.errors import InputError


def read(source: Source) -> Links:
    try:
        from pyarrow import parquet
    except ImportError:
        raise source.error(
            "Parquet needs the extra bayeslayer[parquet]; run: pip install pyarrow"
        ) from None
    content = source.data
    try:
        about = parquet.read_metadata(BytesIO(content))
        groups = map(about.row_group, range(about.num_row_groups))
        source.check_size(sum(group.total_byte_size for group in groups), limits.BYTES, "bytes")
        source.check_size(about.num_rows, limits.LINES, "lines")
        source.check_size(about.num_rows * about.num_columns, limits.CELLS, "cells")
        # As a dictionary, a long label that many rows share is held once.
        fields = about.schema.to_arrow_schema()
        names = [each.name for each in fields if not each.type.num_fields]
        file = parquet.ParquetFile(BytesIO(content), read_dictionary=names)
        table = file.read(names, use_threads=False)
        table.validate(full=True)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        table = table.select(sorted(names, key=lambda x: x not in index))  # pandas puts it last
        cells = np.column_stack([_texts(x.to_pandas(integer_object_nulls=True)) for x in table])
    except InputError:
        raise
    except Exception as error:  # pyarrow's errors have no common class
        raise source.error(f"cannot load it ({str(error)[:200]}); save it again.") from None
    if nested := [name for name in file.schema_arrow.names if name not in names]:
        source.note(f"left out the nested columns {', '.join(nested[:10])}.")
    source.options.decimal = "."
    header = ["" if x.startswith("__index_level_") else tidy(x) for x in table.column_names]
    for steps in (each for each in index if isinstance(each, dict)):  # pandas stores no RangeIndex
        labels = [str(steps["start"] + n * steps["step"]) for n in range(len(cells))]
        if steps["name"] is not None or set(labels) == set(header) or is_unlabelled(cells):
            header = ["" if steps["name"] is None else tidy(str(steps["name"])), *header]
            cells = np.column_stack([np.array(labels, object), cells])
    whole = Table(
        source, np.vstack([np.array(header, object), cells]), np.arange(len(cells) + 1) + 1, "\t"
    )
    if is_matrix(whole):
        return read_matrix(whole)
    return read_rows(replace(whole, names=header).take(slice(1, None)))


def _texts(column: pd.Series) -> np.ndarray:
    codes, values = pd.factorize(column)
    return np.array([*map(_text, values), ""], object)[codes]


def _text(value: object) -> str:
    text = value.decode() if isinstance(value, bytes) else str(value)
    return text.removesuffix(".0") if isinstance(value, float | np.floating) else tidy(text)
