"""Handing a layer's model to NumPyro."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from typing import NamedTuple, cast

from numpyro import handlers

from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.context import GraphContext
from bayeslayer.explain.attribution import group_names
from bayeslayer.fitting.first_stage import build_model
from bayeslayer.fitting.problem import prepare
from bayeslayer.models import adaptive, paper
from bayeslayer.models.adaptive import model as adaptive_model
from bayeslayer.models.base import Model
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.settings import Settings

# A sampler keeps E for every draw: at this size, 16 GB for a thousand.
MOST_DENSE_NODES = 2000

_DIMS = {
    **dict.fromkeys(("S", "T", "s", "t"), ("node", "group")),
    **dict.fromkeys(("u", "v"), ("node",)),
    **dict.fromkeys(("E", "A"), ("source", "target")),
    "lam": ("group",),
    "w": ("evidence",),
}

# While ``built_of`` runs a user's function, the models that it calls enter themselves here.
_called: ContextVar[list["NumPyroModel"]] = ContextVar("called")


class Built(NamedTuple):
    """A model, and what it was built from."""

    model: Model
    channels: list[Channel]
    context: GraphContext
    settings: Settings
    notes: tuple[str, ...]


class NumPyroModel:
    """A layer's model, as a function for NumPyro. It comes from :func:`bayeslayer.numpyro_model`.

    Attributes:
        dims: The names of each site's axes, as ArviZ takes them.
        coords: What each index stands for along those axes: a node, a group or a kind of evidence.
        data: For a dense model, the arrays that it takes as given, from which to write your own:
            ``A``, ``pairs.allowed``, ``pairs.measured`` and ``priors``, with ``alpha`` and ``beta``
            in the paper's model and the channels ``X`` in the adaptive one. Otherwise None.
    """

    __name__ = "bayeslayer_model"

    def __init__(self, built: Built, dense: bool, factor_prior: bool) -> None:
        self._built = built
        self.data: adaptive_model.DenseData | paper.DenseData | None = None
        self._run: Callable[..., None] = built.model.numpyro_model
        model, channels, context, settings, _ = built
        target, auxiliary = context.target, context.auxiliary
        if settings.model != "adaptive":
            model = cast(paper.Paper, model)
            self._run = partial(model.numpyro_model, factor_prior)
            if dense:
                self.data = paper.dense_data(
                    model, target, auxiliary, settings.empty_rate, factor_prior
                )
                self._run = partial(paper.dense_model, self.data)
        elif dense:
            self.data = adaptive.dense_data(cast(adaptive_model.Adaptive, model), target, channels)
            self._run = partial(adaptive_model.dense_model, self.data)

        sites = [*model.dimensions, *(("E", "A") if dense else ())]
        self.dims = {site: list(_DIMS[site]) for site in sites}
        nodes = _coordinate(list(target.index.labels))
        labels = dict.fromkeys(("node", "source", "target"), nodes) | {
            "group": list(group_names(settings.n_components)),
            "evidence": [channel.name for channel in channels],
        }
        self.coords = {axis: labels[axis] for axes in self.dims.values() for axis in axes}

    def __call__(self, observed: bool = True) -> None:
        """Run the model. With ``observed=False`` a dense one draws a layer ``A``."""
        _called.get([]).append(self)
        if self.data is not None:
            self._run(observed)
        elif observed:
            self._run()
        else:
            raise InputError("The sparse model cannot draw a layer; build it with dense=True.")

    def __repr__(self) -> str:
        form, built = "sparse" if self.data is None else "dense", self._built
        return (
            f"<NumPyro model: {built.settings.model}, {form}, of layer "
            f"{built.context.target.name!r}, with the sites {', '.join(self.dims)}>"
        )


def numpyro_model(
    net: Multiplex,
    layer: Hashable,
    model: str = Settings.model,
    *,
    dense: bool = False,
    priors: Mapping[str, float] | None = None,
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
    factor_prior: bool = True,
) -> NumPyroModel:
    """Return the Poisson–Gamma model as a function, for NumPyro's MCMC, SVI and handlers.

    The latent sites are S and T for "paper" and "mle", and s, t, lam, u, v and w for "adaptive".
    The function's ``dims`` and ``coords`` say which node, group or evidence each index stands for.
    :func:`from_numpyro` turns draws of it into a result. A layer with no link gets the paper's
    model, by its eq. 15.

    Args:
        net: The network.
        layer: The layer to model, by label or number.
        model: "adaptive", "paper" or "mle".
        dense: Whether to give the textbook form, for up to 2,000 nodes. It adds the sites E, the
            N × N rates, and A, the observed layer, which ``model(observed=False)`` draws instead.
            The sparse form has the same log density but for a constant, at the cost of the links.
        priors: The shapes of Gamma priors by site, such as ``{"w": 1.0}``.
        n_components: The number of groups, K. None is the model's own default.
        n_similar: How many of the most similar layers get a weight. None is the model's default.
        similar: The only layers to borrow from. Needed if the layer has no links yet.
        counts: Whether weights are counts. Otherwise any positive weight is one link.
        unknown: (source, target) pairs never measured, which are left out of the likelihood.
        unknown_nodes: Nodes all of whose pairs are unknown.
        absent: Pairs confirmed to be no link.
        bits: The length of the SimHash digests.
        metric: "hamming" or "pearson", to compare digests.
        empty_rate: The paper's prior rate β for a pair that no similar layer holds.
        factor_prior: False drops the Gamma prior on S and T, which leaves the paper's objective
            exactly, and a posterior that cannot be sampled.

    Raises:
        InputError: An argument cannot be used, or the network is too large for the dense form.

    Example:
        >>> model = bl.numpyro_model(bl.datasets.load("sample"), "binding", dense=True)
        >>> model.dims["w"]
        ['evidence']
    """
    for name, value in {"dense": dense, "factor_prior": factor_prior}.items():
        if value not in (True, False):
            raise InputError(f"{name} is {value!r}; use True or False.")
    # Under a sampler's settings the model avoids the fused kernels, which have no gradient.
    options = n_components, n_similar, counts, bits, metric, empty_rate
    settings = Settings(model, "nuts", *options, chains=1, draws=4, refine=False, priors=priors)
    context, settings = prepare(net, layer, settings, similar, unknown, unknown_nodes, absent)
    target = context.target
    if not factor_prior and settings.model == "adaptive":
        raise InputError("The adaptive model needs its priors; leave out factor_prior.")
    if not factor_prior and priors:
        raise InputError("priors does nothing with factor_prior=False; leave out one of them.")
    if priors and not settings.priors:
        raise InputError(
            f"Layer {target.name!r} has no links, so it gets the paper's model, whose sites are S "
            'and T; leave out priors, or give theirs with model="paper".'
        )
    if dense and target.n_nodes > MOST_DENSE_NODES:
        raise InputError(
            f"The dense model holds every pair, and {target.n_nodes:,} nodes are too many: its "
            f"limit is {MOST_DENSE_NODES:,}. Leave out dense, which gives the same posterior."
        )
    sparse_form, channels = build_model(context, settings)
    if dense:
        needed = 16 * (len(channels) + 8) * target.n_nodes**2
        require_memory(needed, "The dense model", "leave out dense")
    built = Built(sparse_form, channels, context, settings, tuple(net.notes))
    return NumPyroModel(built, bool(dense), bool(factor_prior))


def built_of(model: object) -> Built:
    """Return what a model was built from. A user's function is run, to see which it calls."""
    called = [model] if isinstance(model, NumPyroModel) else []
    if not called and callable(model):
        token = _called.set(called)
        try:
            with suppress(TypeError):  # it needs arguments, and we cannot know them
                handlers.seed(model, 0)()
        finally:
            _called.reset(token)
    if len(set(called)) != 1:
        raise InputError(
            f"model is a {type(model).__name__} that does not say what layer it models; give what "
            "bayeslayer.numpyro_model returned, also with the draws of a changed model."
        )
    return called[0]._built


def _coordinate(labels: list[Hashable]) -> list[Hashable]:
    """Return labels that xarray can index by. It would take tuples for a second axis."""
    return [*map(str, labels)] if any(isinstance(label, tuple) for label in labels) else labels
