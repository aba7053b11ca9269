"""Which pairs a ranking is about: those of some nodes, those of a list, and all but some."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.listed_pairs import PairList, pair_positions
from bayeslayer.network.target import Target
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Ints, NodeMask, PairMask, Pairs, values_at
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import NodeIndex, OneOrMore, examples


@dataclass(frozen=True)
class Scope:
    """The arguments of :meth:`bayeslayer.Result.rank` that name nodes. None sets no limit."""

    nodes: NodeMask | None = None
    sources: NodeMask | None = None
    targets: NodeMask | None = None
    pairs: Pairs | None = None
    exclude: Pairs | None = None

    @classmethod
    def of(
        cls,
        index: NodeIndex,
        nodes: OneOrMore = None,
        sources: OneOrMore = None,
        targets: OneOrMore = None,
        pairs: PairList | None = None,
        exclude: PairList | None = None,
    ) -> "Scope":
        def marked(option: str, given: OneOrMore) -> NodeMask | None:
            if given is None:
                return None
            mask = np.bincount(index.positions(given), minlength=len(index)) > 0
            if not mask.any():
                raise InputError(f"{option} is empty; name at least one node, or leave it out.")
            return mask

        return cls(
            marked("nodes", nodes),
            marked("sources", sources),
            marked("targets", targets),
            None if pairs is None else pair_positions("pairs", pairs, index),
            None if exclude is None else pair_positions("exclude", exclude, index),
        )

    @property
    def is_plain(self) -> bool:
        """Whether ``nodes`` is all that limits it."""
        return all(x is None for x in (self.sources, self.targets, self.pairs, self.exclude))

    def named(self, n_nodes: int) -> NodeMask:
        """Mark the first given of nodes, sources and targets, or all. Each pair touches these."""
        given = (x for x in (self.nodes, self.sources, self.targets) if x is not None)
        return next(given, np.ones(n_nodes, bool))

    def as_asked(self, i: Ends, j: Ends) -> PairMask:
        """Say which pairs, this way round, run from one of the sources to one of the targets."""
        return _among(self.sources, i) & _among(self.targets, j)

    def narrowed(self, target: Target) -> Target:
        """Return the layer with only the pairs from sources to targets, less those excluded.

        Each kind of node is cut by whether its nodes are sources and whether they are targets.
        A search that keeps to a layer's kinds and absent pairs then keeps to the scope too.
        """
        blocks, absent = target.blocks, target.absent
        if self.sources is not None or self.targets is not None:
            every = np.arange(target.n_nodes)
            cut = 4 * blocks.kind + 2 * _among(self.sources, every) + _among(self.targets, every)
            _, first, kind = np.unique(cut, return_index=True, return_inverse=True)
            a, b = first[:, None], first[None]
            asked = self.as_asked(a, b) | (self.as_asked(b, a) & (not target.directed))
            blocks = Blocks(kind, blocks.hold(a, b) & asked)
        if self.exclude is not None:
            i, j = _turned(target, *self.exclude)
            left_out = sparse.csr_array((np.ones(len(i)), (i, j)), absent.shape)
            absent = absent + (left_out if target.directed else left_out + left_out.T)
        return replace(target, blocks=blocks, absent=absent)

    def listed(self, target: Target) -> Pairs:
        """Return the given pairs, each once, the way round in which it first stands."""
        i, j = _turned(target, *(self.pairs or (np.zeros(0, int),) * 2))
        first = np.sort(np.unique(codes_of(target, i, j), return_index=True)[1])
        return i[first], j[first]

    def admits(self, fitted: Fitted, i: Ends, j: Ends) -> PairMask:
        """Say which pairs may be missing links and meet every limit but that of ``pairs``."""
        return ~np.any([out for _, out in self._obstacles(fitted, i, j)], axis=0)

    def notes(self, fitted: Fitted) -> list[str]:
        """Count the listed pairs and the named nodes that the ranking cannot hold."""
        target, found = fitted.target, []
        i, j = self.listed(target)
        left, counts = np.ones(len(i), bool), []
        for reason, out in self._obstacles(fitted, i, j) if len(i) else ():
            if len(rows := np.flatnonzero(out & left)):
                example = tuple(target.index.take(np.r_[i[rows[0]], j[rows[0]]]))
                counts.append(f"{len(rows):,} {reason}, such as {example}")
            left &= ~out
        if counts:
            found.append(
                f"Left out {(~left).sum():,} of {counted(len(i), 'listed pair')} in layer "
                f"{target.name!r}: {'; '.join(counts)}."
            )
        blocks = self.narrowed(target).blocks
        for option, marked, axis in (("sources", self.sources, 1), ("targets", self.targets, 0)):
            idle = blocks.joins.sum(axis=axis)[blocks.kind] == 0
            if marked is not None and len(nodes := np.flatnonzero(marked & idle).tolist()):
                found.append(
                    f"Layer {target.name!r} does not join the kinds asked for, so {len(nodes):,} "
                    f"of the {option} can have no pair: {examples(map(target.name_of, nodes))}."
                )
        return found

    def _obstacles(self, fitted: Fitted, i: Ends, j: Ends) -> Iterator[tuple[str, PairMask]]:
        """Yield each reason not to rank a pair, and the pairs that have it."""
        target, narrowed = fitted.target, self.narrowed(fitted.target)
        yield "impossible, of a node with itself", i == j
        yield "impossible, of kinds that the layer does not join", ~target.blocks.hold(i, j)
        yield "already a link", values_at(target.links, i, j) > 0
        if outcomes := fitted.outcomes:
            yield "already tested", values_at(outcomes.tested, i, j) > 0
        yield "confirmed absent", values_at(target.absent, i, j) > 0
        yield "excluded", values_at(narrowed.absent, i, j) > 0
        touches = _among(self.nodes, i) | _among(self.nodes, j)
        yield "not of the nodes asked for", ~(touches & narrowed.blocks.hold(i, j))


def _among(marked: NodeMask | None, nodes: Ints) -> PairMask:
    return np.ones(nodes.shape, bool) if marked is None else marked[nodes]


def _turned(target: Target, i: Ends, j: Ends) -> Pairs:
    """Where links run from one kind to another only, a pair means one thing in either order."""
    turn = ~target.blocks.hold(i, j) & target.blocks.hold(j, i)
    return np.where(turn, j, i), np.where(turn, i, j)
