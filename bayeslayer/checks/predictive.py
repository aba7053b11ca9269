"""The posterior predictive check: do layers drawn from the fit look like the observed one?"""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.inference.posterior.rates import Rates, Strip
from bayeslayer.network.target import Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.memory import blocks
from bayeslayer.utils.progress import progress_bar


def describe(links: sparse.csr_array, directed: bool) -> dict[str, np.ndarray]:
    """Return a layer's link count, degrees, triangles and, if it is directed, reciprocity."""
    links = links.sign()
    graph = links.maximum(links.T)
    found = {
        "links": links.nnz / (1 if directed else 2),
        "degrees": links.sum(axis=1) + directed * links.sum(axis=0),
        "triangles": _triangles(graph),
    }
    if directed:
        found["reciprocity"] = links.multiply(links.T).nnz / max(links.nnz, 1)
    return {name: np.asarray(value, float) for name, value in found.items()}


def replicate(fitted: Fitted, replicates: int) -> dict[str, np.ndarray]:
    """Describe layers simulated from evenly spaced draws, as arrays (chain, replicate, …)."""
    settings = fitted.settings
    each = -(-replicates // settings.chains)
    numbers = np.arange(fitted.rates.n_draws).reshape(settings.chains, settings.draws)
    numbers = numbers[:, np.linspace(0, settings.draws - 1, each).round().astype(int)]
    rng, found = np.random.default_rng(settings.seed), []
    with progress_bar("Simulating", numbers.size, settings.progress) as bar:
        for number in numbers.ravel().tolist():
            layer = simulate(fitted.rates.draw(number), fitted.target, rng)
            found.append(describe(layer, fitted.target.directed))
            bar.update()
    return {
        name: np.reshape([one[name] for one in found], (*numbers.shape, *first.shape))
        for name, first in found[0].items()
    }


def check(fitted: Fitted, replicates: int) -> pd.DataFrame:
    observed = _summaries(describe(fitted.target.links, fitted.target.directed))
    rows = {}
    for name, values in _summaries(replicate(fitted, replicates)).items():
        seen = float(observed[name])
        p_value = np.mean(values > seen) + np.mean(values == seen) / 2
        rows[name] = seen, values.mean(), *np.quantile(values, [0.05, 0.95]), p_value
    columns = ["observed", "mean", "lower", "upper", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("statistic")


def simulate(rates: Rates, target: Target, rng: np.random.Generator) -> sparse.csr_array:
    """Draw a link or none for each measured pair."""
    n, strip, found = target.n_nodes, Strip(rates), []
    for part in blocks(n, n):
        means = strip.means(np.arange(n)[part])
        found.append(part.start * n + np.flatnonzero(rng.standard_exponential(means.shape) < means))
    i, j = np.divmod(np.concatenate(found), n)
    keep = target.is_known(i, j) & (target.directed | (i < j))
    links = sparse.csr_array((np.ones(keep.sum()), (i[keep], j[keep])), shape=(n, n))
    return links if target.directed else links + links.T


def _summaries(described: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    degrees = described.pop("degrees")
    return described | {"degree sd": degrees.std(axis=-1), "largest degree": degrees.max(axis=-1)}


def _triangles(graph: sparse.csr_array) -> float:
    # Pointing each link at its busier node keeps the product small around hubs.
    order = np.argsort(np.diff(graph.indptr), kind="stable")
    upward = sparse.triu(graph[order][:, order], format="csr")
    return float((upward @ upward).multiply(upward).sum())
