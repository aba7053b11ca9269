"""Fitting a layer."""

from collections.abc import Hashable, Mapping

from bayeslayer.fitting.pipeline import fit_quietly
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, warn_of_undeclared_kinds
from bayeslayer.result import Result
from bayeslayer.utils.errors import ConvergenceWarning, warn
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.settings import Settings


def fit(
    net: Multiplex,
    layer: Hashable,
    model: str = Settings.model,
    inference: str = Settings.inference,
    *,
    n_components: int | None = None,
    n_similar: int | None = None,
    similar: OneOrMore = None,
    counts: bool = False,
    unknown: PairList | None = None,
    unknown_nodes: OneOrMore = None,
    absent: PairList | None = None,
    bits: int = Settings.bits,
    metric: str = Settings.metric,
    empty_rate: float = Settings.empty_rate,
    max_iter: int = Settings.max_iter,
    tol: float = Settings.tol,
    restarts: int = 1,
    seed: int = 0,
    chains: int | None = None,
    warmup: int | None = None,
    draws: int | None = None,
    thin: int | None = None,
    target_accept: float | None = None,
    progress: bool = True,
    refine: bool = True,
    amounts: bool = False,
    priors: Mapping[str, float] | None = None,
) -> Result:
    """Fit one layer of a network, so that its missing links can be ranked.

    Args:
        net: The network.
        layer: The layer to complete, by label or number. With ``similar`` it may be a new name.
        model: "adaptive", "paper" or "mle".
        inference: "map", or one of the samplers "gibbs", "nuts" and "svi".
        n_components: The number of groups, K. None is the model's own default.
        n_similar: How many of the most similar layers get a weight. None is the model's default.
        similar: The only layers to borrow from. Needed if the layer has no links yet.
        counts: Whether weights are counts. Otherwise any positive weight is one link.
        unknown: (source, target) pairs never measured: left out of the likelihood, still ranked.
        unknown_nodes: Nodes all of whose pairs are unknown.
        absent: Pairs confirmed to be no link, which are never ranked.
        bits: The length of the SimHash digests.
        metric: "hamming" or "pearson", to compare digests.
        empty_rate: The paper's prior rate β for a pair that no similar layer holds.
        max_iter: The most steps of EM.
        tol: EM stops once a step raises the objective by less than this share. With 0 it runs
            exactly ``max_iter`` steps.
        restarts: How many random starts EM gets. The best objective is kept.
        seed: The seed of every random choice.
        chains: The sampler's number of chains. Here and below, None is the sampler's default.
        warmup: Iterations before a chain's first draw. For SVI, the steps of the optimiser.
        draws: Draws kept from each chain.
        thin: Iterations for each draw kept (Gibbs and NUTS).
        target_accept: The acceptance rate that NUTS aims for.
        progress: Whether long work shows a progress bar, on a terminal.
        refine: Whether the model "adaptive" gets its second stage. The others never do.
        amounts: Whether to learn from the layer's weights how large a missing link would be.
        priors: The shapes of Gamma priors by site, such as ``{"w": 1.0}``. The sites are s, t, lam,
            u, v and w for "adaptive", and S and T for a sampled "paper" or "mle". A prior keeps its
            mean, and a larger shape holds the parameters closer to it.

    Raises:
        InputError: An argument cannot be used, or the fit would not fit in memory.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> best = result.rank(5)
    """
    settings = Settings(
        model=model,
        inference=inference,
        n_components=n_components,
        n_similar=n_similar,
        counts=counts,
        bits=bits,
        metric=metric,
        empty_rate=empty_rate,
        max_iter=max_iter,
        tol=tol,
        restarts=restarts,
        seed=seed,
        chains=chains,
        warmup=warmup,
        draws=draws,
        thin=thin,
        target_accept=target_accept,
        progress=progress,
        refine=refine,
        amounts=amounts,
        priors=priors,
    )
    warn_of_undeclared_kinds(net)
    fitted = fit_quietly(net, layer, settings, similar, unknown, unknown_nodes, absent)
    for message in fitted.warnings:
        warn(message, ConvergenceWarning)
    return Result(fitted)
