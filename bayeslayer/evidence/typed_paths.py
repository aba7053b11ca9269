"""Typed paths (metapaths): sequences of layers, and a quick search for those that join known links.

The sequences are too many to try one by one. So the search lists walks of two and three steps
between the ends of some known links, and between those of non-links with the same degrees, and
counts each sequence on both sides.
"""

from collections.abc import Hashable, Iterator
from itertools import islice, product
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.context import GraphContext, derived, shared
from bayeslayer.evidence.node_similarity import without_hubs
from bayeslayer.evidence.samples import swapped_links
from bayeslayer.linalg.patterns import (
    compact,
    entries,
    reciprocal,
    row_counts,
    times_columns,
    times_rows,
)
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, values_at

# A layer; 1 along its links, −1 against them, or 0 if it has no direction; the kinds from and to.
Hop: TypeAlias = tuple[Hashable, int, int, int]
TypedPath: TypeAlias = tuple[Hop, ...]

_LEAST_Z = 2.5  # or √(2·log n), if that is more: what the best of n useless paths would reach
_BRANCHES = 40  # steps that the search follows from each end; of more, a random sample
_PILOT, _WALKS_A_PAIR = 8, 100  # if these pairs have more walks each, it follows fewer steps
_ACROSS_KINDS, _WITHIN_A_KIND = 10, 0.3
_MOST_LAYERS = 50  # well past n_similar, since a chain's layers need not resemble the target
_BATCH = 250  # pairs at a time


def reversed_path(path: TypedPath) -> TypedPath:
    return tuple((layer, -way, to, start) for layer, way, start, to in reversed(path))


def breadth_of(path: TypedPath) -> float:
    """Return the breadth of the prior on a path's weights.

    Stage 1 pools the layers, which serves well among nodes of one kind, and loses what a path
    through another kind knows.
    """
    return _ACROSS_KINDS if any(start != to for _, _, start, to in path) else _WITHIN_A_KIND


def hop_matrix(context: GraphContext, hop: Hop) -> Matrix:
    """Return a layer's links from one kind to another, scaled as D^-½·A·D^-½."""
    return (_in_other_layer if hop[0] in context.auxiliary.layers else _in_target)(context, hop)


def _hop_matrix(context: GraphContext, hop: Hop) -> Matrix:
    (layer, way, start, to), kind = hop, context.target.blocks.kind
    links = context.recorded(layer)[0].sign()
    links = compact(links.T) if way < 0 else links
    links = times_rows(kind == start, times_columns(links, (kind == to) * 1.0))
    out_of, into = row_counts(links), np.bincount(links.indices, minlength=len(kind))
    scaled = times_columns(links, reciprocal(np.sqrt(into)))
    return compact(times_rows(reciprocal(np.sqrt(out_of)), scaled))


_in_other_layer, _in_target = shared(_hop_matrix), derived(_hop_matrix)


def factors(context: GraphContext, path: TypedPath) -> tuple[Matrix, ...]:
    """Return the matrices whose product weighs the walks along a path that meet no hub."""
    first, *rest = (hop_matrix(context, hop) for hop in path)
    return first, *map(without_hubs, rest)


@derived
def telling_paths(context: GraphContext) -> dict[TypedPath, float]:
    """Return the typed paths that join links more than non-links, with a z score, the best first.

    For an undirected target a path stands for its reverse too.
    """
    i, j, _, other = swapped_links(context)
    if not context.auxiliary.layers or not len(i):
        return {}
    hops, rng = list(_hops(context)), np.random.default_rng(0)
    steps = _Steps.of(context, hops)
    plenty = len(steps.walks(i[:_PILOT], j[:_PILOT], _BRANCHES, rng)) / (_PILOT * _WALKS_A_PAIR)
    branches, walks = int(np.ceil(_BRANCHES / np.sqrt(max(plenty, 1)))), []
    for start, (sign, end) in product(range(0, len(i), _BATCH), ((1, j), (-1, other))):
        found = steps.walks(i[start:][:_BATCH], end[start:][:_BATCH], branches, rng)
        walks.append(found.assign(pair=start + found["pair"], sign=sign))
    totals = pd.concat(walks).groupby(["path", "pair", "sign"], sort=False)["weight"].sum()
    # A paired test of the fourth roots, so that no single strong walk decides.
    signed = totals**0.25 * totals.index.get_level_values("sign")
    gain = signed.groupby(["path", "pair"], sort=False).sum()
    z = gain.groupby("path").sum() / (np.sqrt((gain**2).groupby("path").sum()) + 1e-9)
    tested = (gain.groupby("path").size() > _LEAST_Z**2).sum()  # fewer pairs cannot reach it
    least = max(_LEAST_Z, np.sqrt(2 * np.log(max(tested, 1))))
    paths: dict[TypedPath, float] = {}
    for code, score in z[z > least].sort_values(ascending=False, kind="stable").items():
        places = np.unravel_index(code, (len(hops) + 1,) * 3)
        path = tuple(hops[place] for place in places if place < len(hops))
        if context.target.directed or reversed_path(path) not in paths:
            paths[path] = score
    return paths


