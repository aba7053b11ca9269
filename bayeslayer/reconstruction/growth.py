"""Adding the missing links to a layer, so that they depend on each other as real links do.

Links drawn one by one from their probabilities close too few triangles, since a triangle may lack
two links, and they are too sure of every statistic. One fact corrects both. If links go missing at
random, then in the true layer the missing links are a random sample of all links. So for any
description x of how a link sits in the layer (``neighbourhood.py``), with m known and n missing,

    Σ_missing (x − mean_known x)  ~  Normal(0, n·(1 + n/m)·cov x).

Here x has two halves: the description among the known links alone, and its change as the others are
added. The first corrects the probabilities, and the second makes the new links depend on each
other. The variance is exact for the sum of the halves, and too small for each on its own.

Each completed layer draws its own value of those sums. Its links are then added in a few steps, and
before each the log odds of all open pairs are shifted by θ·x + a level, as in an exponential random
graph model. θ is chosen so that the links still to come would bring the sums to their values, under
a normal prior that keeps θ small where the layer has few links to tell otherwise.
"""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from scipy import special

from bayeslayer.linalg.patterns import distinct
from bayeslayer.reconstruction.chances import Chances, Codes, chance, find
from bayeslayer.reconstruction.neighbourhood import Described, Neighbourhoods
from bayeslayer.scoring.cache import codes_of
from bayeslayer.utils.arrays import TINY, Floats, Ints, PerPair

# The share of the links added by the end of each step. The last steps are short, because the links
# of one step do not see each other and no later step makes up for that.
PROGRESS = 0.2, 0.4, 0.6, 0.75, 0.87, 0.95, 1.0
# The prior standard deviation of θ·x among links: for x at the start, and for its change. Of a few
# values tried on public layers of 50 to 5,000 links, these gave the best intervals.
_PRIOR_SDS = 0.45, 1.0
# A step looks at twice the links still to come, but past the upper limit at thrice its own links.
_LEAST_CANDIDATES, _MANY_CANDIDATES = 1000, 5000
# Walks of two steps in the completed layer. With more, x leaves out the pairs within two steps.
_MOST_WALKS = 2e6


class Step(NamedTuple):
    number: int
    candidates: Codes
    probabilities: PerPair  # with which each was taken
    chosen: Ints  # places among the candidates


def grow(
    chances: Chances, known: Codes, count: int, draw: int, rng: np.random.Generator
) -> Iterator[Step]:
    """Choose ``count`` open pairs that complete the ``known`` links, by one draw of the odds."""
    target, links, m = chances.target, known, len(known)
    n, growth = target.n_nodes, 1 + count / m
    degree = np.bincount(np.ravel(np.divmod(known, n))) * growth
    layer_of = partial(
        Neighbourhoods,
        n_nodes=n,
        directed=target.directed,
        with_reach=bool(degree @ degree < _MOST_WALKS),
    )
    start = layer = layer_of(np.divmod(known, n))
    first = start.of_links()  # each link among the known ones alone
    # The same weights on the known links at every step, so that the layer keeps its own values.
    noise = rng.standard_normal(m) * np.sqrt(count * growth / m)
    for number, share in enumerate(PROGRESS):
        left, size = m + count - len(links), m + round(share * count) - len(links)
        if size <= 0:
            continue
        if len(links) > m:
            layer = layer_of(np.divmod(links, n))
        tries = int(np.clip(2 * left, _LEAST_CANDIDATES, max(_MANY_CANDIDATES, 3 * size)))
        codes, odds, now, weights = _candidates(chances, draw, layer, links, tries, rng)
        before = now if layer is start else start.of_open(*np.divmod(codes, n))[0]
        if len(codes) > size and weights.sum() > left + 1:
            x = np.hstack([first, layer.of_links() - first])
            centre = x[:m].mean(axis=0)
            x, of_open = x - centre, np.hstack([before, now - before]) - centre
            wanted = noise @ x[:m] - x[m:].sum(axis=0)
            penalty = growth * _precision(x[:m], of_open, weights * chance(odds))
            weights = weights * _tilted(np.log(odds), of_open, weights, left, wanted, penalty)
        # Pareto sampling takes an exact number of pairs, each with nearly its own probability.
        p = _capped(weights, size)
        keys = rng.logistic(size=len(codes)) - special.logit(p)
        chosen = np.argsort(keys)[:size]
        yield Step(number, codes, p, chosen)
        links, first = np.r_[links, codes[chosen]], np.vstack([first, before[chosen]])


