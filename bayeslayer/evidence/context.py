"""The graph context: the target layer, all that is known beside it, and matrices made from both."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from scipy import sparse

from bayeslayer.evidence.pool import Pool
from bayeslayer.linalg.patterns import compact, row_counts
from bayeslayer.network.node_data import NodeData
from bayeslayer.network.pair_data import PairData
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Ends, Matrix, Pairs, PerNode, symmetrised
from bayeslayer.utils.cache import Cache

P = ParamSpec("P")
T = TypeVar("T")


class End(NamedTuple):
    """Pairs as seen from one of their ends."""

    is_source: bool
    own: Ends
    other: Ends
    partners: Matrix  # row i lists the nodes that i has a link with, at this end
    others_partners: Matrix  # the same for the other end

    @property
    def name(self) -> str:
        return "source" if self.is_source else "target"

    @property
    def degree(self) -> PerNode:
        return row_counts(self.partners)

    @property
    def others_degree(self) -> PerNode:
        return row_counts(self.others_partners)

    def opposite(self) -> "End":
        return End(not self.is_source, self.other, self.own, self.others_partners, self.partners)


@dataclass(frozen=True)
class GraphContext:
    """All that evidence may read. In an inner fold, ``target`` is without the hidden links."""

    target: Target
    auxiliary: AuxiliaryLayers
    node_data: NodeData = field(default_factory=NodeData)
    pair_data: PairData = field(default_factory=dict)
    # See ``shared`` and ``derived``.
    shared_cache: Cache = field(default_factory=Cache, repr=False, compare=False)
    own_cache: Cache = field(default_factory=Cache, init=False, repr=False, compare=False)

    def showing(self, target: Target, auxiliary: AuxiliaryLayers | None = None) -> "GraphContext":
        """Return the context of other links. ``auxiliary`` may rank the same layers anew."""
        return replace(self, target=target, auxiliary=auxiliary or self.auxiliary)

    def ends(self, i: Ends, j: Ends) -> tuple[End, End]:
        source = End(True, i, j, self.links, self.back)
        return source, source.opposite()

    def oriented(self, i: Ends, j: Ends) -> Pairs:
        """Give an undirected pair one order: by kind, and then the less known node first."""
        if self.target.directed:
            return i, j
        flip = self._places[i] > self._places[j]
        return np.where(flip, j, i), np.where(flip, i, j)

    def recorded(self, layer: Hashable) -> tuple[Matrix, bool]:
        """Return any layer as it was given, and whether it has a direction."""
        if layer not in self.auxiliary.layers:
            return self.links, self.target.directed
        one_way = self.auxiliary.one_way
        return one_way.get(layer, self.auxiliary.layers[layer]), layer in one_way

    @cached_property
    def links(self) -> Matrix:
        """The target, with a 1 for each link."""
        return compact(self.target.links.sign().astype(float))

    @cached_property
    def back(self) -> Matrix:
        """Row j lists the nodes that link to j."""
        return compact(self.links.T) if self.target.directed else self.links

    @cached_property
    def graph(self) -> Matrix:
        """The links without their direction."""
        return symmetrised(self.links) if self.target.directed else self.links

    @cached_property
    def degree(self) -> PerNode:
        return row_counts(self.graph)

    @property
    def pool(self) -> Pool:
        """All other layers together. There must be one at least."""
        return _pool(self)

    @cached_property
    def votes(self) -> Matrix:
        """How many other layers hold each pair."""
        return self.pool.votes if self.auxiliary.layers else sparse.csr_array(self.links.shape)

    @cached_property
    def chosen_votes(self) -> Matrix:
        """How many of the most similar layers hold each pair."""
        return compact(self.auxiliary.chosen_sum())

    @cached_property
    def union(self) -> Matrix:
        """The pairs that any layer holds, in either direction."""
        if not self.auxiliary.layers:
            return self.graph
        return (self.graph + self.pool.graph).sign()

    @cached_property
    def _places(self) -> Ends:
        everywhere = np.diff(self.union.indptr)
        ties = self.union @ everywhere, self.graph @ self.degree, everywhere
        return np.argsort(np.lexsort((*ties, self.degree, self.target.blocks.kind)))


def derived(
    function: Callable[Concatenate[GraphContext, P], T],
) -> Callable[Concatenate[GraphContext, P], T]:
    """Work a function of a context out once. Its result must not hold on to the context."""
    return _memoised(function, lambda context: context.own_cache)


def shared(
    function: Callable[Concatenate[GraphContext, P], T],
) -> Callable[Concatenate[GraphContext, P], T]:
    """Work a function out once for all inner folds. It must read no link of the target."""
    return _memoised(function, lambda context: context.shared_cache)


def _memoised(
    function: Callable[Concatenate[GraphContext, P], T], cache_of: Callable[[GraphContext], Cache]
) -> Callable[Concatenate[GraphContext, P], T]:
    @wraps(function)
    def memoised(context: GraphContext, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        cache, key = cache_of(context), (function, arguments, *keywords.items())
        if key not in cache:
            cache[key] = function(context, *arguments, **keywords)
        return cache[key]

    return memoised


@shared
def _pool(context: GraphContext) -> Pool:
    layers = context.auxiliary.layers  # whose order differs between folds
    return Pool({name: layers[name] for name in sorted(layers, key=repr)})
