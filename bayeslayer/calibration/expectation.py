"""How many links to expect in a list.

With s_k = √(p_k·(1 − p_k)), the number has the mean Σp and the variance Σs² + ρ·((Σs)² − Σs²).
The dependence ρ stands for all that is unknown and common to the pairs. The interval is that of a
Beta distribution with these two moments.
"""

import numpy as np
import pandas as pd
from scipy import special

from bayeslayer.utils.arrays import PerPair


def expect(ranking: pd.DataFrame, shared_variance: float) -> None:
    """Put the expected links of a ranking with probabilities, and their interval, in its attrs."""
    across = _across(ranking["probability"].to_numpy())
    ranking.attrs["dependence"] = min(1.0, shared_variance / across) if across > 0 else 0.0
    ranking.attrs["expected_links"] = float(ranking["probability"].sum())
    last = expected_in_first(ranking, len(ranking))
    ranking.attrs["expected_interval"] = int(last["lower"].sum()), int(last["upper"].sum())


def shared_variance_of(ranking: pd.DataFrame) -> float:
    return ranking.attrs["dependence"] * _across(ranking["probability"].to_numpy())


def expected_in_first(ranking: pd.DataFrame, start: int = 1) -> pd.DataFrame:
    """Return ``expected``, ``lower`` and ``upper`` for the first k rows, for k from ``start``."""
    p, skip = ranking["probability"].to_numpy(float), max(start, 1) - 1
    terms = np.ones(len(p)), p, p * (1 - p), np.sqrt(p * (1 - p))
    k, mean, alone, spread = (each.cumsum()[skip:] for each in terms)
    variance = alone + ranking.attrs.get("dependence", 0) * (spread**2 - alone)
    share = (mean / k).clip(1e-9, 1 - 1e-9)
    size = (k**2 * share * (1 - share) / np.maximum(variance, 1e-9) - 1).clip(1e-2, 1e9)
    tail = (1 - ranking.attrs.get("interval", 0.9)) / 2
    lower, upper = (
        np.round(k * special.betaincinv(share * size, (1 - share) * size, level))
        for level in (tail, 1 - tail)
    )
    lower, upper = np.minimum(lower, np.floor(mean)), np.maximum(upper, np.ceil(mean))
    table = {"expected": mean, "lower": lower.astype(int), "upper": upper.astype(int)}
    return pd.DataFrame(table, pd.Index(k.astype(int), name="k"))


def _across(p: PerPair) -> float:
    return float(np.sqrt(p * (1 - p)).sum() ** 2 - p @ (1 - p))
