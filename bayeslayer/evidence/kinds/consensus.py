"""For a layer with no link: what the layers that resemble it have, on average."""

from collections.abc import Iterable, Iterator

from scipy import sparse

from bayeslayer.evidence.base import (
    OTHER_LAYERS,
    Arguments,
    Evidence,
    Feature,
    Features,
    Search,
    Wording,
)
from bayeslayer.evidence.context import GraphContext, shared
from bayeslayer.evidence.kinds.paths import strongest_steps
from bayeslayer.evidence.node_similarity import jaccard, without_hubs
from bayeslayer.linalg.patterns import compact, reciprocal, times_columns, times_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Matrix, symmetrised, values_at


class Consensus(Evidence):
    """Features of the layers' mean M, which mean the same however many layers there are."""

    KIND = "consensus"
    wording = Wording(
        "the pattern of the similar layers",
        "Similar layers",
        "The layers that you named link such nodes, or their neighbours.",
    )

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        return [()] * (not context.target.n_links)

    def features(self, i: Ends, j: Ends) -> Features:
        context, mean = self.context, _mean(self.context)

        def named(name: str, core: bool = False) -> Feature:
            return Feature(f"consensus: {name}", self.wording.reason, OTHER_LAYERS, core)

        yield named("share", core=True), values_at(mean, i, j)
        yield named("share, reversed"), values_at(mean, j, i)
        back = compact(mean.T)
        for name, own, other, out, into in (
            ("source", i, j, mean, back),
            ("target", j, i, back, mean),
        ):
            yield named(f"degree, {name}", core=True), out.sum(axis=1)[own]
            yield named(f"opposite degree, {name}"), into.sum(axis=1)[own]
            votes = walk(jaccard(out.sign()), into, own, other)
            yield named(f"share of partners, {name}"), votes.total / (into.sum(axis=1)[other] + 1)
            yield named(f"nearest partner, {name}"), votes.best
        first, last = _neighbours(context)
        yield named("resource allocation", core=True), walk(Rows(first), last, i, j).total
        yield named("L3", core=True), walk(Rows(*_paths(context)[:2]), back, i, j).total

    def proposals(self) -> Iterator[Chain]:
        mean = _mean(self.context)
        yield (symmetrised(mean),)
        first, last = _neighbours(self.context)
        yield first, without_hubs(last)
        yield _paths(self.context)
        yield tuple(
            sparse.csr_array(x) for x in (mean.sum(axis=1)[:, None], mean.sum(axis=0)[None])
        )

    def candidates(self, search: Search) -> Iterator[Rows]:
        first, last = _neighbours(self.context)
        yield Rows(first, without_hubs(last))
        if search.end.is_source:
            *head, last = _paths(self.context)
            yield Rows(strongest_steps(Rows(*head), search.rows), without_hubs(last))


@shared
def _mean(context: GraphContext) -> Matrix:
    return compact(context.chosen_votes / context.auxiliary.n_chosen)


@shared
def _neighbours(context: GraphContext) -> tuple[Matrix, Matrix]:
    graph = symmetrised(_mean(context))
    return times_columns(graph, reciprocal(graph.sum(axis=1))), graph


@shared
def _paths(context: GraphContext) -> tuple[Matrix, Matrix, Matrix]:
    mean = _mean(context)
    into, out_of = (reciprocal(mean.sum(axis=axis) ** 0.5) for axis in (0, 1))
    middle = compact(without_hubs(compact(without_hubs(compact(mean.T)).T)).T)
    return mean, times_rows(into, times_columns(middle, out_of)), mean
