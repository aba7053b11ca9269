"""What a fit gives the user."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd

from bayeslayer.checks import diagnostics, predictive
from bayeslayer.explain import attribution
from bayeslayer.explain.layer_shares import layer_table
from bayeslayer.explain.support import support_table
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.lookup import by_name
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.scope import Scope
from bayeslayer.ranking.summary import fit_html
from bayeslayer.ranking.table import pair_table, rank, with_names
from bayeslayer.scoring.amounts import amount_table
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.updating import updated
from bayeslayer.storage import archive
from bayeslayer.storage.keeping import keeping_outcomes
from bayeslayer.utils.arrays import Floats, Pairs, PerPair
from bayeslayer.utils.errors import InputError, check_whole, counted
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import NodeIndex, OneOrMore
from bayeslayer.utils.memory import require_memory

if TYPE_CHECKING:
    import networkx as nx

    from bayeslayer.reconstruction.whole import Reconstruction


class Result:
    """A fitted layer, from :func:`bayeslayer.fit` or :func:`bayeslayer.load`.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> len(result.rank())
        20
    """

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    @property
    def layer(self) -> Hashable:
        """The label of the target layer."""
        return self._fitted.target.name

    @property
    def nodes(self) -> list[Hashable]:
        """The node labels."""
        return list(self._fitted.target.index.labels)

    @property
    def directed(self) -> bool:
        """Whether the target's links have a direction."""
        return self._fitted.target.directed

    @property
    def settings(self) -> dict[str, Any]:
        """The options that the fit ran with, defaults filled in."""
        return self._fitted.settings.as_options()

    @property
    def history(self) -> Annotated[Floats, "steps"]:
        """The objective after each step of EM, from whose result a sampler starts.

        For SVI it is the ELBO at each step, averaged over chains. For your own draws it is empty.
        """
        return self._fitted.history.copy()

    @property
    def notes(self) -> list[str]:
        """What was assumed or set aside, while reading the network or while fitting."""
        return list(self._fitted.notes)

    @property
    def warnings(self) -> list[str]:
        """Each way in which the fit has not converged, with what to change. Empty if it has."""
        return list(self._fitted.warnings)

    def score(self, sources: OneOrMore, targets: OneOrMore) -> PerPair:
        """Return the rate E of each pair, or its posterior mean.

        Here and in every method, a node may be given by its name if that is no node's label.

        Args:
            sources: The first node of each pair. A single node is repeated.
            targets: The second node of each pair. A single node is repeated.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> result.score("ARLO1", ["ARLO2", "CORV1"]).shape
            (2,)
        """
        return self._fitted.score(*self._pairs(sources, targets))

    def rank(
        self,
        top: int | None = None,
        by: str = "mean",
        nodes: OneOrMore = None,
        missing: float | None = None,
        *,
        interval: float = 0.9,
        per_node: int | None = None,
        pairs: PairList | None = None,
        sources: OneOrMore = None,
        targets: OneOrMore = None,
        exclude: PairList | None = None,
        min_probability: float | None = None,
    ) -> pd.DataFrame:
        """Return the likeliest missing links, best first: source, target, score and evidence.

        Nodes with names add ``source_name`` and ``target_name``. A sampled fit adds ``sd``,
        ``lower``, ``upper`` and ``p_top``, the posterior probability of being among the ``top``
        pairs. With ``missing``, or after :meth:`update`, there is a ``probability``, between
        ``probability_lower`` and ``probability_upper``. These hold the doubt that the fit knows
        of, and not that of a wrong model or a wrong ``missing``. The table's ``attrs`` then hold
        the ``expected_links`` of its rows and their ``expected_interval``. Their ``notes`` say what
        the figures assume, and which listed pairs were left out.

        The limits combine: the table is the whole ranking, less the pairs that fail any of them,
        and then cut by ``per_node`` and ``top``. In an undirected layer a pair matches either way
        round, and its row shows it the way that it was asked for.

        Args:
            top: How many pairs to return: by default 20, but all under ``pairs``, ``per_node`` or
                ``min_probability``.
            by: "mean", or for a sampled or updated fit "lower" (safe bets) or "upper" (long shots).
            nodes: Rank only the pairs that have one of these nodes at either end.
            missing: The share of the layer's links that you believe to be missing. It adds
                ``probability``, which assumes that they are missing at random.
            interval: The probability that each interval holds.
            per_node: Return this many best pairs for each of ``nodes``, or else of ``sources``, of
                ``targets`` or of all nodes. A pair among the best of both its ends stands once.
            pairs: Rank only these: a table with the columns source and target, or a list of pairs.
                One that is a link already, tested or impossible is counted in a note.
            sources: Rank only the pairs from these nodes.
            targets: Rank only the pairs to these nodes.
            exclude: Leave these pairs out. Unlike ``absent`` in a fit, this changes no score.
            min_probability: Return only the pairs of at least this probability.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> table = result.rank(sources=["ARLO1", "CORV1"], per_node=3)
            >>> likely = result.rank(missing=0.2, min_probability=0.5)
        """
        options = RankOptions(top, by, missing, interval, per_node, min_probability)
        scope = Scope.of(self._index(), nodes, sources, targets, pairs, exclude)
        return rank(self._fitted, options, scope)

    def update(self, outcomes: pd.DataFrame) -> "Result":
        """Return a new result that has learned from tested pairs, and never ranks them again.

        A pair tested twice counts once, and one with both outcomes counts as found. Outcomes add
        up over calls, in any order.

        Args:
            outcomes: A table with the columns source, target and outcome: true or false, yes or
                no, 1 or 0, or blank for a pair that was not tested. If it has a column ``layer``,
                the rows of other layers are set aside. Labels may come back as pandas read them,
                such as 7 for "007".

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> batch = result.rank(4).assign(outcome=["yes", "yes", "no", "yes"])
            >>> second_batch = result.update(batch).rank(4)
        """
        return Result(updated(self._fitted, outcomes))

    def amounts(
        self, sources: OneOrMore, targets: OneOrMore, *, interval: float = 0.9
    ) -> pd.DataFrame:
        """Return the weight that each pair would have as a link, from a fit with ``amounts=True``.

        The columns are source, target, ``amount``, ``amount_lower`` and ``amount_upper``, in the
        unit of the layer's weights. ``amount`` is a typical weight (a geometric mean), and says
        nothing of whether the pair is a link. A pair that the layer cannot hold gets NaN.

        Args:
            sources: The pairs' first nodes. A single label is repeated.
            targets: Their second nodes.
            interval: The probability between ``amount_lower`` and ``amount_upper``.

        Example:
            >>> import numpy as np
            >>> weights = np.random.default_rng(0).lognormal(size=(12, 12)) * np.tri(12, k=-1)
            >>> net = bl.Multiplex.from_matrices({"trade": weights})
            >>> table = bl.fit(net, "trade", amounts=True).amounts(0, [1, 2])
        """
        i, j = self._pairs(sources, targets)
        return pair_table(self._fitted.target, i, j).join(
            amount_table(self._fitted, i, j, interval)
        )

    def explain(self, source: Hashable, target: Hashable) -> pd.Series:
        """Return each term's part of one pair's score, the largest first.

        Args:
            source: One node of the pair.
            target: The other.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> terms = result.explain("ARLO1", "ARLO2")
        """
        parts = attribution.terms(self._fitted, *self._pairs([source], [target])).iloc[0]
        return parts.rename("score").rename_axis("term").sort_values(ascending=False, kind="stable")

    def support(self, source: Hashable, target: Hashable, top: int = 10) -> pd.DataFrame:
        """Return the known links that speak for a pair, the strongest first.

        Each row is a link of the network: its ``layer``, ``source`` and ``target``, and the
        ``reason`` why it counts. Rows with the same ``clue`` belong together, as the steps of a
        path do, and ``detail`` says in a sentence what they show. Nodes with names add
        ``source_name`` and ``target_name``.

        Args:
            source: One node of the pair.
            target: The other.
            top: The most links to return.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> links = result.support("ARLO1", "ARLO2", top=5)
        """
        check_whole("top", top)
        i, j = self._index().positions([source, target]).tolist()
        return with_names(support_table(self._fitted, i, j, top), self._fitted.target)

    def reconstruct(self, missing: float | tuple[float, float]) -> "Reconstruction":
        """Return the layer with its missing links filled in, to sample and to summarise.

        It assumes that links are missing at random. Pairs that were never measured get links
        beyond that share. After :meth:`update`, confirmed links count towards the share, and
        pairs that failed their test get no link.

        Args:
            missing: The share of the layer's true links that the fitted network lacks, or a range
                of equally likely shares, such as ``(0.2, 0.4)``.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> table = result.reconstruct(missing=(0.1, 0.3)).summary(20)
        """
        from bayeslayer.reconstruction.whole import Reconstruction

        return Reconstruction(self._fitted, missing)

    def audit(self, top: int = 20) -> pd.DataFrame:
        """Return the known links that the rest of the network supports least, the weakest first.

        ``score`` is what a link would score had it not been recorded. ``support`` is that score
        over the one that its ends' degrees alone would give, and ``reason`` says what the link
        lacks. This finds errors of entry and of mapping. It does not tell which links a second
        experiment will find again.

        Args:
            top: How many links to return.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> doubtful = result.audit(top=5)
        """
        from bayeslayer.reconstruction.audit import audit

        return audit(self._fitted, top)

    def explain_layers(self) -> pd.DataFrame:
        """Return the ``similarity`` of each layer that the fit borrowed from.

        The adaptive model adds ``weight``, the rate that a link there adds by itself, and
        ``share``, the part of the target's observed links that the layer explains.

        Example:
            >>> layers = bl.fit(bl.datasets.load("sample"), "binding").explain_layers()
        """
        return layer_table(self._fitted)

    def node_vectors(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return S and T, with a row for each node and a column for each group.

        Groups swap between chains, so a sampled fit gives those of the MAP fit that it began from.
        Your own draws give the means of their first chain.

        Example:
            >>> s, t = bl.fit(bl.datasets.load("sample"), "binding").node_vectors()
        """
        index = pd.Index(self.nodes, name="node", tupleize_cols=False)
        s, t = self._fitted.vectors
        columns = attribution.group_names(s.shape[1])
        return pd.DataFrame(s, index, columns, copy=True), pd.DataFrame(
            t, index, columns, copy=True
        )

    def draws(
        self, sources: OneOrMore, targets: OneOrMore
    ) -> Annotated[Floats, "chains draws pairs"]:
        """Return posterior draws of the pairs' rates, as an array (chain, draw, pair).

        Args:
            sources: The first node of each pair. A single node is repeated.
            targets: The second node of each pair. A single node is repeated.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding", inference="gibbs")
            >>> result.draws("ARLO1", "ARLO2").shape
            (4, 250, 1)
        """
        fitted, (i, j) = self._sampled("draws"), self._pairs(sources, targets)
        needed = 16 * len(i) * fitted.rates.n_draws
        require_memory(needed, f"Drawing {counted(len(i), 'pair')}", "ask for fewer at a time")
        return fitted.by_chain(fitted.draws(i, j).T.astype(float))

    def diagnostics(self, top: int = 20) -> pd.DataFrame:
        """Return r_hat, ess_bulk, ess_tail and divergences, for the top rates and layer weights.

        These mean nothing for SVI, which gives each chain's final ELBO and its last rise instead.

        Args:
            top: How many of the best pairs' rates to look at.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding", inference="gibbs")
            >>> worst = result.diagnostics()["r_hat"].max()
        """
        check_whole("top", top)
        return diagnostics.diagnose(self._sampled("diagnostics"), top)

    def predictive_check(self, replicates: int = 100) -> pd.DataFrame:
        """Compare the layer's links, degrees, reciprocity and triangles with simulated layers.

        ``lower`` and ``upper`` hold 90% of the simulations, and ``p_value`` is the share of them
        above the observed value. Near 0 or 1, the model does not reproduce that feature.

        Args:
            replicates: How many layers to simulate.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding", inference="gibbs")
            >>> table = result.predictive_check(20)
        """
        check_whole("replicates", replicates)
        return predictive.check(self._sampled("A predictive check"), replicates)

    def to_arviz(
        self, top: int = 20, replicates: int = 100, *, log_likelihood: bool | None = None
    ) -> Any:
        """Return the top rates, layer weights, predictive check and log likelihood for ArviZ.

        The result is an ``InferenceData`` under ArviZ 0.23 and a ``DataTree`` under 1.x.

        Args:
            top: How many of the best pairs' rates to include.
            replicates: How many layers the predictive check simulates. 0 leaves it out, as it is
                slow on a large network.
            log_likelihood: Whether to include that of the Poisson–Gamma stage, for each measured
                pair and draw. By default it is left out, with a warning, where that makes over
                50 million numbers.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding", inference="gibbs")
            >>> data = result.to_arviz(replicates=0, log_likelihood=False)
        """
        from bayeslayer.checks.inference_data import to_arviz

        check_whole("top", top)
        check_whole("replicates", replicates, least=0)
        return to_arviz(self._sampled("to_arviz"), top, replicates, log_likelihood)

    def to_networkx(self, top: int | None = None, **options: Any) -> "nx.Graph":
        """Return the layer with its predictions.

        Each edge has a ``status``, "observed", "confirmed" by a test or "predicted", and a
        ``score``. A predicted edge has the ranking's other columns too. Where nodes have names,
        each has the attribute ``name``.

        Args:
            top: How many predictions to add, as in :meth:`rank`.
            **options: Any other arguments of :meth:`rank`, which choose the predictions.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> graph = result.to_networkx(missing=0.2, min_probability=0.5)
        """
        from bayeslayer.ranking.graph import reconstructed

        return reconstructed(self._fitted, self.rank(top, **options))

    def save(self, path: PathLike) -> None:
        """Write the fit to one file, which :func:`bayeslayer.load` opens in any later release.

        If the file holds outcomes of tests that this fit lacks, it is kept beside it as
        ``NAME.backup-1.fit``, and a warning says so.

        Args:
            path: The file, which is replaced only once it is complete.

        Example:
            >>> bl.fit(bl.datasets.load("sample"), "binding").save("binding.fit")
        """
        with keeping_outcomes(path):
            archive.save(self._fitted, path)

    def __repr__(self) -> str:
        target, settings = self._fitted.target, self._fitted.settings
        return (
            f"<Result: layer {target.name!r} with {counted(target.n_links, 'link')}, model "
            f"{settings.model}, inference {settings.inference}>"
        )

    def _repr_html_(self) -> str:
        return fit_html(self._fitted, repr(self)[1:-1])

    def _sampled(self, purpose: str) -> Fitted:
        self._fitted.settings.require_draws(purpose)
        return self._fitted

    def _index(self) -> NodeIndex:
        return by_name(self._fitted.target.index, self._fitted.target.names)

    def _pairs(self, sources: OneOrMore, targets: OneOrMore) -> Pairs:
        index = self._index()
        i, j = index.positions(sources), index.positions(targets)
        if len(i) != len(j) and 1 not in (len(i), len(j)):
            raise InputError(
                f"Got {counted(len(i), 'source')} and {counted(len(j), 'target')}; give as many "
                "of each, or a single one on either side."
            )
        i, j = np.broadcast_arrays(i, j)
        return i.copy(), j.copy()


def fitted_of(result: Result) -> Fitted:
    """The package's one way into a result."""
    if not isinstance(result, Result):
        raise InputError(f"Got a {type(result).__name__}; give the result of bayeslayer.fit.")
    return result._fitted


def load(path: PathLike) -> Result:
    """Open a fit that :meth:`Result.save` wrote. It needs neither the network nor a refit.

    Args:
        path: The saved fit.

    Example:
        >>> bl.fit(bl.datasets.load("sample"), "binding").save("binding.fit")
        >>> bl.load("binding.fit").layer
        'binding'
    """
    return Result(archive.load(path))
