"""How many links are missing, given the share that the user believes."""

from numbers import Real
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from bayeslayer.utils.arrays import Floats, Ints
from bayeslayer.utils.errors import InputError, check_between, counted

Missing: TypeAlias = float | tuple[float, float]

_CASES = 100_000
_LEAST_POSSIBLE = 0.01  # the share of the cases that must agree with what is known


class Totals(NamedTuple):
    """Equally likely cases."""

    shares: Annotated[Floats, "cases"]
    counts: Annotated[Ints, "cases"]  # of the measured pairs' links that are still to find


def share_range(missing: Missing) -> tuple[float, float]:
    """Return the least and the greatest share, which are the same for one number."""
    ends = [*missing] if isinstance(missing, tuple | list | np.ndarray) else [missing] * 2
    if len(ends) != 2 or not all(isinstance(each, Real) for each in ends):
        raise InputError(f"missing is {missing!r}; use a share such as 0.3, or two as a range.")
    for each in ends:
        check_between("missing", each, 0, 1)
    if ends[0] > ends[1]:
        raise InputError(f"missing is {ends[0]:g} to {ends[1]:g}; give the lower share first.")
    return float(ends[0]), float(ends[1])


def totals(shares: tuple[float, float], n_links: int, n_found: int, n_open: int) -> Totals:
    """Draw a share f uniformly, and then the missing links as Poisson(Gamma(m)·f/(1 − f)).

    That is their posterior if each link was missed with the chance f, and m were not. A case is
    dropped if it has fewer links than tests have found since, or more than the open pairs hold.
    """
    rng = np.random.default_rng(0)
    f = rng.uniform(*shares, _CASES)
    counts = rng.poisson(np.minimum(rng.gamma(n_links, f / (1 - f)), 1e15)) - n_found
    possible = (counts >= 0) & (counts <= n_open)
    if possible.mean() < _LEAST_POSSIBLE:
        clash = f"only {counted(n_open, 'pair')} could still be links; lower it"
        if np.median(counts) < 0:
            clash = f"tests have found {n_found:,} already; raise it"
        raise InputError(
            f"missing is {' to '.join(f'{x:g}' for x in dict.fromkeys(shares))}, which means about "
            f"{np.median(counts) + n_found:,.0f} links beside the {n_links:,} known, but {clash}."
        )
    return Totals(f[possible], counts[possible])
