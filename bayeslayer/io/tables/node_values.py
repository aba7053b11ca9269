"""The cells of a node table as numbers or text, with either decimal mark."""

import re

import numpy as np
import pandas as pd

from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.weights import is_missing, is_number, parse_numbers
from bayeslayer.io.tables.workbook import ERROR_VALUES
from bayeslayer.utils.arrays import Bools, Floats

_CODE = re.compile(r"0\d{2,}|\d{16,}")  # which a number would not give back
_SHARE = re.compile(r"(.*\d) ?%")


def typed_columns(table: Table, columns: list[int]) -> pd.DataFrame:
    """Return floats for a column of numbers, and otherwise text. A gap is NaN."""
    codes, texts = pd.factorize(table.cells[:, columns].ravel())
    codes = codes.reshape(len(table), len(columns))
    # "none" is a value of many a column of categories.
    gap = np.array([is_missing(x) or x in ERROR_VALUES for x in texts], bool)
    word = np.array([x.casefold() == "none" for x in texts], bool)
    point, comma = (_numbers(texts, mark) for mark in ".,")
    is_numeric = ~(np.isnan(point) & np.isnan(comma))
    is_code = np.array([bool(_CODE.fullmatch(x)) for x in texts], bool)
    numeric = (2 * is_numeric[codes].sum(0) > (~gap)[codes].sum(0)) & ~is_code[codes].any(0)
    with_comma = _has_decimal_comma(table, codes, texts, point, comma, numeric)

    values = np.where(with_comma, comma[codes], point[codes])
    left = np.isnan(values) & ~gap[codes]
    frame = pd.DataFrame(values)
    for n in np.flatnonzero(~numeric | left.any(axis=0)):
        cells = np.where((gap & ~word)[codes[:, n]], np.nan, texts[codes[:, n]])
        if numeric[n]:
            cells = np.where(left[:, n], cells, values[:, n].astype(object))
        frame[n] = pd.Series(cells, dtype=object)
    return frame


def _numbers(texts: np.ndarray, mark: str) -> Floats:
    texts = np.array([text.replace("−", "-") for text in texts], object)
    shares = [_SHARE.fullmatch(text) for text in texts]
    bare = [share[1] if share else text for share, text in zip(shares, texts, strict=True)]
    numbers = parse_numbers(np.array([x if is_number(x) else "?" for x in bare], object), mark)
    return numbers / np.where([bool(share) for share in shares], 100, 1)


def _has_decimal_comma(
    table: Table, codes: np.ndarray, texts: np.ndarray, point: Floats, comma: Floats, numeric: Bools
) -> Bools:
    """Judge each column by its own numbers, or else by the table's, or else by the option."""
    votes = (np.isnan(point).astype(np.int8) - np.isnan(comma))[codes].sum(axis=0) * numeric
    told = {".": -1, ",": 1, None: 0}[table.source.options.decimal]
    votes = np.where(votes, votes, votes.sum() or told)
    doubtful = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
    if table.delimiter != ";":
        doubtful &= np.array(["," in text for text in texts], bool)
    for row, column in np.argwhere(doubtful[codes] & numeric & (votes == 0))[:1]:
        raise table.error(
            f"the mark in {texts[codes[row, column]]!r} may part decimals or thousands; set "
            "decimal (--decimal) to '.' or ','.",
            row,
        )
    return votes > 0
