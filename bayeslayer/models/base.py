"""What an engine may ask of a model."""

from typing import Protocol, runtime_checkable

import numpy as np

from bayeslayer.linalg.array_api import Array

# Every parameter of every model is positive. The names are those of the NumPyro sites.
Params = dict[str, Array]


class Model(Protocol):
    """A pytree of arrays, so that one compiled engine serves all data of the same shapes."""

    def start(self, rng: np.random.Generator) -> Params:
        """Return a random point for EM to start from."""

    def sweep(self, params: Params) -> tuple[Params, Array]:
        """Update each parameter once, by EM.

        The second value is the objective *before* the update, which the sweep gets for free.
        """

    def program(self) -> None:
        """Run the model in NumPyro."""

    def interior(self, mode: Params) -> Params:
        """Move EM's answer to a point from which a sampler can start."""

    def terms(self, params: Params) -> Params:
        """Return the arrays that make up the rate, under the field names of ``Rates``."""


@runtime_checkable
class Eager(Protocol):
    """A model that only EM will see may hold NumPy's arrays instead, and then has these too."""

    runs_in_numpy: bool

    def objective(self, params: Params) -> float: ...


class Conjugate(Model, Protocol):
    """A model in which every parameter can be drawn from its conditional distribution."""

    def gibbs_sweep(self, params: Params, key: Array) -> tuple[Params, Array]:
        """Draw each parameter once. The second value is as for ``sweep``."""
