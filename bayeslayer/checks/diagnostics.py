"""Whether a sampler has converged. Components swap between chains, so it looks at rates."""

import numpy as np
import pandas as pd

from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.settings import OWN_SAMPLER

MOST_R_HAT = 1.05
LEAST_ESS = 100
MOST_DIVERGENT = 0.01

# SVI has settled if the ELBO's last rise is under this share of it, or within its noise.
_ELBO_TOLERANCE = 0.005


def watched(fitted: Fitted, top: int) -> dict[str, tuple[list[str], np.ndarray]]:
    """Return names and draws (chain, draw, name) of the top pairs' rates and the layer weights."""
    index, weights = fitted.target.index, fitted.layer_weights()
    i, j = best_pairs(fitted.rates, fitted.target, top, progress=fitted.settings.progress)
    if not len(i):  # every pair is a link or absent
        i, j = np.zeros(1, int), np.ones(1, int)
    arrow = "→" if fitted.target.directed else "–"
    pairs = [f"{a} {arrow} {b}" for a, b in zip(index.take(i), index.take(j), strict=True)]
    found = {"rate": (pairs, fitted.rates.at(i, j).T)}
    if weights:
        found["layer_weight"] = list(map(str, weights)), np.transpose(list(weights.values()))
    return {kind: (names, fitted.by_chain(x).astype(float)) for kind, (names, x) in found.items()}


def diagnose(fitted: Fitted, top: int) -> pd.DataFrame:
    if "elbo" in fitted.stats:
        return _elbo_table(fitted.stats["elbo"])
    from bayeslayer.checks.arviz_versions import convergence

    found = watched(fitted, top)
    names = [f"{kind}[{name}]" for kind, (names, _) in found.items() for name in names]
    draws = np.concatenate([draws for _, draws in found.values()], axis=2)
    if len(draws) == 1:  # R-hat needs two chains, so the halves of one stand in
        half = draws.shape[1] // 2
        draws = np.concatenate([draws[:, :half], draws[:, -half:]])
    with np.errstate(all="ignore"):
        table = pd.DataFrame(convergence(draws), pd.Index(names, name="quantity"))
    # A chain that never moved has no variance to compare.
    table = table.fillna({"r_hat": np.inf, "ess_bulk": 0, "ess_tail": 0})
    return table.assign(divergences=int(np.sum(fitted.stats.get("diverging", 0))))


def complaints(fitted: Fitted, top: int = 20) -> list[str]:
    """Say in plain words what has not converged, and what to change."""
    table, settings = diagnose(fitted, top), fitted.settings
    if "elbo" in fitted.stats:
        unsettled = int((~table["converged"]).sum())
        return [
            f"SVI has not converged: the ELBO was still rising in {unsettled} of {len(table)} "
            f"chains. Raise warmup above {settings.warmup}."
        ][:unsettled]

    found, own = [], settings.inference == OWN_SAMPLER
    longer = (
        "Run the sampler for longer."
        if own
        else (
            f"Raise warmup above {settings.warmup}, and draws above {settings.draws} or thin above "
            f"{settings.thin}."
        )
    )
    stricter = (
        "the sampler's target_accept_prob"
        if own
        else f"target_accept from {settings.target_accept}"
    )
    subjects = {"rate[": "the top pairs' rates", "layer_weight[": "the layer weights"}
    for prefix, subject in subjects.items():
        part = table[table.index.str.startswith(prefix)]
        r_hat, ess = part["r_hat"].max(), part["ess_bulk"].min()
        if r_hat > MOST_R_HAT or ess < LEAST_ESS:
            found.append(
                f"The chains have not converged on {subject}: R-hat is up to {r_hat:.2f} (good is "
                f"under {MOST_R_HAT}), with as few as {ess:.0f} effective draws (good is over "
                f"{LEAST_ESS}). {longer}"
            )
    share = table["divergences"].iloc[0] / fitted.rates.n_draws
    if share > MOST_DIVERGENT:
        found.append(
            f"{share:.0%} of the draws diverged, so the intervals may be wrong. Raise "
            f"{stricter} towards 0.99."
        )
    return found


def _elbo_table(elbo: np.ndarray) -> pd.DataFrame:
    """Compare each chain's mean ELBO in the last quarter of its steps with the quarter before."""
    finite = np.ma.masked_invalid(elbo.astype(float))  # a step that overflowed is skipped
    window = max(1, elbo.shape[1] // 4)
    before, last = finite[:, -2 * window :][:, :window], finite[:, -window:]
    level, rise = last.mean(axis=1), last.mean(axis=1) - before.mean(axis=1)
    noise = last.std(axis=1) * np.sqrt(2 / window)
    settled = (rise < np.maximum(_ELBO_TOLERANCE * np.abs(level), 3 * noise)) & (window >= 25)
    table = {
        "elbo": level.filled(-np.inf),
        "rise": rise.filled(np.inf),
        "converged": settled.filled(False),
    }
    return pd.DataFrame(table).rename_axis("chain")
