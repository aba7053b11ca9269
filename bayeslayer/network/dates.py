"""When each link was found, and the network as it stood on a given day."""

import datetime
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayeslayer.network.assembly import parts_from_positions
from bayeslayer.network.node_data import Categories, NodeData
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import NodeIndex, as_text, plain

Cutoff: TypeAlias = str | float | datetime.date | np.datetime64

_LAYOUTS = (
    *("ISO8601", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y"),
    *("%d-%m-%Y", "%m-%d-%Y", "%d %B %Y", "%B %d, %Y", "%d-%b-%y", "%d.%m.%Y %H:%M"),
    *("%d/%m/%y", "%m/%d/%y"),
)
_FORMS = "write all as years or other numbers, or as year-month-day, such as 2019-12-31"


def with_dates(parts: Parts, frame: pd.DataFrame, column: Hashable) -> Parts:
    """Keep the rows that the network was made of, each with its date."""
    if list(frame.columns).count(column) != 1:
        raise InputError(f"dates is {column!r}; name one of the columns {list(frame.columns)}.")
    rows = {
        "layer": pd.Index(list(parts.layers), dtype=object, tupleize_cols=False).get_indexer(
            frame["layer"].to_numpy()
        ),
        "source": parts.index.positions(frame["source"]),
        "target": parts.index.positions(frame["target"]),
        "date": _parsed(frame[column]).to_numpy(),
    }
    weights = {"weight": frame["weight"].to_numpy(float)} if "weight" in frame else {}
    return replace(parts, dated=pd.DataFrame(rows | weights))


def as_it_stood(parts: Parts, cutoff: Cutoff) -> Parts:
    """Return the links up to and including ``cutoff``, and only the nodes that they join."""
    if parts.dated is None:
        raise InputError(
            "The links have no dates for cutoff; name their column with dates (--dates) when you "
            "read the network."
        )
    dates = parts.dated["date"]
    rows = parts.dated[dates <= _last_moment(cutoff, dates)]
    if undated := int(dates.isna().sum()):
        warn(f"Counted {counted(undated, 'row')} without a date as later than the cut-off.")
    if len(rows) in (0, len(dates)):
        first, last = (as_text(x).removesuffix(" 00:00:00") for x in (dates.min(), dates.max()))
        raise InputError(
            f"cutoff is {cutoff!r} and the dates run from {first} to {last}; choose one with links "
            "on both sides."
        )
    # That a node is there at all tells that it will have a link.
    kept, ends = np.unique(rows[["source", "target"]].to_numpy().ravel(), return_inverse=True)
    i, j = ends.reshape(-1, 2).T
    weight = rows["weight"].to_numpy() if "weight" in rows else np.ones(len(rows))
    groups, links = rows.groupby("layer").indices, {}
    for number, name in enumerate(parts.layers):
        own = groups.get(number, slice(0))
        links[name] = i[own], j[own], weight[own]
    index = NodeIndex(parts.index.take(kept))
    directed = {name: layer.directed for name, layer in parts.layers.items()}
    then = parts_from_positions(index, links, directed, "weight" in rows).layers
    return replace(
        parts,
        index=index,
        layers={
            name: replace(then[name], number=layer.number, joins=layer.joins)
            for name, layer in parts.layers.items()
        },
        kinds=parts.kinds and Categories(parts.kinds.codes[kept], parts.kinds.values),
        node_data=_of_nodes(parts.node_data, kept),
        pair_data={
            name: column._replace(codes=column.codes[kept][:, kept])
            for name, column in parts.pair_data.items()
        },
        names=parts.names and tuple(parts.names[node] for node in kept),
        n_new=0,
        dated=None,
    )


def _of_nodes(data: NodeData, kept: Ints) -> NodeData:
    return NodeData(
        {name: Categories(x.codes[kept], x.values) for name, x in data.categories.items()},
        {name: x[kept] for name, x in data.numbers.items()},
        {name: x[kept][:, kept] for name, x in data.similarities.items()},
    )


def _parsed(column: pd.Series) -> pd.Series:
    """Return numbers or instants in UTC. A year or a month among days stands for its end."""
    if column.isna().all():
        raise InputError("The column of dates is empty; name another.")
    if column.dtype.kind == "M":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None)
    codes, values = pd.factorize(column)
    texts = pd.Series(list(map(as_text, values)), dtype=object)
    numbers = pd.to_numeric(texts, errors="coerce")
    found = numbers.astype(float) if numbers.notna().all() else _instants(texts)
    return found.reindex(codes)


def _instants(texts: pd.Series) -> pd.Series:
    whole = texts.str.fullmatch(r"[12]\d{3}(-(0\d|1[012]))?")
    texts = texts.mask(whole, texts[whole].map(lambda text: str(_end_of(text).floor("s"))))
    best, second = likeliest_dates(texts)
    for bad in texts[best.isna()][:1]:
        raise InputError(f"Cannot read {bad!r} as a date like the others; {_FORMS}.")
    if second.notna().all():
        for bad in texts[best != second][:1]:
            raise InputError(f"The date {bad!r} may begin with the day or the month; {_FORMS}.")
    return best


def likeliest_dates(texts: pd.Series) -> list[pd.Series]:
    """Read texts in the two layouts that fit most of them. One that does not fit is NaT."""
    readings = [
        pd.to_datetime(texts, format=form, errors="coerce", utc=True).dt.tz_localize(None)
        for form in _LAYOUTS
    ]
    return sorted(readings, key=lambda reading: reading.isna().sum())[:2]


def _last_moment(cutoff: Cutoff, dates: pd.Series) -> float | pd.Timestamp:
    with suppress(ValueError, TypeError, OverflowError):
        if dates.dtype.kind == "M":
            return _end_of(as_text(cutoff))
        if isinstance(cutoff, str | Real) and np.isfinite(number := float(cutoff)):
            return number
    example = "2019 or 2019-12-31" if dates.dtype.kind == "M" else as_text(dates.dropna().iloc[0])
    raise InputError(f"cutoff is {plain(cutoff)!r}; write it like the dates, such as {example}.")


def _end_of(text: str) -> pd.Timestamp:
    """Return the last instant of a year, month or day. A time stands for itself."""
    start = pd.to_datetime(text, format="ISO8601", utc=True).tz_localize(None)
    if pd.isna(start) or not text[:4].isdecimal():
        raise ValueError(text)
    return start if ":" in text else pd.Period(text).end_time.floor("us")