def _hops(context: GraphContext) -> Iterator[Hop]:
    kind, n_kinds = context.target.blocks.kind, len(context.target.blocks.joins)
    others = islice(context.auxiliary.layers, max(context.auxiliary.n_chosen, _MOST_LAYERS))
    for layer in (context.target.name, *others):
        links, directed = context.recorded(layer)
        i, j = entries(links)
        for code in np.flatnonzero(np.bincount(kind[i] * n_kinds + kind[j])).tolist():
            start, to = divmod(code, n_kinds)
            yield layer, int(directed), start, to
            if directed:
                yield layer, -1, to, start


class _Steps(NamedTuple):
    """Every step of every hop, in the order of its first node and then of its second."""

    starts: Annotated[Ints, "nodes+1"]  # of each node's steps
    node: Annotated[Ints, "steps"]  # where it leads
    hop: Annotated[Ints, "steps"]
    weight: Annotated[Floats, "steps"]
    first: Matrix  # 1 + the place of the first step between two nodes
    run: Annotated[Ints, "steps"]  # at that place, the number of steps between them
    inverse: Annotated[Ints, "hops"]  # the hop that leads back

    @classmethod
    def of(cls, context: GraphContext, hops: list[Hop]) -> "_Steps":
        n, parts = context.target.n_nodes, [_hop_matrix(context, hop).tocoo() for hop in hops]
        pair = np.concatenate([x.row.astype(np.int64) * n + x.col for x in parts])
        order = np.argsort(pair, kind="stable")
        pair, hop = pair[order], np.repeat(np.arange(len(hops)), [x.nnz for x in parts])[order]
        places, run = np.flatnonzero(np.diff(pair, prepend=-1)), np.zeros(len(pair), int)
        run[places] = np.diff(places, append=len(pair))
        return cls(
            np.searchsorted(pair, np.arange(n + 1) * n),
            pair % n,
            hop,
            np.concatenate([x.data for x in parts])[order],
            compact(sparse.csr_array((places + 1, np.divmod(pair[places], n)), (n, n))),
            run,
            np.array([hops.index(reversed_path((each,))[0]) for each in hops]),
        )

    def walks(self, i: Ends, j: Ends, branches: int, rng: np.random.Generator) -> pd.DataFrame:
        """Return a row for each walk: its pair, a code of its hops, and its weight."""
        (pair, out), (at_j, into) = (self._from(a, b, branches, rng) for a, b in ((i, j), (j, i)))
        width = len(self.inverse) + 1  # the last stands for no hop

        row, last = self._between(self.node[out], j[pair])
        short = pair[row], out[row], width - 1, self.hop[last], self.weight[last]

        sizes = np.bincount(at_j, minlength=len(j))
        row, place = _spread((np.cumsum(sizes) - sizes)[pair], sizes[pair])
        pair, out, into = pair[row], out[row], into[place]
        row, middle = self._between(self.node[out], self.node[into])
        weight = self.weight[middle] * self.weight[into[row]]
        long = pair[row], out[row], self.hop[middle], self.inverse[self.hop[into[row]]], weight
        return pd.concat(
            pd.DataFrame(
                {
                    "pair": own,
                    "path": (self.hop[a] * width + b) * width + c,
                    "weight": self.weight[a] * rest,
                }
            )
            for own, a, b, c, rest in (short, long)
        )

    def _from(
        self, own: Ends, other: Ends, branches: int, rng: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """Return some steps from one end of each pair to a third node, and their pairs."""
        sizes = np.diff(self.starts)[own]
        pair, place = _spread(self.starts[own], np.minimum(sizes, branches))
        drawn = self.starts[own][pair] + rng.integers(sizes[pair])
        place = np.where(sizes[pair] > branches, drawn, place)
        third = self.node[place] != other[pair]
        return pair[third], place[third]

    def _between(self, a: Ends, b: Ends) -> tuple[Ints, Ints]:
        """Return all steps from a to b, and their positions in these arrays."""
        first = values_at(self.first, a, b).astype(int)
        joined = np.flatnonzero(first)
        row, place = _spread(first[joined] - 1, self.run[first[joined] - 1])
        return joined[row], place


def _spread(starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """List the places of several ranges, and the range of each."""
    row = np.repeat(np.arange(len(sizes)), sizes)
    return row, np.arange(len(row)) + (starts - np.cumsum(sizes) + sizes)[row]
