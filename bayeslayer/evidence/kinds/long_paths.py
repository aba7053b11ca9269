"""Long paths: how near two nodes are in a sparse layer, beyond three links.

With S = D^-½·A·D^-½, four things are measured, each in time that is linear in the links:

- whether the nodes are connected at all, and if not, the size of the smaller component;
- the overlap of random walks of up to eight steps from both, each kept to its likeliest ends;
- the cosine between their rows of the heat kernel exp(−t·(I − S)), from a random projection;
- bounds on their distance, from their distances to the best-linked nodes (landmarks).
"""

from collections.abc import Iterable, Iterator
from typing import Annotated

import numpy as np
from scipy import sparse, special

from bayeslayer.evidence.base import Arguments, Evidence, Feature, Features, Search, Wording
from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.evidence.samples import swapped_links
from bayeslayer.evidence.witnesses import Link, Witness
from bayeslayer.linalg.patterns import compact, reciprocal, times_columns, times_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.strongest import best_of_rows, in_each_row
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix
from bayeslayer.utils.errors import counted
from bayeslayer.utils.memory import blocks, require_memory

# Saved fits depend on these.
_ENDS, _FAINT = 32, 1e-8  # of a walk that are kept, and the overlap that stands for none
_TIMES, _ORDER, _PROJECTIONS = (4, 16, 64), 24, 32  # of the heat kernel
_NEAR = 1e-2  # added to 1 − cosine, below which the projection tells nothing more
_LANDMARKS, _FAR = 64, 60  # one for each bit of a word, and the distance at which a search ends

_BYTES_A_NODE = 3000
_LONGEST, _MOST_VISITED = 8, 300  # links of a path that is searched for, and nodes on each side
_TESTED, _LEAST_Z = 300, 2  # links by which a fit decides whether to try long paths at all


class LongPaths(Evidence):
    KIND = "long paths"
    STANDARD = False
    wording = Wording("long paths", "Long paths", "The two nodes are near each other in the layer.")

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        """Offer long paths where short ones are too rare to tell most pairs apart, and links close.

        Both are judged on some known links, taken out in turn, and on non-links like them.
        """
        lengths = [
            [len(_shortest_path(context.graph, i, *ends)) - 1 for ends in ((j, j, i), (m, j, k))]
            for i, j, k, m in zip(
                *(x[:_TESTED].tolist() for x in swapped_links(context)), strict=True
            )
        ]
        of_links, of_others = 1 / np.array(lengths, float).reshape(-1, 2).T  # −1 for no path
        gain = of_links.clip(min=0) - of_others.clip(min=0)
        short_are_rare = 2 * np.count_nonzero(of_others >= 1 / 3) < len(gain)
        if not short_are_rare or gain.sum() <= _LEAST_Z * np.sqrt(gain @ gain):
            return []
        needed = _BYTES_A_NODE * context.target.n_nodes
        require_memory(needed, "Measuring long paths", "set refine=False (--no-refine)")
        return [()]

    def features(self, i: Ends, j: Ends) -> Features:
        def named(name: str, linear: bool = True) -> Feature:
            reason = self.wording.reason
            return Feature(f"long paths: {name}", reason, self.KIND, linear=linear)

        context = self.context
        component = _components(context)
        size, apart = np.bincount(component)[component], component[i] != component[j]
        yield named("apart"), apart
        yield named("smaller component", linear=False), apart / np.minimum(size[i], size[j])
        yield named("larger component"), np.log(np.maximum(size[i], size[j]))
        for steps, ends in _walks(context).items():
            yield named(f"walks of {steps}"), np.log(walk(Rows(ends), ends, i, j).total + _FAINT)

        heat, distances = _heat_kernels(context), _landmark_distances(context)
        cosines, bounds = np.zeros((len(i), len(_TIMES))), np.zeros((3, len(i)))
        for part in blocks(len(i), 16 * heat[0].size):
            cosines[part] = np.vecdot(heat[i[part]], heat[j[part]])
            a, b = distances[i[part]], distances[j[part]]
            bounds[:, part] = (a + b).min(axis=1), abs(a - b).max(axis=1), abs(a - b).mean(axis=1)
        for time, cosine in zip(_TIMES, cosines.T, strict=True):
            yield named(f"heat kernel at {time}", linear=False), ~apart / (1 + _NEAR - cosine)
        for name, bound in zip(("upper bound", "lower bound", "mean gap"), bounds, strict=True):
            yield named(name), -np.log1p(np.where(apart, 2 * _FAR, bound))

    def proposals(self) -> Iterator[Chain]:
        ends = _walks(self.context)[4]
        yield ends, ends.T.tocsr()

    def candidates(self, search: Search) -> Iterator[Rows]:
        if not search.is_repeat:
            ends = _walks(self.context)[4]
            yield Rows(ends, best_of_rows(ends.T.tocsr(), 2 * _ENDS))

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        """Return a shortest path, where that has over three links."""
        pairs = zip(i.tolist(), j.tolist(), strict=True)
        routes = (_shortest_path(self.context.graph, a, b) for a, b in pairs)
        own = (self.context.target.name,)
        return [Witness(k, x, 1.0, 1, layers=own) for k, x in enumerate(routes) if len(x) > 4]

    def phrase(self, witness: Witness) -> str:
        middle = ", ".join(self.names(witness.route[1:-1]))
        return f"path of {counted(len(witness.route) - 1, 'link')} through {middle}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        return f"A {self.phrase(witness)} joins the two{self.unless_plain(links)}."


