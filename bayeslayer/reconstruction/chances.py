"""The chance of every open pair to be a link, without a list of all pairs.

The pairs that a ranking would look at are listed one by one; in a small layer these are all. The
many faint pairs that remain are described in bulk: nodes fall into classes by kind and by how busy
they are, and a sample of scored pairs gives one chance for each two classes.

Chances are kept as odds. One ``level`` that multiplies all odds sets how many links are expected.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.calibration.curve import curve_of
from bayeslayer.linalg.patterns import distinct
from bayeslayer.network.target import Target
from bayeslayer.ranking.coverage import is_exact, scored_pairs
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.query import Query
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import (
    TINY,
    Ends,
    Floats,
    Ints,
    Matrix,
    PairMask,
    Pairs,
    PerNode,
    PerPair,
    values_at,
)

Codes: TypeAlias = Annotated[Ints, "pairs"]  # as ``codes_of`` gives them
ByClass: TypeAlias = Annotated[Floats, "classes classes"]

_SHORTLIST = 10_000, 30_000  # it is that of a ranking of the missing links, within these limits
_SAMPLE = 200_000  # faint pairs that are scored
_CLASSES_A_DOUBLING = 1.5  # of a node's known and expected links
_POSTERIOR_DRAWS = 32  # of a sampled fit, evenly spaced; each completed layer uses one
_LEAST_ODDS, _MOST_ODDS = 1e-12, 1e6


@dataclass(frozen=True)
class Bulk:
    """The same odds for all faint pairs between two classes. Symmetric without direction."""

    of_node: Annotated[Ints, "nodes"]
    odds: ByClass
    pairs: ByClass  # how many are faint; an undirected pair is a half in each order

    @cached_property
    def sizes(self) -> Annotated[Ints, "classes"]:
        return np.bincount(self.of_node, minlength=len(self.odds))

    def draw(self, counts: Ints, rng: np.random.Generator, weights: PerNode | None = None) -> Pairs:
        """Draw so many pairs between each two classes, their ends in proportion to ``weights``."""
        members, last = np.argsort(self.of_node, kind="stable"), np.cumsum(self.sizes)
        running = np.r_[
            0, np.cumsum(np.ones(len(members)) if weights is None else weights[members])
        ]
        classes = np.array(
            np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(counts))
        )
        points = rng.uniform(running[last - self.sizes][classes], running[last][classes])
        i, j = members[np.searchsorted(running[:-1], points, side="right") - 1]
        return i, j


@dataclass(frozen=True)
class Chances:
    """The odds of one part of the open pairs: those that were measured, or the others."""

    target: Target
    settled: Matrix  # the pairs that are links, absent or tested
    measured: bool
    codes: Annotated[Ints, "listed"]  # in order
    odds: Annotated[Floats, "draws listed"]  # a MAP fit has one draw
    bulk: Bulk

    @property
    def n_pairs(self) -> int:
        return len(self.codes) + int(self.bulk.pairs.sum())

    def probabilities(self, level: float) -> tuple[PerPair, ByClass]:
        """Return the probability of each listed pair, and of the faint ones."""
        listed = sum(chance(level * each.astype(float)) for each in self.odds) / len(self.odds)
        return np.asarray(listed), chance(level * self.bulk.odds)

    def level_for(self, links: float) -> float:
        """Return the level at which so many links are expected. Newton's steps rise to it."""
        parts: list[tuple[float | ByClass, Floats]] = [(self.bulk.pairs, self.bulk.odds)]
        parts += [(1 / len(self.odds), each) for each in self.odds]
        level = 0.0
        for _ in range(100):
            slope, short = TINY, links
            for weight, odds in parts:
                against = 1 / (1 + level * odds.astype(float))
                short -= level * float(np.sum(weight * odds * against))
                slope += float(np.sum(weight * odds * against**2))
            if short <= 1e-6 * links or not self.n_pairs:
                break
            level += short / slope
        return level

    def is_open(self, i: Ends, j: Ends) -> PairMask:
        held = (i != j) & self.target.blocks.hold(i, j) & (values_at(self.settled, i, j) == 0)
        return held & (self.target.is_known(i, j) == self.measured)

    def at(self, codes: Codes, draw: int) -> PerPair:
        """Return the odds of any pairs, which are 0 outside this part."""
        place, listed = find(self.codes, codes)
        odds, classes = np.zeros(len(codes)), self.bulk.of_node
        odds[listed] = self.odds[draw, place[listed]]
        if self.bulk.pairs.any():
            i, j = np.divmod(codes[~listed], self.target.n_nodes)
            odds[~listed] = self.bulk.odds[classes[i], classes[j]] * self.is_open(i, j)
        return odds

    def independent(
        self, level: float, draw: int, rng: np.random.Generator, activity: PerNode | None = None
    ) -> Codes:
        """Draw each pair on its own. A node's ``activity``, of mean 1, scales its rare links."""
        p, bulk = chance(np.float32(level) * self.odds[draw]), self.bulk
        if activity is not None:
            i, j = np.divmod(self.codes, self.target.n_nodes)
            p = p + (activity[i] * activity[j] - 1) * p * (1 - p)
        listed = self.codes[rng.random(len(p), np.float32) < p]
        if not bulk.pairs.any():
            return listed
        cells = np.outer(bulk.sizes, bulk.sizes) / (1 if self.target.directed else 2)
        i, j = bulk.draw(rng.poisson(cells * np.log1p(level * bulk.odds)), rng, activity)
        faint = distinct(codes_of(self.target, i, j)[self.is_open(i, j)])
        return np.r_[listed, faint[~find(self.codes, faint)[1]]]


def chance(odds: Floats) -> Floats:
    return odds / (1 + odds)


