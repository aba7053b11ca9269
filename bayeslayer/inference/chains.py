"""What the samplers share: several chains from near the mode, in threads, with one progress bar.

An engine is a module of this folder with ``sample(model, mode, settings) -> Samples``, and a line
of defaults under the module's name in ``settings.ENGINES``.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeAlias, TypeVar

import jax
import numpy as np
from jax.typing import ArrayLike

from bayeslayer.linalg.jax_ops import in_float64
from bayeslayer.models.base import Model, NumpyParams, Params
from bayeslayer.utils.progress import progress_bar
from bayeslayer.utils.settings import Settings
from bayeslayer.utils.threads import thread_count

# Hold this while a NumPyro model runs or is traced: all threads share its stack of handlers.
TRACING = threading.Lock()

_JITTER = 0.3  # of a chain's start around the mode, on the log scale

State = TypeVar("State")
Stats: TypeAlias = dict[str, ArrayLike]  # of one step, under ArviZ's names
Transition: TypeAlias = tuple[State, Params, Stats]  # the next state, a draw and its statistics


class Step(NamedTuple):
    """What a chain reports as it goes."""

    done: int  # iterations since its last report
    draw: Params | None = None
    stats: Stats | None = None


class Samples(NamedTuple):
    draws: NumpyParams  # chain, draw, …
    stats: dict[str, np.ndarray]  # chain, step


Chain = Callable[[Params, int], Iterator[Step]]


def run_chains(
    name: str, chain: Chain, model: Model, mode: NumpyParams, settings: Settings
) -> Samples:
    """Run ``chain(start, seed)`` for each chain, and gather what they report."""
    centre = model.interior(mode)
    size = settings.chains, settings.draws
    draws = {site: np.empty((*size, *np.shape(x)), x.dtype) for site, x in mode.items()}
    total = settings.chains * (settings.warmup + settings.draws * (settings.thin or 1))
    wide, stop = in_float64(), threading.Event()

    def run(number: int) -> dict[str, np.ndarray]:
        rng = np.random.default_rng([settings.seed, number + 1])
        start = {
            site: (centre[site] * rng.lognormal(0, _JITTER, np.shape(x))).astype(x.dtype)
            for site, x in mode.items()
        }
        kept, stats = 0, []
        with jax.enable_x64(wide):  # the setting belongs to a thread
            for step in chain(start, int(rng.integers(2**31))):
                draw, stat = jax.device_get((step.draw, step.stats))
                for site in draw or ():
                    draws[site][number, kept] = draw[site]
                kept += draw is not None
                stats += [stat] if stat else []
                bar.update(step.done)
                if stop.is_set():
                    return {}
        return {key: np.hstack([stat[key] for stat in stats]) for key in stats[0]}

    threads = min(settings.chains, thread_count())
    with progress_bar(name, total, settings.progress) as bar, ThreadPoolExecutor(threads) as pool:
        try:
            stats = list(pool.map(run, range(settings.chains)))
        finally:
            stop.set()  # after Ctrl-C or an error, the other chains end at their next step
    return Samples(draws, {key: np.array([each[key] for each in stats]) for key in stats[0]})


def iterate(
    advance: Callable[[State], Transition[State]], state: State, settings: Settings
) -> Iterator[Step]:
    """Drive a Markov chain through its warm-up, and then through its thinned draws."""
    for _ in range(settings.warmup):
        state, *_ = jax.block_until_ready(advance(state))
        yield Step(1)
    for _ in range(settings.draws):
        diverged = False
        for _ in range(settings.thin):
            state, draw, stats = advance(state)
            diverged |= bool(stats.get("diverging", False))  # thinning must not hide one
        yield Step(settings.thin, draw, stats | ({"diverging": True} if diverged else {}))
