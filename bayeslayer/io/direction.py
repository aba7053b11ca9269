"""Which layers are directed: as the user says, as the file states, or as the links suggest."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslayer.io.links import Labels, Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import HEAD
from bayeslayer.io.tables.order import ENOUGH_ROWS
from bayeslayer.io.tables.vocabulary import simplified
from bayeslayer.utils.arrays import Bools, Floats
from bayeslayer.utils.errors import counted

# Below this share, pairs listed in both orders are taken to have been entered twice.
_FEW_REVERSED = 0.05
_FEWEST_MIRRORED = 3  # pairs, for a layer that lists all both ways to be more than chance
_ENDS = ["layer", "source", "target"]
# Gephi writes the word in its user's language.
_WORD = re.compile(
    "(?P<not>un|non|not|no|não|nao|ne|nie|не|on|o)?"
    "(directed|dirig(é|ée|e|id[oa])|orient(é|ée|e|at[oa]|ad[oa]|at|ovan[áý])|gerichtete?|gericht"
    "|dire(c?cionad|tt)[oa]|yönlü|skierowan[aey]|riktad|(ориентированн|направленн)(ое|ый|ая))"
    "|有向的?|(?P<none>mutual|yönsüz|indirett[oa]|[无無]向的?)"
)
# SNAP writes '# Directed graph', and KONECT '% asym'.
_COMMENT = re.compile(
    r"\s*[#%]+\s*(?:(?:this is )?an? )?(?:(un)?directed(?:\s+(?:\w+\s+)?(?:graph|network)|\s*$)"
    r"|directed\s*[:=]\s*(?:true|yes|1|(false|no|0))\b|(?:asym|(sym))\s+\w*(?:weighted|positive|signed|dynamic))",
    re.IGNORECASE,
)


def says_directed(word: str) -> bool | None:
    """Read 'Directed', 'Non orienté' and the like. Any other word gives None."""
    found = _WORD.fullmatch(simplified(word))
    return None if found is None else not (found["not"] or found["none"])


def commented_direction(source: Source) -> bool | None:
    found = next(filter(None, map(_COMMENT.match, source.lines[:HEAD])), None)
    return None if found is None else not any(found.groups())


def orders_differ(sources: Labels, targets: Labels, cells: Floats) -> bool:
    """Say whether most pairs in both orders have two different rows, as no second entry would."""
    rows = {pair: row for row, pair in enumerate(zip(sources, targets, strict=True))}
    both = [(row, rows[b, a]) for (a, b), row in rows.items() if a < b and (b, a) in rows]
    first, second = np.array(both, int).reshape(-1, 2).T
    return bool(2 * (cells[first] != cells[second]).any(axis=1).sum() > max(len(both), ENOUGH_ROWS))


def with_stated(source: Source, links: Links, directed: Bools) -> Links:
    """Give each layer the direction of its rows. Among arcs, an undirected link runs both ways."""
    frame = links.frame
    arcs = set(frame["layer"][directed])
    mutual = ~directed & frame["layer"].isin(arcs).to_numpy()
    if mutual.any() and source.options.directed is not False:
        source.note(
            f"the layer {frame['layer'][mutual].iloc[0]!r} has links of both kinds, so it is "
            f"directed; read {counted(int(mutual.sum()), 'undirected link')} both ways."
        )
        frame = _both_ways(frame, mutual)
    stated = {layer: layer in arcs for layer in frame["layer"].unique()}
    return replace(links, frame=frame, directed=links.directed | stated)


def settle(
    links: Links, layers: list[str], told: bool | None
) -> tuple[pd.DataFrame, dict[str, bool], list[str]]:
    """Return the rows, each layer's direction, and the notes on what was assumed."""
    frame = links.frame
    if told is not None:
        mutual = [name for name, stated in links.directed.items() if told and not stated]
        notes = [f"Read each link of {counted(len(mutual), 'undirected layer')} both ways."]
        if mutual:
            frame = _both_ways(frame, frame["layer"].isin(mutual).to_numpy())
        return frame, dict.fromkeys(layers, told), notes if mutual else []
    unstated = [name for name in layers if name not in links.directed]
    if not unstated:
        return frame, links.directed, []
    open_rows = frame[frame["layer"].isin(unstated)] if links.directed else frame
    directed, reason = _judge(open_rows, 0 if links.one_way else _FEW_REVERSED)
    chosen, other = ("directed", "undirected") if directed else ("undirected", "directed")
    note = (
        f"Read the links as {chosen}, since {reason}. If they are {other}, set "
        f"directed={not directed} (--{other})."
    )
    return frame, links.directed | dict.fromkeys(unstated, directed), [note]


def _judge(frame: pd.DataFrame, few: float) -> tuple[bool, str]:
    """Say whether the layers are directed, and why, from the pairs that stand in both orders."""
    weight = frame["weight"].to_numpy() if "weight" in frame else np.ones(len(frame))
    codes, nodes = pd.factorize(np.concatenate([frame["source"], frame["target"]]))
    i, j = codes.reshape(2, -1)
    keep = (i != j) & (weight > 0)
    layer, size = pd.factorize(frame["layer"])[0], len(nodes)
    pairs = ((layer * size + np.minimum(i, j)) * size + np.maximum(i, j))[keep]
    pair, distinct = pd.factorize(pairs)
    up, down = (np.bincount(pair, (weight * way)[keep]) for way in (i < j, i > j))
    both = (up > 0) & (down > 0)
    # A layer that mirrors all its pairs is only written so, and says nothing of the others.
    home = distinct // size**2
    unequal = ~both | ~np.isclose(up, down, rtol=1e-9, atol=0) if "weight" in frame else ~both
    mirrored = ((np.bincount(home, unequal) == 0) & (np.bincount(home) >= _FEWEST_MIRRORED))[home]
    aside = ""
    if mirrored.any() and not mirrored.all():
        aside = ", apart from layers that list every pair so"
        up, down, both = up[~mirrored], down[~mirrored], both[~mirrored]
    if not both.any():
        return False, f"no pair is listed in both orders{aside}"
    if not both.all():
        reason = f"{both.sum():,} of {len(both):,} pairs are listed in both orders{aside}"
        return (True, reason) if both.mean() >= few else (False, f"only {reason}")
    if "weight" in frame and not np.allclose(up, down, rtol=1e-9, atol=0):
        return True, "the two orders of a pair differ in weight"
    return False, "every pair is listed in both orders"


def _both_ways(frame: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    """Add the reverse of these rows, unless it is listed."""
    reverse = frame[rows].rename(columns={"source": "target", "target": "source"})
    listed = pd.MultiIndex.from_frame(reverse[_ENDS]).isin(pd.MultiIndex.from_frame(frame[_ENDS]))
    return pd.concat([frame, reverse[~listed]])
