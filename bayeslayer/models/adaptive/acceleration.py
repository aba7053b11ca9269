"""The steps of the adaptive model's MAP fit, and two ways in which a long fit is shortened.

**Momentum.** A hub's u and v, and the weights of the channels that favour hubs, can stand in for
each other, and EM creeps along such a ridge. Once the rises shrink slowly, each step's result θ_k
is carried on to θ_k·(θ_k / θ_{k−1}). That is Nesterov's method in the logarithms, and it starts
afresh whenever it would lower the objective.

**An active set.** Most groups and channels soon account for next to no links, yet cost as much as
the others. Their part of each link's rate, and of the objective, is held constant until the others
have converged. Then all terms come back, and only steps of the whole model can end the fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.models.adaptive.model import Sums
from bayeslayer.models.adaptive.newton import Newton, Point
from bayeslayer.models.base import Params, Progress
from bayeslayer.utils.arrays import Ints

# Momentum begins after this many steps, once a rise is over this share of the one before.
_PLAIN_STEPS, _SLOW = 10, 0.5
_MOST_CARRIED = 2.0  # the factor by which momentum may change a parameter
# A term is dormant if it expects under this share of all events, and the last step changed that by
# under this share of it. Its prior alone makes it expect 0.3, so under 1,000 links none is dormant.
_DORMANT_SHARE, _STILL = 3e-4, 0.1
_WORTH_DROPPING = 0.2  # of the terms; fewer do not repay the copying


class _Terms(NamedTuple):
    """Some of the terms of the rate, by their places in the whole model."""

    groups: Annotated[Ints, "kept"]
    channels: Annotated[Ints, "kept"]

    def of(self, params: Params) -> Params:
        places = self._places()
        return {x: params[x].take(places[x], -1) if x in places else params[x] for x in params}

    def put(self, part: Params, whole: Params) -> Params:
        """Return ``whole`` with these terms' parameters, and u and v, taken from ``part``."""
        merged = dict(part)
        for site, places in self._places().items():
            merged[site] = values = np.array(whole[site])
            values[..., places] = part[site]
        return merged

    def _places(self) -> dict[str, Ints]:
        return {"s": self.groups, "t": self.groups, "lam": self.groups, "w": self.channels}


@dataclass(frozen=True)
class Accelerated(Newton):
    def em_steps(self, params: Params, tol: float) -> Iterator[Progress]:
        """See ``base.InNumpy``. With ``tol=0`` no term is set aside."""
        model, point, active = self, self.evaluate(params), None
        stepped, rises, carrying, settled = params, [], False, False
        dormant_part = 0.0  # of the objective, as it was when those terms were set aside
        may_drop = tol > 0
        while True:
            before, stepped = stepped, model.step(point)
            ahead = model.evaluate(_carried(stepped, before)) if carrying else None
            if ahead is None or not ahead.objective > point.objective:
                ahead, carrying = model.evaluate(stepped), False
            rises.append(ahead.objective - point.objective)
            last, point, objective = point, ahead, ahead.objective + dormant_part
            params = active.put(point.params, params) if active else point.params

            was_settled, settled = settled, tol > 0 and not rises[-1] > tol * abs(objective)
            yield Progress(params, objective, converged=settled and was_settled)
            slow = len(rises) >= _PLAIN_STEPS and rises[-1] > _SLOW * rises[-2]
            carrying = (carrying or slow) and not settled

            if settled and active:
                model, point, active, dormant_part = self, self.evaluate(params), None, 0.0
                may_drop = False  # or the fit could swing between two slightly different modes
            elif may_drop and not settled and (kept := _awake(point, last)):
                (model, point), stepped = model._with_only(kept, point), kept.of(stepped)
                dormant_part = objective - point.objective
                active = _Terms(*map(np.take, active, kept)) if active else kept

    def _with_only(self, kept: _Terms, point: Point) -> tuple["Accelerated", Point]:
        """Return the model in which the other terms are constants, and the same point in it."""
        (groups, channels), params, (shape, rate) = kept, kept.of(point.params), self.priors["w"]
        observed = replace(self.observed, evidence=self.observed.evidence[channels])
        own = observed.own(params, point.own.activity)
        model = replace(
            self,
            observed=observed,
            stack=self.stack.with_only(channels),
            priors={**self.priors, "w": (shape, rate[channels])},
            size=(self.size[0], len(groups), len(channels)),
            offset=np.maximum(point.own.rate - own.rate, 0),
        )
        partners, evidence, by_group, by_channel = point.sums
        sums = Sums(partners[:, groups], evidence[channels], by_group[groups], by_channel[channels])
        return model, model.point(params, sums, own._replace(rate=point.own.rate), point.at_links)


def _carried(params: Params, before: Params) -> Params:
    return {
        site: values * np.clip(values / before[site], 1 / _MOST_CARRIED, _MOST_CARRIED)
        for site, values in params.items()
    }


def _awake(point: Point, last: Point) -> _Terms | None:
    """Return the terms that are not dormant, if enough are. One group and one channel stay."""
    least = _DORMANT_SHARE * sum(events.sum() for events in point.events)
    kept = _Terms(
        *(
            np.flatnonzero((now >= min(least, now.max())) | (np.abs(now - before) > _STILL * now))
            for now, before in zip(point.events, last.events, strict=True)
        )
    )
    few = sum(map(len, kept)) <= (1 - _WORTH_DROPPING) * sum(map(len, point.events))
    return kept if few and all(map(len, kept)) else None