def _capped(weights: PerPair, size: int) -> PerPair:
    """Return probabilities in proportion to the weights, but none above 1, that sum to ``size``."""
    p = weights + TINY
    for _ in range(5):
        p = np.minimum(p * size / max(p.sum(), TINY), 0.999)
    return p


def _candidates(
    chances: Chances,
    draw: int,
    layer: Neighbourhoods,
    links: Codes,
    tries: int,
    rng: np.random.Generator,
) -> tuple[Codes, PerPair, Described, PerPair]:
    """Sample open pairs: by their odds, two steps apart, and the reverse of every link.

    Return them, their odds, their description, and how many pairs each
    stands for. θ may favour a faint pair that closes a triangle, which its odds would not find.
    """
    target, n = chances.target, chances.target.n_nodes
    level = tries / float(chances.odds[draw].sum() + (chances.bulk.pairs * chances.bulk.odds).sum())
    others = [codes_of(target, *layer.two_steps(tries // 2, rng))]
    if target.directed:
        others.append(codes_of(target, links % n, links // n))
    taken = np.sort(links)
    for _ in range(20):  # the likeliest pairs may all be links by now
        drawn = chances.independent(level, draw, rng)
        codes = distinct(np.concatenate([drawn, *others]))
        odds = chances.at(codes, draw) * ~find(taken, codes)[1]
        if np.count_nonzero(odds) >= tries / 2 or len(drawn) >= chances.n_pairs:
            break
        level *= 8
    codes, odds = codes[odds > 0], odds[odds > 0]
    x, walked = layer.of_open(*np.divmod(codes, n))
    by_walk = -np.expm1(-(tries // 2) * walked)
    sampled = by_walk + (1 - by_walk) * chance(level * odds)
    if target.directed:
        sampled[find(taken, codes_of(target, codes % n, codes // n))[1]] = 1
    return codes, odds, x, 1 / sampled


def _precision(of_known: Described, of_open: Described, expected: PerPair) -> Floats:
    """Return the precision of θ's prior, from how x varies among known and expected links.

    The known links alone would not do: in a small layer a column may be the same for all of them.
    """
    squares = (
        of_known.T @ of_known / len(of_known) + (of_open.T * expected) @ of_open / expected.sum()
    )
    half = len(squares) // 2
    return squares / 2 * np.kron(np.diag(np.power(_PRIOR_SDS, -2.0)), np.ones((half, half)))


def _tilted(
    log_odds: PerPair,
    x: Described,
    weights: PerPair,
    count: int,
    wanted: Annotated[Floats, "columns"],
    penalty: Annotated[Floats, "columns columns"],
) -> PerPair:
    """Return p = expit(log odds + θ·x + level), with Σw·p = count and Σw·p·x = wanted − penalty·θ.

    Those equations are the gradient of a convex function, which Newton's method minimises.
    """
    penalty = np.pad(penalty, (0, 1))
    penalty += 1e-6 * np.eye(len(penalty))
    x, wanted = np.column_stack([x, np.ones(len(x))]), np.r_[wanted, count]
    theta = np.r_[np.zeros(len(wanted) - 1), np.log(count / (weights @ special.expit(log_odds)))]

    def loss(theta: Floats) -> float:
        total = weights @ np.logaddexp(0, log_odds + x @ theta)
        return float(total - theta @ wanted + theta @ penalty @ theta / 2)

    last = loss(theta)
    for _ in range(20):
        p = special.expit(log_odds + x @ theta)
        gradient = (weights * p) @ x - wanted + penalty @ theta
        step = np.linalg.solve((x.T * (weights * p * (1 - p))) @ x + penalty, gradient)
        if gradient @ step < 0.05:
            break
        while (now := loss(theta - step)) > last:
            step /= 2
        theta, last = theta - step, now
    return p