def find(codes: Codes, wanted: Codes) -> tuple[Ints, PairMask]:
    """Return the place of each wanted code among sorted ones, and whether it is there."""
    if not len(codes):
        return np.zeros(len(wanted), int), np.zeros(len(wanted), bool)
    place = np.searchsorted(codes, wanted).clip(max=len(codes) - 1)
    return place, codes[place] == wanted


def chances_of(fitted: Fitted, missing: float) -> tuple[Chances, Chances]:
    """Return the chances of the measured pairs and of the others, if a share is ``missing``."""
    target, everyone = fitted.target, np.ones(fitted.target.n_nodes, bool)
    settled = target.links + target.absent
    if fitted.outcomes:
        settled = settled + fitted.outcomes.tested
    top = int(np.clip(target.n_links * missing / (1 - missing), *_SHORTLIST))
    query = Query(top, None, everyone)
    codes = np.sort(codes_of(target, *scored_pairs(fitted, query, RankOptions())[:2]))
    i, j = np.divmod(codes, target.n_nodes)
    odds, known = _odds(fitted, missing, i, j), target.is_known(i, j)
    classes = _classes(target, np.r_[i, j], np.tile(chance(odds), 2))
    no_pairs = np.zeros((classes.max() + 1,) * 2)

    def part(measured: bool) -> Chances:
        own, bulk = known == measured, Bulk(classes, no_pairs, no_pairs)
        drawn = _with_doubt(fitted, i[own], j[own], odds[own])
        listed = Chances(target, sparse.csr_array(settled), measured, codes[own], drawn, bulk)
        if is_exact(fitted, query):
            return listed
        return replace(listed, bulk=_bulk(fitted, missing, listed))

    return part(True), part(False)


def _odds(fitted: Fitted, missing: float, i: Ends, j: Ends) -> PerPair:
    """Take the probabilities of a ranking before any tests, and let the outcomes shift them.

    How often tests succeed on the whole says little of how many links there are. So the shift is
    taken relative to that of the tested pairs.
    """
    if not len(i):
        return np.zeros(0)
    before = fitted.score_before_outcomes(i, j)
    p = curve_of(fitted, missing).probability(fitted.target, i, j, before / fitted.count_scale)
    odds = p / np.maximum(1 - p, TINY)
    if fitted.outcomes:
        tested = fitted.outcomes.tested.nonzero()
        usual = fitted.score(*tested).sum() / (fitted.score_before_outcomes(*tested).sum() + TINY)
        odds *= fitted.score(i, j) / (usual * before + TINY)
    return odds.clip(_LEAST_ODDS, _MOST_ODDS)


def _with_doubt(
    fitted: Fitted, i: Ends, j: Ends, odds: PerPair
) -> Annotated[Floats, "draws pairs"]:
    """Spread each pair's odds as a sampled fit's rates are spread, and keep its probability."""
    rates = fitted.rates
    if not fitted.sampled or not len(i):
        return odds[None].astype(np.float32)
    some = np.unique(np.linspace(0, rates.n_draws - 1, _POSTERIOR_DRAWS).astype(int))
    left, right, u, v = (np.ascontiguousarray(each[:, some]) for each in rates.sides[0])
    ratios = replace(rates, left=left, right=right, u=u, v=v, w=rates.w[some]).at(i, j).T + TINY
    ratios = np.ascontiguousarray(ratios / ratios.mean(axis=0), np.float32).clip(1e-4)
    wanted, level = chance(odds), odds.astype(np.float32)
    for _ in range(6):  # of Newton's steps, which rise to the root
        against = 1 / (1 + level * ratios)
        short = wanted - level * (ratios * against).mean(axis=0)
        level += short.clip(0) / (ratios * against**2).mean(axis=0)
    return np.minimum(level * ratios, _MOST_ODDS)


def _classes(target: Target, ends: Ends, probabilities: PerPair) -> Annotated[Ints, "nodes"]:
    links = target.links.sign()
    expected = np.bincount(ends, probabilities, target.n_nodes)
    sides = [links.sum(axis=1), links.sum(axis=0)][: 1 + target.directed]
    busy = [(np.log2(1 + x + expected) * _CLASSES_A_DOUBLING / len(sides)).round() for x in sides]
    traits = np.column_stack([target.blocks.kind, target.measured, *busy])
    return np.unique(traits, axis=0, return_inverse=True)[1].ravel()


def _bulk(fitted: Fitted, missing: float, listed: Chances) -> Bulk:
    """Score a sample between each two classes, and give their faint pairs its mean probability."""
    target, bulk = listed.target, listed.bulk
    member = np.unique(bulk.of_node, return_index=True)[1]
    kind, both = target.blocks.kind[member], np.outer(*[target.measured[member]] * 2)
    cells = np.outer(bulk.sizes, bulk.sizes) * target.blocks.joins[np.ix_(kind, kind)] * 1.0
    cells *= both if listed.measured else ~both | bool(target.unknown.nnz)
    if not cells.any():
        return bulk
    counts = np.ceil(_SAMPLE * cells**0.5 / (cells**0.5).sum()).astype(int)
    i, j = bulk.draw(counts, np.random.default_rng(fitted.settings.seed))
    faint = listed.is_open(i, j) & ~find(listed.codes, codes_of(target, i, j))[1]
    i, j = i[faint], j[faint]
    cell = bulk.of_node[i] * len(cells) + bulk.of_node[j]
    found, total = (
        np.bincount(cell, x, cells.size).reshape(cells.shape)
        for x in (None, chance(_odds(fitted, missing, i, j)))
    )
    if not target.directed:
        found, total, counts, cells = found + found.T, total + total.T, 2 * counts, cells / 2
    p = total / np.maximum(found, 1)
    return Bulk(bulk.of_node, p / (1 - p), cells * found / np.maximum(counts, 1))
