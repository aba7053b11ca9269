"""The options of a fit, checked once."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeAlias

from bayeslayer.utils.errors import InputError, check_between, check_choice, check_whole

# None until ``Settings.completed``, and then a number, which is all that models and engines see.
Defaulted: TypeAlias = Any

METRICS = ("hamming", "pearson")
RULES = ("votes_x_degrees", "l3", "nearest_partner", "similar_nodes", "best_layer")
GAPS = ("links", "nodes")
SCORINGS = ("held_out", "whole_layer")

MODELS: dict[str, dict[str, Defaulted]] = {
    "adaptive": {"n_components": 10, "n_similar": 20},
    "paper": {"n_components": 50, "n_similar": 5},
    "mle": {"n_components": 50},
}
# The default shape of each site's Gamma prior. Its mean is set from the data, so the shape says
# how far a parameter may stray: its relative spread is 1/√shape, and below 1 most are near zero.
PRIOR_SHAPES = {
    "adaptive": {"s": 1.0, "t": 1.0, "lam": 0.3, "u": 8.0, "v": 8.0, "w": 0.3},
    "paper": {"S": 0.3, "T": 0.3},
    "mle": {"S": 0.3, "T": 0.3},
}
ENGINES: dict[str, dict[str, Defaulted]] = {
    "map": {},
    "gibbs": {"chains": 4, "warmup": 200, "draws": 250, "thin": 2},
    "nuts": {"chains": 4, "warmup": 400, "draws": 400, "thin": 1, "target_accept": 0.9},
    "svi": {"chains": 4, "warmup": 3000, "draws": 250},
}
# The ``inference`` of a result from ``from_numpyro``. It is no engine, so no fit can ask for it.
OWN_SAMPLER = "numpyro"
LEAST_DRAWS = 4  # of a chain, for R-hat
_SAMPLING_OPTIONS = ("chains", "warmup", "draws", "thin", "target_accept")

# Beyond this even float64 cannot hold a weight of 1 beside the rate of an empty pair.
_MAX_EMPTY_RATE = 1e12
# Outside these, float32 turns a prior's draws into zeros, or into its mean.
_SHAPES = 1e-3, 1e6


@dataclass(frozen=True)
class Settings:
    """See :func:`bayeslayer.fit`. None stands for the model's or the engine's own default."""

    model: str = "adaptive"
    inference: str = "map"
    n_components: Defaulted = None
    n_similar: Defaulted = None
    counts: bool = False
    bits: int = 512
    metric: str = "hamming"
    empty_rate: float = 100
    max_iter: int = 2000
    tol: float = 1e-5
    restarts: int = 1
    seed: int = 0
    chains: Defaulted = None
    warmup: Defaulted = None
    draws: Defaulted = None
    thin: Defaulted = None
    target_accept: Defaulted = None
    progress: bool = True
    refine: bool = True
    amounts: bool = False
    priors: Mapping[str, float] | None = None  # only the shapes that were given

    def __post_init__(self) -> None:
        check_choice("model", self.model, MODELS)
        if self.inference != OWN_SAMPLER:
            check_choice("inference", self.inference, ENGINES)
        check_choice("metric", self.metric, METRICS)
        check_between("empty_rate", self.empty_rate, 0, _MAX_EMPTY_RATE * 1.001)
        check_between("tol", self.tol, 0, closed=True)
        check_whole("seed", self.seed, least=0)
        for name in ("bits", "max_iter", "restarts"):
            check_whole(name, getattr(self, name))
        for name in ("n_components", "n_similar", "chains", "warmup", "draws", "thin"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), LEAST_DRAWS if name == "draws" else 1)
        if self.target_accept is not None:
            check_between("target_accept", self.target_accept, 0, 1)
        for name in ("counts", "refine", "amounts"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} is {getattr(self, name)!r}; use True or False.")
        for name in _SAMPLING_OPTIONS:
            if getattr(self, name) is not None and name not in ENGINES.get(self.inference, [name]):
                users = " or ".join(engine for engine in ENGINES if name in ENGINES[engine])
                raise InputError(
                    f"{name} does nothing under inference={self.inference!r}; leave it out, or "
                    f"set inference to {users}."
                )
        if self.inference == "gibbs" and self.model != "adaptive":
            raise InputError(
                f"Gibbs sampling is for the model adaptive; for {self.model}, set inference to "
                "nuts or svi."
            )
        object.__setattr__(self, "priors", self._checked_priors())

    def _checked_priors(self) -> dict[str, float] | None:
        """Return a copy of ``priors`` that JSON can hold, or None if it is empty."""
        if self.priors is None:
            return None
        sites = PRIOR_SHAPES[self.model]
        if not isinstance(self.priors, Mapping):
            raise InputError(
                f"priors is {self.priors!r}; give a Gamma shape by site, such as "
                f"{{{[*sites][-1]!r}: 1.0}}."
            )
        for site, shape in self.priors.items():
            if site not in sites:
                raise InputError(
                    f"priors names {site!r}, which the model {self.model} does not have; use any "
                    f"of: {', '.join(sites)}."
                )
            check_between(f"The prior shape of {site}", shape, *_SHAPES, closed=True)
        if self.priors and self.model != "adaptive" and self.inference == "map":
            raise InputError(
                f"priors does nothing in a MAP fit of the model {self.model}, whose EM has no "
                "prior on S or T; leave it out, or set inference to nuts or svi."
            )
        return {site: float(self.priors[site]) for site in sites if site in self.priors} or None

    @property
    def prior_shapes(self) -> dict[str, float]:
        """The shape of every site's Gamma prior: as given, or else the default."""
        return PRIOR_SHAPES[self.model] | dict(self.priors or {})

    def for_model(self, model: str) -> "Settings":
        """Return these settings for another model, with the priors of its own sites alone."""
        own = {site: x for site, x in (self.priors or {}).items() if site in PRIOR_SHAPES[model]}
        return replace(self, model=model, priors=own)

    def as_options(self) -> dict[str, object]:
        """Return the keywords of ``fit`` that repeat this fit, less those that are not in use."""
        unused = {"progress"} | (set() if self.amounts else {"amounts"})
        return {k: x for k, x in asdict(self).items() if x is not None and k not in unused}

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Settings":
        """Build from keywords that a caller passes on to many fits."""
        names = [field.name for field in fields(cls)]
        for stray in options.keys() - set(names):
            raise InputError(f"{stray} is no option here; use any of: {', '.join(names)}.")
        return cls(**options)

    def require_draws(self, purpose: str) -> None:
        if self.inference == "map":
            raise InputError(
                f"{purpose} needs posterior draws, and a MAP fit has none; set inference to gibbs, "
                "nuts or svi."
            )

    def completed(self) -> "Settings":
        """Fill in the model's and the engine's defaults."""
        check_choice("inference", self.inference, ENGINES)
        defaults = MODELS[self.model] | ENGINES[self.inference]
        defaults = {name: value for name, value in defaults.items() if getattr(self, name) is None}
        return replace(self, **defaults, refine=bool(self.refine) and self.model == "adaptive")

    def at_the_mode(self) -> "Settings":
        """Return the settings of a quiet MAP fit of the same model."""
        unused: dict[str, Defaulted] = dict.fromkeys(_SAMPLING_OPTIONS)
        priors = self.priors if self.model == "adaptive" else None
        return replace(self, inference="map", progress=False, priors=priors, **unused)
