"""The fitted rate of any pair, computed from the factors on request and never stored N × N."""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.evidence.channel import Channel
from bayeslayer.utils.arrays import Ends, Floats, Ints, NodeMask, PerNode, PerPair
from bayeslayer.utils.memory import blocks

# Per pair, a matrix product is about this many times cheaper than gathering two rows.
_PRODUCT_GAIN = 20
_CACHED = 16  # gathered rows are cut this much finer than a block, to stay in the cache


class Side(NamedTuple):
    left: Annotated[Floats, "nodes draws k"]
    right: Annotated[Floats, "nodes draws k"]
    u: Annotated[Floats, "nodes draws"]
    v: Annotated[Floats, "nodes draws"]


@dataclass(frozen=True)
class Rates:
    """E_ij = left_i·right_j + u_i·v_j·Σ_c w_c·Xᶜ_ij for each draw. A MAP fit is one draw.

    A directed pair has the rate E_ij. An undirected one has scale·(E_ij + E_ji), where the scale
    is 1 in the adaptive model, and ½ in the paper's, which fits each link once either way.
    """

    left: Annotated[Floats, "nodes draws k"]
    right: Annotated[Floats, "nodes draws k"]
    u: Annotated[Floats, "nodes draws"]
    v: Annotated[Floats, "nodes draws"]
    w: Annotated[Floats, "draws channels"]
    channels: tuple[Channel, ...]
    fold: float  # the scale, or 0 for a directed layer: the form in which fits are saved

    @classmethod
    def of(cls, terms: dict[str, Floats], channels: list[Channel], fold: float) -> "Rates":
        """Build from a model's terms, each with the draw as its first axis."""
        n_draws, n_nodes, _ = terms["left"].shape
        dtype = np.float64 if n_draws == 1 else terms["left"].dtype
        ones = np.ones((n_draws, n_nodes), dtype)
        left, right, u, v = (
            np.ascontiguousarray(np.swapaxes(terms.get(name, ones), 0, 1), dtype)
            for name in ("left", "right", "u", "v")
        )
        w = terms.get("w", ones[:, :0]).astype(dtype)
        return cls(left, right, u, v, w, tuple(channels), fold)

    @property
    def n_draws(self) -> int:
        return len(self.w)

    @property
    def directed(self) -> bool:
        return not self.fold

    @property
    def scale(self) -> float:
        return self.fold or 1

    @property
    def sides(self) -> list[Side]:
        """The factors of E_ij and, if the layer is undirected, of E_ji: channels are symmetric."""
        forward = Side(self.left, self.right, self.u, self.v)
        return (
            [forward] if self.directed else [forward, Side(self.right, self.left, self.v, self.u)]
        )

    def transposed(self) -> "Rates":
        channels = tuple(channel.transposed() for channel in self.channels)
        return Rates(self.right, self.left, self.v, self.u, self.w, channels, self.fold)

    def draw(self, number: int) -> "Rates":
        one = slice(number, number + 1)
        left, right, u, v = (each[:, one] for each in self.sides[0])
        return Rates(left, right, u, v, self.w[one], self.channels, self.fold)

    def at(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs draws"]:
        rates, evidence = np.zeros((len(i), self.n_draws), self.w.dtype), self._evidence(i, j)
        for part in blocks(len(i), _CACHED * self.left[0].size):
            a, b = i[part], j[part]
            rates[part] = self.activity(a, b) * (evidence[part] @ self.w.T)
            for left, right, *_ in self.sides:
                rates[part] += np.einsum("pdk,pdk->pd", left[a], right[b])
        return rates * self.scale

    def mean_at(self, i: Ends, j: Ends) -> PerPair:
        means = self._mean_of_groups(i, j)
        for part in blocks(len(i) if self.channels else 0, len(self.channels) // 4):
            means[part] += self.channel_terms(i[part], j[part]).sum(axis=1)
        return means

    def group_terms(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs groups"]:
        """Return each component's part of the rate, or for draws, in which they swap, the sum."""
        if self.n_draws > 1:
            return self._mean_of_groups(i, j)[:, None]
        return self.scale * np.sum([a[i, 0] * b[j, 0] for a, b, *_ in self.sides], axis=0)

    def channel_terms(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs channels"]:
        """Return each channel's part of the mean rate."""
        terms = self._evidence(i, j).astype(float) * self.scale / self.n_draws
        for part in blocks(len(i) if self.channels else 0, _CACHED * self.n_draws):
            terms[part] *= self.activity(i[part], j[part]) @ self.w
        return terms

    def bounds(self, sources: NodeMask, targets: NodeMask) -> tuple[PerNode, PerNode]:
        """Bound each node's mean rate as a source, and as a target, towards the nodes marked."""
        if self.directed:
            return self.source_bounds(targets), self.transposed().source_bounds(sources)
        either = self.source_bounds(sources | targets)
        return either, either

    def source_bounds(self, targets: NodeMask) -> PerNode:
        """Bound max_j E_ij by putting each factor's maximum over the targets in place of its j."""
        bounds = np.zeros(len(self.left))
        for left, right, u, v in self.sides:
            bounds += (
                _flat(left) @ right.max(axis=0, where=targets[:, None, None], initial=0).ravel()
            )
            largest = v.max(axis=1) * targets
            for channel, weight in zip(self.channels, self.w.T, strict=True):
                bounds += (u @ weight) * channel.row_bounds(largest)
        return bounds * self.scale / self.n_draws

    def activity(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs draws"]:
        return reduce(add, (side.u[i] * side.v[j] for side in self.sides))

    def _evidence(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs channels"]:
        values = np.empty((len(i), len(self.channels)), self.w.dtype, order="F")
        for c, channel in enumerate(self.channels):
            values[:, c] = channel.at(i, j)
        return values

    def _mean_of_groups(self, i: Ends, j: Ends) -> PerPair:
        total, n = np.zeros(len(i)), len(self.left)
        sources, row = np.unique(i if self.n_draws > 1 else i[:0], return_inverse=True)
        for left, right in ((_flat(a), _flat(b)) for a, b, *_ in self.sides):
            if self.n_draws > 1 and len(sources) * n < _PRODUCT_GAIN * len(i):
                for part in blocks(len(sources), n):
                    inside = (row >= part.start) & (row < part.stop)
                    product = left[sources[part]] @ right.T
                    total[inside] += product[row[inside] - part.start, j[inside]]
            else:
                for part in blocks(len(i), _CACHED * left.shape[1]):
                    total[part] += np.vecdot(left.take(i[part], 0), right.take(j[part], 0))
        return total * self.scale / self.n_draws


class Strip:
    """The mean rates towards some target nodes, a block of sources at a time."""

    def __init__(self, rates: Rates, columns: Ints | None = None) -> None:
        keep = slice(None) if columns is None else columns
        self._rates = rates
        self._sides = [(_flat(a), _flat(b[keep]), u, v[keep]) for a, b, u, v in rates.sides]
        self._channels = [c if columns is None else c.with_columns(columns) for c in rates.channels]

    def means(self, rows: Ints) -> Annotated[Floats, "rows columns"]:
        w, (first, *others) = self._rates.w, self._sides
        means = first[0][rows] @ first[1].T
        for left, right, *_ in others:
            means += left[rows] @ right.T
        if len(w) > 1:
            for channel, weights in zip(self._channels, w.T, strict=True):
                means += self._weighted(rows, [channel], np.ones(1, w.dtype), weights)
        elif self._channels:  # with one draw, the channels can be added up first
            means += self._weighted(rows, self._channels, w[0], np.ones(1, w.dtype))
        means *= self._rates.scale / len(w)
        return means

    def _weighted(
        self, rows: Ints, channels: list[Channel], by_channel: Floats, by_draw: Floats
    ) -> Floats:
        weighted = list(zip(channels, by_channel, strict=True))
        outers = [(weight * c.outer[0][rows], c.outer[1]) for c, weight in weighted if c.outer]
        evidence = np.zeros((len(rows), len(self._sides[0][1])), by_draw.dtype)
        if outers:
            evidence = np.hstack([a for a, _ in outers]) @ np.hstack([b for _, b in outers]).T
        for channel, weight in weighted:
            block = channel.rows(rows)
            if not isinstance(block, np.ndarray):
                block = block.tocsr()
                starts = np.repeat(np.arange(len(rows)) * evidence.shape[1], np.diff(block.indptr))
                np.add.at(evidence.reshape(-1), starts + block.indices, weight * block.data)
            else:
                evidence += weight * block
        sources = np.hstack([u[rows] * by_draw for *_, u, _ in self._sides])
        evidence *= sources @ np.hstack([v for *_, v in self._sides]).T
        return evidence


def _flat(factors: Floats) -> Floats:
    """Lay all draws side by side, so that one product sums over draws and components."""
    return factors.reshape(len(factors), -1)
