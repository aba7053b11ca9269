"""Paths of three links (L3): a node links to the partners of those that share its own partners.

The rule is that of Kovács et al., Nat. Commun. 10, 1240 (2019).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import Evidence, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import Channel, EvidenceKey, Term, without_noise
from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.evidence.core import Square, core_of, off_diagonal
from bayeslayer.evidence.node_similarity import without_hubs
from bayeslayer.evidence.witnesses import Link, Step, Witness, along, here_or_anywhere
from bayeslayer.linalg.patterns import as_rows, entries, reciprocal, times_rows, with_values
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.strongest import in_each_row
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Ints, Matrix

# The argument of fits in format 2, whose undirected L3 left a hub out of its first step alone.
LOPSIDED = "hubs left out at one step"

_BRANCHES = 30  # the shortlist follows this many of a node's strongest ways
_MODESTY = 0.35  # the power of each end's degree by which it divides paths, in a second list


class PathsOfThree(Evidence):
    KIND = "paths"
    wording = Wording(
        "paths of three links", "Paths", "Chains of three known links lead from one to the other."
    )

    @property
    def credited(self) -> tuple[EvidenceKey, ...]:
        return ((self.KIND,),)

    def channels(self) -> Iterator[Channel]:
        context, core = self.context, core_of(self.context)
        yield _without_own_link(self.term(), context.graph, context.graph)
        if context.target.directed:
            term = self.term("sources with the same targets have it")
            yield _without_own_link(term, context.links, context.back)
        yield core.channel(self.term("longer paths"), _diffusion(core.cut(context.graph)))

    def features(self, i: Ends, j: Ends) -> Features:
        head = _two_steps(self.context, self._is_symmetric)
        paths, reason = walk(head, self.context.back, i, j), self.wording.reason
        yield Feature("L3", reason, core=True), paths.total
        yield Feature("L3: best last step", reason), paths.best
        yield Feature("L3: squares", reason), paths.squares

    def proposals(self) -> Iterator[Chain]:
        yield paths_of_three(self.context.links, self._is_symmetric)

    def candidates(self, search: Search) -> Iterator[Rows]:
        if search.is_repeat:
            return
        end, head = search.end, _two_steps(self.context, self._is_symmetric)
        if not end.is_source:
            head = Rows(*paths_of_three(end.partners, False)[:2])
        first, last = strongest_steps(head, search.rows), without_hubs(end.partners)
        yield Rows(first, last)
        # Hubs fill that list, though fewer paths say as much between nodes with few links.
        own, other = ((degree + 1) ** -_MODESTY for degree in (end.degree, end.others_degree))
        yield Rows(times_rows(own, first), last @ sparse.diags_array(other))

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context = self.context

        def find(i: Ends, j: Ends, anywhere: bool) -> list[Witness]:
            links, back = (context.union,) * 2 if anywhere else (context.links, context.back)
            head = Rows(*paths_of_three(links, anywhere or self._is_symmetric)[:2])
            return along(head, back, i, j, count)

        return here_or_anywhere(find, i, j, bool(context.auxiliary.layers))

    def steps(self, witness: Witness) -> list[Step]:
        i, k, m, j = witness.route
        return [Step(i, k, ()), Step(m, k, ()), Step(m, j, ())]

    def phrase(self, witness: Witness) -> str:
        return f"path through {' and '.join(self.names(witness.route[1:-1]))}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        middle = " and ".join(self.names(witness.route[1:-1]))
        return f"A path runs through {middle}{self.unless_plain(links)}."

    @property
    def _is_symmetric(self) -> bool:
        return not self.context.target.directed and LOPSIDED not in self.arguments


def paths_of_three(links: Matrix, symmetric: bool) -> tuple[Matrix, Matrix, Matrix]:
    """Return A, B and A, whose product counts the paths i→k←l→j, each divided by √(d_k·d_l).

    No path has a hub as k. If ``symmetric``, none has one as l, which is k of the reverse path.
    """
    back = links if symmetric else links.T.tocsr()
    into, out_of = (1 / np.sqrt(np.maximum(np.diff(each.indptr), 1)) for each in (back, links))
    middle = without_hubs(back)
    if symmetric and middle is not back:
        out_of = out_of * (np.diff(middle.indptr) > 0)
    return links, sparse.csr_array(times_rows(into, middle) @ sparse.diags_array(out_of)), links


def strongest_steps(head: Rows, nodes: Ints) -> Matrix:
    """Return the largest entries of the sorted nodes' rows, and empty rows for other nodes."""
    marked = np.bincount(nodes, minlength=head.shape[0]) > 0
    return as_rows(marked, in_each_row(head, nodes, _BRANCHES).entries)


@derived
def _two_steps(context: GraphContext, symmetric: bool) -> Rows:
    return Rows(*paths_of_three(context.links, symmetric)[:2]).kept()


def _without_own_link(term: Term, links: Matrix, reverse: Matrix) -> Channel:
    """G·B·G with B_kl = G_lk / √(in_k·out_l), less the walks through the pair's own link.

    At a link (i, j), the walks that begin with it weigh Σ_l B_jl, those that end with it weigh
    Σ_k B_ki, and the one that does both weighs B_ji.
    """
    outgoing, incoming = (reciprocal(np.sqrt(np.diff(each.indptr))) for each in (links, reverse))
    (i, j), (k, m) = entries(links), entries(reverse)
    middle = with_values(reverse, incoming[k] * outgoing[m])
    own = middle.sum(axis=1)[j] + middle.sum(axis=0)[i] - incoming[j] * outgoing[i]
    return Channel(term, with_values(links, -own), chain=(links, middle, links))


def _diffusion(graph: Square, carry: float = 0.97, leak: float = 0.05) -> Square:
    """Return (D + leak·I − carry·G)⁻¹, a personalised PageRank, without each pair's own link.

    That link only touches the inverse of the pair's own 2 × 2 block, so all pairs are corrected
    at once, in closed form.
    """
    kernel = np.linalg.inv(np.diag(graph.sum(axis=1) + leak) - carry * graph)
    own, identity = kernel.diagonal(), np.eye(len(graph))
    determinant = np.outer(own, own) - kernel**2 + identity
    corner, coupling = own / determinant - graph, kernel / determinant - carry * graph
    return without_noise(coupling / (off_diagonal(corner * corner.T - coupling**2) + identity))
