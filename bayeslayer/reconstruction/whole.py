"""A layer completed many times over, and what the completed layers say of it as a whole."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.calibration.curve import NEW_NODE_DOUBT
from bayeslayer.linalg.patterns import each_once
from bayeslayer.reconstruction.chances import Chances, Codes, chances_of
from bayeslayer.reconstruction.growth import grow
from bayeslayer.reconstruction.marginals import Tally
from bayeslayer.reconstruction.missing import Missing, share_range, totals
from bayeslayer.reconstruction.pairs import in_layer, matrix_of, require_adaptive
from bayeslayer.reconstruction.statistics import statistics
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Floats, Ints, Matrix, PerNode
from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.errors import InputError, check_between, check_whole, counted
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.progress import progress_bar

if TYPE_CHECKING:
    import networkx as nx

Statistic: TypeAlias = Callable[["nx.Graph"], float]

AT_RANDOM = (
    "The completed layers assume that links are missing at random, each with the same chance, and "
    "that every known link is true."
)
DRAWS = 100

# The first layers of seed 0 give the pairs' probabilities: as many as hold so many known links.
_TALLIED_LINKS, _LEAST_TALLIED = 1_000_000, 4
_MOST_DENSE = 3000  # nodes
_MOST_IN_BRIEF, _DRAWS_IN_BRIEF = 20_000, 39  # links of a completed layer, and layers


class Reconstruction:
    """A layer with its missing links filled in, from :meth:`bayeslayer.Result.reconstruct`.

    Every method that takes a ``seed`` works on the same completed layers, which are drawn once and
    kept. The first of them stay the same if you ask for more.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> whole = result.reconstruct(missing=0.2)
        >>> table = whole.summary(20)
    """

    def __init__(self, fitted: Fitted, missing: Missing) -> None:
        self._shares = share_range(missing)
        require_adaptive(fitted, "A reconstruction")
        self._fitted, self._target = fitted, (target := fitted.target)
        found = fitted.outcomes.found if fitted.outcomes else sparse.csr_array(target.links.shape)
        self._known = {
            status: codes_of(target, *each_once(links, target.directed))
            for status, links in (("observed", target.links), ("confirmed", found))
        }
        with one_blas_thread():
            self._measured, self._unmeasured = chances_of(fitted, sum(self._shares) / 2)
        n_found = int(target.is_known(*each_once(found, target.directed)).sum())
        self._totals = totals(self._shares, target.n_links, n_found, self._measured.n_pairs)
        self._seed, self._drawn = 0, list[Codes]()
        self._tally = Tally(self._measured)
        self._n_tallied = int(np.clip(_TALLIED_LINKS / target.n_links, _LEAST_TALLIED, DRAWS))

    @property
    def missing(self) -> float | tuple[float, float]:
        """The share of the links that is taken to be missing, or its range."""
        low, high = self._shares
        return low if low == high else (low, high)

    def sample(self, draws: int = DRAWS, seed: int = 0) -> Sequence["nx.Graph"]:
        """Return completed layers, as NetworkX graphs with every node.

        Each edge has a ``status``: "observed", "confirmed" by a test, or "predicted". The graphs
        come as a list. Above 1.5 million nodes and edges in all they come as a sequence that
        builds each when it is read, so keep a graph in a variable if you want to change it.

        Args:
            draws: How many layers.
            seed: The seed of every random choice.

        Example:
            >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct(0.2)
            >>> len(whole.sample(3))
            3
        """
        from bayeslayer.reconstruction.graphs import graphs_of

        layers = [self._known | {"predicted": added} for added in self._added(draws, seed)]
        return graphs_of(self._target, layers)

    def statistics(self, draws: int = DRAWS, seed: int = 0, **functions: Statistic) -> pd.DataFrame:
        """Return a row for each completed layer, and a column for each statistic of `summary`.

        Args:
            draws: How many layers.
            seed: The seed of every random choice.
            **functions: Further statistics by name, each from a NetworkX graph to a number.

        Example:
            >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct(0.2)
            >>> chance = (whole.statistics(20)["components"] == 1).mean()
        """
        _check_functions(functions)
        rows = [self._describe(added, functions) for added in self._added(draws, seed)]
        return pd.DataFrame(rows).rename_axis(index="draw", columns="statistic")

    def summary(
        self, draws: int = DRAWS, seed: int = 0, *, interval: float = 0.9, **functions: Statistic
    ) -> pd.DataFrame:
        """Return a row for each statistic: ``observed``, and ``mean``, ``lower`` and ``upper``.

        ``observed`` is that of the known links, and the others are those of the completed layers.
        The statistics are the links, the spread of the degrees and the largest, isolated nodes,
        components and the size of the largest, reciprocity if there is direction, triangles,
        transitivity and mean clustering if the kinds allow any, and unless the layer is very
        large the pairs within two steps. Only links and reciprocity heed direction, and nodes of
        kinds that the layer does not join are left out.

        Args:
            draws: How many layers. A 90% interval needs at least 19.
            seed: The seed of every random choice.
            interval: The probability between ``lower`` and ``upper``.
            **functions: Further statistics by name, each from a NetworkX graph to a number.

        Example:
            >>> import networkx as nx
            >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct((0.1, 0.3))
            >>> table = whole.summary(20, density=nx.density)
        """
        check_between("interval", interval, 0, 1)
        _check_functions(functions)
        observed = self._describe(np.zeros(0, int), functions)  # first, as a function may fail
        drawn = self.statistics(draws, seed, **functions)
        lower, upper = _bounds(drawn.to_numpy(), interval)
        columns = {"observed": observed.values(), "mean": drawn.mean(skipna=False)}
        table = pd.DataFrame(columns | {"lower": lower, "upper": upper}, drawn.columns)
        return self._noted(table, draws, interval)

    def nodes(self, draws: int = DRAWS, seed: int = 0, *, interval: float = 0.9) -> pd.DataFrame:
        """Return a row for each node that may have links, those with most still to find first.

        ``known`` counts its known links, and ``expected`` its missing ones, with the interval from
        ``lower`` to ``upper``. A directed layer adds ``expected_out`` and ``expected_in``.

        Args:
            draws: How many layers give the interval.
            seed: The seed of every random choice.
            interval: The probability between ``lower`` and ``upper``.

        Example:
            >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct(0.2)
            >>> baits = whole.nodes(20).head(5).index
        """
        check_between("interval", interval, 0, 1)
        target, n = self._target, self._target.n_nodes

        def degrees(codes: Codes) -> Annotated[Ints, "nodes"]:
            return np.bincount(np.ravel(np.divmod(codes, n)), minlength=n)

        lower, upper = _bounds(np.array([*map(degrees, self._added(draws, seed))]), interval)
        out_of, into = self._expected_degrees()
        expected = out_of + into
        table = pd.DataFrame(
            {
                "known": sum(map(degrees, self._known.values())),
                "expected": expected,
                "lower": np.floor(np.minimum(lower, expected)).astype(int),
                "upper": np.ceil(np.maximum(upper, expected.round())).astype(int),
            },
            pd.Index(target.index.labels, name="node", tupleize_cols=False),
        )
        if target.directed:
            table = table.assign(expected_out=out_of, expected_in=into)
        if target.names:
            table.insert(0, "name", [target.name_of(node) for node in range(n)])
        table = table[in_layer(target)].sort_values("expected", ascending=False, kind="stable")
        return self._noted(table, draws, interval)

    def matrix(self) -> Annotated[Floats, "nodes nodes"] | Matrix:
        """Return each pair's probability to be a link, in the order of ``result.nodes``.

        It is the share of completed layers that have the pair: 1 at known links, and 0 at pairs
        that are ruled out. It is near a ranking's ``probability``, but adds up to the number of
        missing links and heeds how they depend on each other. A small layer gives a NumPy array.
        One of over a million pairs or 3,000 nodes gives a SciPy sparse array, which leaves out the
        faint pairs that no ranking would reach.

        Example:
            >>> result = bl.fit(bl.datasets.load("sample"), "binding")
            >>> float(result.reconstruct(0.2).matrix().max())
            1.0
        """
        known, n = np.concatenate([*self._known.values()]), self._target.n_nodes
        codes = [known]
        values: list[Floats] = [np.ones(len(known))]
        for part, level in self._levels:
            codes.append(part.codes)
            values.append(part.probabilities(level)[0])
        found = matrix_of(
            self._target, *np.divmod(np.concatenate(codes), n), np.concatenate(values)
        )
        is_small = n <= _MOST_DENSE and not any(part.bulk.pairs.any() for part, _ in self._levels)
        return found.toarray() if is_small else found

    def __repr__(self) -> str:
        shares = " to ".join(f"{100 * each:g}%" for each in dict.fromkeys(self._shares))
        links = counted(sum(map(len, self._known.values())), "known link")
        return f"<Reconstruction: layer {self._target.name!r} with {links}, {shares} missing>"

    @cached_property
    def _levels(self) -> list[tuple[Chances, float]]:
        """Each part, with the level of its odds at which it has the links that are expected."""
        if self._tally.layers < self._n_tallied:
            self._added(self._n_tallied, 0)
        measured = self._tally.chances()
        return [(measured, measured.level_for(self._totals.counts.mean())), (self._unmeasured, 1.0)]

    def _expected_degrees(self) -> tuple[PerNode, PerNode]:
        """Return each node's expected missing links, as their source and as their target."""
        n = self._target.n_nodes
        found = np.zeros((2, n))
        for part, level in self._levels:
            listed, faint = part.probabilities(level)
            for side, ends in enumerate(np.divmod(part.codes, n)):
                of_class = (faint * part.bulk.pairs).sum(axis=1 - side) / part.bulk.sizes
                found[side] += np.bincount(ends, listed, n) + of_class[part.bulk.of_node]
        return found[0], found[1]

    def _added(self, draws: int, seed: int) -> list[Codes]:
        """Return the links that each completed layer adds."""
        check_whole("draws", draws)
        check_whole("seed", seed, least=0)
        size = 8 * self._totals.counts.mean() + 24 * self._target.n_nodes
        require_memory(draws * size, f"Keeping {counted(draws, 'completed layer')}", "lower draws")
        drawn = self._drawn.copy() if seed == self._seed else []
        wanted = self._fitted.settings.progress
        with one_blas_thread(), progress_bar("Completing", draws - len(drawn), wanted) as bar:
            while len(drawn) < draws:
                drawn.append(self._complete(seed, len(drawn)))
                bar.update()
        self._seed, self._drawn = seed, drawn
        return drawn[:draws]

    def _complete(self, seed: int, number: int) -> Codes:
        """Draw a missing share, a number of links and a draw of the fit, and then the links.

        Pairs that were never measured are not missing at random, so they are drawn independently,
        but for the doubt about how busy a node is that was never measured.
        """
        rng = np.random.default_rng([seed, number])
        case, draw = rng.integers([len(self._totals.counts), len(self._measured.odds)])
        known = np.concatenate([*self._known.values()])
        steps = list(grow(self._measured, known, int(self._totals.counts[case]), draw, rng))
        if not seed and number == self._tally.layers < self._n_tallied:
            self._tally.add(steps)
        added = np.concatenate([known[:0], *(step.candidates[step.chosen] for step in steps)])
        if not self._unmeasured.n_pairs:
            return added
        level = (1 - sum(self._shares) / 2) / (1 - self._totals.shares[case])
        doubts = rng.gamma(NEW_NODE_DOUBT**-2, NEW_NODE_DOUBT**2, self._target.n_nodes)
        activity, draw = (
            np.where(self._target.measured, 1, doubts),
            draw % len(self._unmeasured.odds),
        )
        return np.r_[added, self._unmeasured.independent(level, draw, rng, activity)]

    def _describe(self, added: Codes, functions: dict[str, Statistic]) -> dict[str, float]:
        target, codes = self._target, np.concatenate([*self._known.values(), added])
        found = statistics(matrix_of(target, *np.divmod(codes, target.n_nodes)), target)
        for name, function in functions.items():
            from bayeslayer.reconstruction.graphs import graph_of

            # Each function gets a graph of its own, which it may change.
            value = function(graph_of(target, self._known | {"predicted": added}))
            if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
                raise InputError(
                    f"The statistic {name} gave a {type(value).__name__}; make it give one number."
                )
            found[name] = float(value)
        return found

    def _noted(self, table: pd.DataFrame, draws: int, interval: float) -> pd.DataFrame:
        notes, least = [AT_RANDOM], int(np.ceil(2 / (1 - interval) - 1 - 1e-9))
        if draws < least:
            notes.append(
                f"With {counted(draws, 'draw')} the intervals are too narrow; one of "
                f"{100 * interval:g}% needs at least {least:,}."
            )
        stated = {"missing": self.missing, "draws": draws, "interval": interval}
        table.attrs |= stated | {"notes": tuple(notes)}
        return table


