"""Chains across layers: two or three links of given layers in a row, as drug → disease → gene."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import compress, islice, pairwise
from typing import cast

from scipy import sparse

from bayeslayer.evidence.base import (
    SCREENED,
    Arguments,
    Evidence,
    Feature,
    Features,
    Search,
    Wording,
)
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds.paths import strongest_steps
from bayeslayer.evidence.typed_paths import (
    TypedPath,
    breadth_of,
    factors,
    reversed_path,
    telling_paths,
)
from bayeslayer.evidence.witnesses import Link, Step, Witness, along, strongest_of_each
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends
from bayeslayer.utils.text import printable

_MOST_CHAINS = 12  # that a fit tries
_ARROWS = {1: "–{}→", -1: "←{}–", 0: "–{}–"}


class LayerChain(Evidence):
    """The walks along one typed path, whose hops are the arguments."""

    KIND = "chain"
    STANDARD = False

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        """Offer the best chains, and for nodes with no link the best that can start from one."""
        target, others = context.target, context.auxiliary.layers
        paths = [x for x in telling_paths(context) if any(hop[0] in others for hop in x)]
        new = set(target.blocks.kind[~target.measured].tolist())
        ends = (((x[0][0], x[0][2]), (x[-1][0], x[-1][3])) for x in paths)
        reach = (any(layer in others and kind in new for layer, kind in each) for each in ends)
        return dict.fromkeys([*paths[:_MOST_CHAINS], *islice(compress(paths, reach), _MOST_CHAINS)])

    @property
    def wording(self) -> Wording:
        kinds = self.context.target.blocks.names
        stops = [self._path[0][2], *(hop[3] for hop in self._path)]
        words = _drawn([kinds[each] if kinds else "node" for each in stops], self._path)
        meaning = "Links of other layers lead from one to the other, as they do for known links."
        return Wording(f"chain {words}", "Chains", meaning)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return tuple(hop[0] for hop in self._path if hop[0] in self.context.auxiliary.layers)

    def features(self, i: Ends, j: Ends) -> Features:
        name, kind = f"chain {self._path!r}", self.context.target.blocks.kind
        ways = [x for x in self._ways if ((kind[i] == x[0][2]) & (kind[j] == x[-1][3])).any()]
        total = sum((walk(*self._head_and_last(path), i, j).total for path in ways), 0.0 * i)
        yield (
            Feature(
                name, self.wording.reason, name, breadth=breadth_of(self._path), doubt=SCREENED
            ),
            total,
        )

    def proposals(self) -> Iterator[Chain]:
        """Yield the sum of the products along each way, as one product."""
        first, *middle, last = zip(*(factors(self.context, x) for x in self._ways), strict=True)
        yield (
            sparse.hstack(first, "csr"),
            *(sparse.block_diag(each, "csr") for each in middle),
            sparse.vstack(last, "csr"),
        )

    def candidates(self, search: Search) -> Iterator[Rows]:
        # Over all rows, one way finds an undirected pair from one end or the other.
        for path in self._ways if search.by_node else self._ways[: not search.is_repeat]:
            *head, last = factors(
                self.context, path if search.end.is_source else reversed_path(path)
            )
            yield Rows(strongest_steps(Rows(*head), search.rows) if head[1:] else head[0], last)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        found = [
            each._replace(backwards=path != self._path)
            for path in self._ways
            for each in along(*self._head_and_last(path), i, j, count)
        ]
        return strongest_of_each(found, count)

    def steps(self, witness: Witness) -> list[Step]:
        hops = zip(pairwise(witness.route), self._way_of(witness), strict=True)
        return [Step(*(ends[::-1] if hop[1] < 0 else ends), (hop[0],)) for ends, hop in hops]

    def phrase(self, witness: Witness) -> str:
        return f"chain {printable(_drawn(self.names(witness.route), self._way_of(witness)))}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        return f"A {self.phrase(witness)} joins the two."

    @property
    def _path(self) -> TypedPath:
        return cast(TypedPath, self.arguments)

    @property
    def _ways(self) -> list[TypedPath]:
        """An undirected pair may be joined from either end."""
        ways = [self._path, reversed_path(self._path)][: 2 - self.context.target.directed]
        return list(dict.fromkeys(ways))

    def _way_of(self, witness: Witness) -> TypedPath:
        return reversed_path(self._path) if witness.backwards else self._path

    def _head_and_last(self, path: TypedPath) -> tuple[Rows, sparse.csr_array]:
        *head, last = factors(self.context, path)
        return Rows(*head), last.T.tocsr()


def _drawn(stops: list[str], path: TypedPath) -> str:
    arrows = (_ARROWS[way].format(layer) for layer, way, *_ in path)
    return " ".join([stops[0], *(f"{a} {b}" for a, b in zip(arrows, stops[1:], strict=True))])
