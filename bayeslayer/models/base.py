"""What an engine may ask of a model."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from bayeslayer.linalg.array_api import Array

# Every parameter of every model is positive. The names are those of the NumPyro sites.
Params: TypeAlias = Mapping[str, Array]
NumpyParams: TypeAlias = dict[str, np.ndarray]


class Model(Protocol):
    """A pytree of arrays, so that one compiled engine serves all data of the same shapes."""

    @property
    def dimensions(self) -> dict[str, tuple[int, ...]]:
        """The shape of the array at each site."""

    def start(self, rng: np.random.Generator) -> NumpyParams:
        """Return a random point for EM to start from."""

    def em_step(self, params: Params) -> tuple[Params, Array]:
        """Update each parameter once, by EM.

        The second value is the objective *before* the update, which the E-step gets for free.
        """

    def numpyro_model(self) -> None:
        """Run the sparse NumPyro model, whose cost follows the links and not the pairs."""

    def interior(self, mode: NumpyParams) -> NumpyParams:
        """Move EM's answer to a point from which a sampler can start."""

    def terms(self, params: Params) -> NumpyParams:
        """Return the arrays that make up the rate, under the field names of ``Rates``."""


class Progress(NamedTuple):
    """Where a step of EM has led."""

    params: Params
    objective: float
    converged: bool


@runtime_checkable
class InNumpy(Protocol):
    """A model that only EM will see may hold NumPy's arrays instead, and lead its own steps."""

    def em_steps(self, params: Params, tol: float) -> Iterator[Progress]:
        """Take steps without end. Two in a row that rise by under the share ``tol`` converge."""


class Conjugate(Model, Protocol):
    """A model in which every parameter can be drawn from its conditional distribution."""

    def gibbs_step(self, params: Params, key: Array) -> tuple[Params, Array]:
        """Draw each parameter once. The second value is as for ``em_step``."""