def parts_of_whole(whole: Reconstruction) -> tuple[Fitted, Callable[[int, int], list[Codes]]]:
    """The package's one way into a reconstruction: its fit, and the links added in each draw."""
    if not isinstance(whole, Reconstruction):
        raise InputError(f"Got a {type(whole).__name__}; give result.reconstruct(missing).")
    return whole._fitted, whole._added


def brief_summary(fitted: Fitted, missing: float) -> pd.DataFrame | None:
    """Return a summary for a report, or None if it would take over a few seconds or cannot be."""
    if fitted.target.n_links / (1 - missing) > _MOST_IN_BRIEF:
        return None
    try:
        return Reconstruction(fitted, missing).summary(_DRAWS_IN_BRIEF)
    except InputError:
        return None


def _check_functions(functions: dict[str, Statistic]) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} is {function!r}; give a function from a graph to a number.")


def _bounds(draws: Annotated[Floats, "draws ..."], interval: float) -> Floats:
    """A further draw falls below the k-th smallest of n with the probability k / (n + 1)."""
    levels = (1 - interval) / 2, (1 + interval) / 2
    finite = draws.clip(-1e300, 1e300)  # between two infinities NumPy finds NaN
    bounds = np.quantile(finite, levels, axis=0, method="weibull")
    return np.where(abs(bounds) > 1e290, np.copysign(np.inf, bounds), bounds)
