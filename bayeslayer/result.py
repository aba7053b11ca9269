"""What a fit gives the user."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd

from bayeslayer.checks import diagnostics, predictive
from bayeslayer.explain import attribution
from bayeslayer.explain.support import support_table
from bayeslayer.ranking.summary import fit_html
from bayeslayer.ranking.table import rank
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.updating import updated
from bayeslayer.storage import archive
from bayeslayer.utils.arrays import Floats, Pairs, PerPair
from bayeslayer.utils.errors import InputError, check_whole, counted
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.settings import RankOptions

if TYPE_CHECKING:
    import networkx as nx


class Result:
    """A fitted layer, from :func:`bayeslayer.fit` or :func:`bayeslayer.load`."""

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

        For SVI it is the ELBO at each step, averaged over chains.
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
        """Return the rate E of each pair, or its posterior mean. A single label is repeated."""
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
    ) -> pd.DataFrame:
        """Return the likeliest missing links, best first: source, target, score and evidence.

        A sampled fit adds ``sd``, ``lower``, ``upper`` and ``p_top``, the posterior probability of
        being among the ``top`` pairs. After :meth:`update` there is a ``probability``. With one,
        the table's ``attrs`` hold ``expected_links`` and its ``expected_interval``. Their
        ``notes`` say what the figures assume.

        Args:
            top: How many pairs to return: by default 20, or with ``per_node`` all that it gives.
            by: "mean", or for a sampled or updated fit "lower" (safe bets) or "upper" (long shots).
            nodes: Rank only the pairs that have one of these nodes at either end.
            missing: The share of the layer's links that you believe to be missing. It adds
                ``probability``, which assumes that they are missing at random.
            interval: The probability between ``lower`` and ``upper``.
            per_node: Return this many best pairs for each node, or for each of ``nodes``. A pair
                that is among the best of both its ends stands once.
        """
        return rank(self._fitted, RankOptions(top, by, missing, interval, per_node), nodes)

    def update(self, outcomes: pd.DataFrame) -> "Result":
        """Return a new result that has learned from tested pairs, and never ranks them again.

        ``outcomes`` has the columns source, target and outcome: true or false, yes or no, 1 or 0,
        or blank for a pair that was not tested. A pair tested twice counts once, and one with both
        outcomes counts as found. Outcomes add up over calls, in any order.
        """
        return Result(updated(self._fitted, outcomes))

    def explain(self, source: Hashable, target: Hashable) -> pd.Series:
        """Return each term's part of one pair's score, the largest first."""
        parts = attribution.terms(self._fitted, *self._pairs([source], [target])).iloc[0]
        return parts.rename("score").rename_axis("term").sort_values(ascending=False, kind="stable")

    def support(self, source: Hashable, target: Hashable, top: int = 10) -> pd.DataFrame:
        """Return at most ``top`` known links that speak for a pair, the strongest first.

        Each row is a link of the network: its ``layer``, ``source`` and ``target``, and the
        ``reason`` why it counts. Rows with the same ``clue`` belong together, as the steps of a
        path do, and ``detail`` says in a sentence what they show.
        """
        check_whole("top", top)
        i, j = self._fitted.target.index.positions([source, target]).tolist()
        return support_table(self._fitted, i, j, top)

    def explain_layers(self) -> pd.DataFrame:
        """Return the ``similarity`` of each layer that the fit borrowed from.

        The adaptive model adds ``weight``, the rate that a link there adds by itself, and
        ``share``, the part of the target's observed links that the layer explains.
        """
        return attribution.layer_table(self._fitted)

    def node_vectors(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return S and T, with a row for each node and a column for each group.

        Groups swap between chains, so a sampled fit gives those of the MAP fit that it began from.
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
        """Return posterior draws of the pairs' rates, as an array (chain, draw, pair)."""
        fitted, (i, j) = self._sampled("draws"), self._pairs(sources, targets)
        needed = 16 * len(i) * fitted.rates.n_draws
        require_memory(needed, f"Drawing {counted(len(i), 'pair')}", "ask for fewer at a time")
        return fitted.by_chain(fitted.draws(i, j).T.astype(float))

    def diagnostics(self, top: int = 20) -> pd.DataFrame:
        """Return r_hat, ess_bulk, ess_tail and divergences, for the top rates and layer weights.

        These mean nothing for SVI, which gives each chain's final ELBO and its last rise instead.
        """
        check_whole("top", top)
        return diagnostics.diagnose(self._sampled("diagnostics"), top)

    def predictive_check(self, replicates: int = 100) -> pd.DataFrame:
        """Compare the layer's links, degrees, reciprocity and triangles with simulated layers.

        ``lower`` and ``upper`` hold 90% of the simulations, and ``p_value`` is the share of them
        above the observed value. Near 0 or 1, the model does not reproduce that feature.
        """
        check_whole("replicates", replicates)
        return predictive.check(self._sampled("A predictive check"), replicates)

    def to_arviz(
        self, top: int = 20, replicates: int = 100, *, log_likelihood: bool | None = None
    ) -> Any:
        """Return the top rates, layer weights, predictive check and log likelihood for ArviZ.

        The result is an ``InferenceData`` under ArviZ 0.23 and a ``DataTree`` under 1.x.
        ``replicates=0`` leaves out the predictive check, which is slow on a large network.
        ``log_likelihood`` is that of the Poisson–Gamma stage, for each measured pair and draw. By
        default it is left out, with a warning, where that makes over 50 million numbers.
        """
        from bayeslayer.checks.inference_data import to_arviz

        check_whole("top", top)
        check_whole("replicates", replicates, least=0)
        return to_arviz(self._sampled("to_arviz"), top, replicates, log_likelihood)

    def to_networkx(self, top: int | None = None, **options: Any) -> "nx.Graph":
        """Return the layer with its ``top`` predictions, which ``options`` to ``rank`` choose.

        Each edge has a ``status``, "observed", "confirmed" by a test or "predicted", and a
        ``score``. A predicted edge has the ranking's other columns too.
        """
        from bayeslayer.ranking.graph import reconstructed

        return reconstructed(self._fitted, self.rank(top, **options))

    def save(self, path: PathLike) -> None:
        """Write the fit to one file, which :func:`bayeslayer.load` opens in any later release."""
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

    def _pairs(self, sources: OneOrMore, targets: OneOrMore) -> Pairs:
        index = self._fitted.target.index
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
    """Open a fit that :meth:`Result.save` wrote. It needs neither the network nor a refit."""
    return Result(archive.load(path))
