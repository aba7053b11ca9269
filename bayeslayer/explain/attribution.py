"""Why a pair has its score, and how much of a layer each other layer accounts for."""

from typing import Annotated

import numpy as np
import pandas as pd

from bayeslayer.evidence.keys import Reason
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Bools, Ends, Floats, values_at


def group_names(count: int) -> list[str]:
    return [f"group {k + 1}" for k in range(count)]


def terms(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    """Return a row for each pair and a column for each term. A row adds up to the score."""
    return _with_later_stages(fitted, i, j, _terms_of_stage_1(fitted, i, j))


def reasons(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    """Return the terms added up by family."""
    table, channels = _terms_of_stage_1(fitted, i, j), fitted.rates.channels
    groups = table.columns[: table.shape[1] - len(channels)]
    codes, names = pd.factorize(pd.Index([*groups, *(each.reason.value for each in channels)]))
    parts = table.to_numpy() @ (codes[:, None] == np.arange(len(names)))
    return _with_later_stages(fitted, i, j, pd.DataFrame(parts, columns=names))


def _terms_of_stage_1(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    rates = fitted.rates
    groups = rates.group_terms(i, j)
    names = ["shared groups"] if fitted.sampled else group_names(groups.shape[1])
    names += [channel.name for channel in rates.channels]
    return pd.DataFrame(np.hstack([groups, rates.channel_terms(i, j)]), columns=names)


def _with_later_stages(fitted: Fitted, i: Ends, j: Ends, parts: pd.DataFrame) -> pd.DataFrame:
    """Share the second stage's score out, and add what outcomes changed. Only that can be < 0."""
    if reranker := fitted.reranker:
        rates, scores = parts.to_numpy().sum(axis=1), fitted.score_before_outcomes(i, j)
        first, families = reranker.shares(fitted.scene, i, j, rates)
        # Where stage 1 gives a pair nothing at all, its share goes to its terms evenly.
        within = (parts + TINY).div(rates + TINY * parts.shape[1], axis=0)
        columns = dict(within.mul(first * scores, axis=0).items())
        for reason, share in families.items():
            columns[reason] = columns.get(reason, 0) + share * scores
        parts = pd.DataFrame(columns)
    else:
        parts = parts * fitted.count_scale
    if fitted.outcomes:
        parts[Reason.OUTCOMES.value] = fitted.score(i, j) - parts.sum(axis=1)
    return parts.mul(fitted.target.blocks.hold(i, j), axis=0)


def layer_table(fitted: Fitted) -> pd.DataFrame:
    """Return each other layer's similarity and, if weights were learned, its weight and share."""
    rates, names = fitted.rates, list(fitted.auxiliary.layers)
    index = pd.Index(names, name="layer", tupleize_cols=False)
    table = pd.DataFrame(
        {"similarity": list(fitted.auxiliary.similarity.values())}, index, dtype=float
    )
    if not rates.channels:
        return table
    i, j = fitted.target.links.nonzero()
    parts = _terms_of_stage_1(fitted, i, j).to_numpy()
    shares = (parts / parts.sum(axis=1, keepdims=True) / len(i))[:, -len(rates.channels) :]
    own, pooled = np.zeros(len(names)), np.zeros(len(i))
    for channel, share in zip(rates.channels, shares.T, strict=True):
        if channel.layer is not None:
            own[channel.layer] = share.sum()
        elif channel.reason == Reason.OTHER_LAYERS:
            pooled += share
    held = _held(fitted, i, j)
    pooled /= np.maximum(held.sum(axis=0), 1)  # split evenly among the layers that hold the link
    table["weight"] = _mean_weights(fitted)
    table["share"] = own + [pooled[row].sum() for row in held]
    return table.sort_values("share", ascending=False, kind="stable")


def _mean_weights(fitted: Fitted) -> Annotated[Floats, "layers"]:
    weights = fitted.layer_weights()
    return np.array([np.mean(weights.get(name, 0)) for name in fitted.auxiliary.layers], float)


def _held(fitted: Fitted, i: Ends, j: Ends) -> Annotated[Bools, "layers pairs"]:
    """Say, with a row for each layer, which pairs it holds."""
    rows = [values_at(layer, i, j) > 0 for layer in fitted.auxiliary.layers.values()]
    return np.array(rows, bool).reshape(len(rows), len(i))