@derived
def _components(context: GraphContext) -> Annotated[Ints, "nodes"]:
    from scipy.sparse.csgraph import connected_components

    return connected_components(context.graph, directed=False)[1]


@derived
def _normalised(context: GraphContext) -> Matrix:
    scale = reciprocal(np.sqrt(context.degree))
    return compact(times_rows(scale, times_columns(context.graph, scale)))


@derived
def _walks(context: GraphContext) -> dict[int, Matrix]:
    """Return the largest entries of each row of W², W⁴ and W⁸, for the lazy walk W = (I + S)/2."""
    nodes = np.arange(context.target.n_nodes)
    step = (_normalised(context) + sparse.eye_array(len(nodes), format="csr")) / 2
    ends, powers = best_of_rows(compact(step), _ENDS), {}
    for steps in (2, 4, 8):
        powers[steps] = ends = in_each_row(Rows(ends, ends), nodes, _ENDS).entries
    return powers


@derived
def _landmark_distances(context: GraphContext) -> Annotated[Ints, "nodes landmarks"]:
    """Search from all landmarks at once, with a bit for each in one word a node."""
    graph, linked = context.graph, np.flatnonzero(context.degree)
    landmarks = np.resize(np.argsort(-context.degree, kind="stable")[:_LANDMARKS], _LANDMARKS)
    distances = np.full((len(context.degree), _LANDMARKS), _FAR, np.int8)
    front, seen = np.zeros((2, len(distances)), "<u8")
    np.bitwise_or.at(front, landmarks, np.uint64(1) << np.arange(_LANDMARKS, dtype=np.uint64))
    for distance in range(_FAR):
        if not len(reached := np.flatnonzero(front)):
            break
        bits = np.unpackbits(front[reached, None].view(np.uint8), axis=1, bitorder="little")
        distances[reached] = np.where(bits, np.int8(distance), distances[reached])
        seen |= front
        front[linked] = np.bitwise_or.reduceat(front[graph.indices], graph.indptr[linked])
        front &= ~seen
    return distances


@derived
def _heat_kernels(context: GraphContext) -> Annotated[Floats, "nodes times projections"]:
    """Return exp(−t·(I − S))·R with rows of length 1, for a matrix R of random signs.

    The exponential is the Chebyshev series e^−t·(I₀(t) + 2·Σ I_k(t)·T_k(S)), in Bessel functions.
    """
    step, signs = _normalised(context).astype(np.float32), _signs(context.target.n_nodes)
    weights = special.ive(np.arange(_ORDER)[:, None], _TIMES).astype(np.float32)
    found = [weight * signs for weight in weights[0] / 2]
    before, term = signs, step @ signs
    for order in range(1, _ORDER):
        for total, weight in zip(found, weights[order], strict=True):
            total += weight * term
        before, term = term, 2 * (step @ term) - before
    rows = np.stack(found, axis=1)
    return rows / (np.linalg.norm(rows, axis=2, keepdims=True) + 1e-30)


def _signs(n_nodes: int) -> Annotated[Floats, "nodes projections"]:
    """Hash each position by SplitMix64. A library's random numbers may change between releases."""
    x = np.arange(1, n_nodes + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    bits = x[:, None] >> np.arange(64 - _PROJECTIONS, 64, dtype=np.uint64) & np.uint64(1)
    return 2 * bits.astype(np.float32) - 1


def _shortest_path(
    graph: Matrix, i: int, j: int, not_after: int = -1, not_before: int = -1
) -> tuple[int, ...]:
    """Search from both ends, the smaller front first. Return nothing if the nodes are far apart.

    The path does not start with the link from i to ``not_after``, nor end with that from
    ``not_before`` to j.
    """
    barred = {(i, not_after), (not_after, i), (j, not_before), (not_before, j)}
    routes: list[dict[int, tuple[int, ...]]] = [{i: (i,)}, {j: (j,)}]
    fronts = [[i], [j]]
    for _ in range(_LONGEST):
        side = len(fronts[1]) < len(fronts[0])
        own, other, front = routes[side], routes[not side], []
        for node in fronts[side]:
            steps = graph.indices[graph.indptr[node] : graph.indptr[node + 1]]
            if len(steps) > _MOST_VISITED:  # a hub may end the search, and does not widen it
                steps = steps[np.isin(steps, list(other), kind="table")]
            for step in steps.tolist():
                if (node, step) in barred:
                    continue
                if step in other:
                    return (own[node] + other[step][::-1])[:: -1 if side else 1]
                if step not in own:
                    own[step] = (*own[node], step)
                    front.append(step)
            if len(own) > _MOST_VISITED:
                return ()
        fronts[side] = front
    return ()
