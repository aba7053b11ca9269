"""What may be graded: our models, the simple rules, and the user's own scoring functions."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayeslayer.evaluation.rules import is_usual, require_input
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, PerPair
from bayeslayer.utils.errors import InputError, check_choice, counted
from bayeslayer.utils.labels import as_list
from bayeslayer.utils.settings import MODELS, RULES, Settings

Scorer: TypeAlias = Callable[[Multiplex, Hashable, list[Hashable], list[Hashable]], ArrayLike]
Method: TypeAlias = str | Scorer
Methods: TypeAlias = Method | Iterable[Method] | Mapping[str, Method]

_CALL = "f(net, layer, sources, targets)"


def choose_methods(
    net: Multiplex,
    target: Target,
    models: Methods | None,
    settings: Settings,
    similar: list[Hashable] | None,
) -> dict[str, Method]:
    """Return the methods to grade on one layer, by the names that their rows will have."""
    if models is None:
        alone = len(parts_of(net).linked_layers()) == 1
        barred = ["paper", "mle"] if settings.inference == "gibbs" else ["paper"] * alone
        usual = [model for model in MODELS if model not in barred]
        usual += [rule for rule in RULES if is_usual(rule, net, target, similar)]
        return {name: name for name in usual}
    chosen = _by_name(models)
    for name, method in chosen.items() or [("", None)]:
        if callable(method):
            _check_signature(name, method)
            continue
        check_choice("models", method, [*MODELS, *RULES])
        if method in MODELS:
            settings.for_model(method)  # refuses an engine that the model does not have
        else:
            require_input(str(method), net, target, similar)
    return chosen


def scores_of(
    name: str, scorer: Scorer, net: Multiplex, target: Target, i: Ends, j: Ends
) -> PerPair:
    """Call a user's function once, on the pairs in an order that does not tell links from others.

    A split lists its links first, and may give an undirected pair in either order. So both ends
    and then the pairs are sorted, and the scores are put back in the split's order.
    """
    if not target.directed:
        place = target.blocks.kind.astype(np.int64) * target.n_nodes + np.arange(target.n_nodes)
        i, j = np.where(place[i] < place[j], (i, j), (j, i))
    order = np.lexsort((j, i))
    sources, targets = target.index.take(i[order]), target.index.take(j[order])
    try:
        answer = scorer(net, target.name, sources, targets)
    except Exception as error:
        error.add_note(f"Raised by the model {name!r}, on layer {target.name!r}.")
        raise
    scores = np.empty(len(i))
    scores[order] = _as_scores(name, answer, len(i))
    for bad in np.flatnonzero(np.isnan(scores))[:1]:
        pair = tuple(target.index.take(np.array([i[bad], j[bad]])))
        raise InputError(
            f"The model {name!r} returned NaN for {counted(int(np.isnan(scores).sum()), 'pair')}, "
            f"such as {pair}; return a number for each, also where a node has no link left."
        )
    # Only their order is graded, and scikit-learn refuses the infinite score of log(0).
    return np.unique(scores, return_inverse=True)[1].astype(float)


def _by_name(models: Methods) -> dict[str, Method]:
    if isinstance(models, Mapping):
        for name in models:
            if not isinstance(name, str) or not name:
                raise InputError(f"models has the key {name!r}; name each model with a text.")
        return dict(models)
    chosen: dict[str, Method] = {}
    listed: list = [models] if callable(models) else as_list(models)
    for method in listed:
        name = getattr(method, "__name__", type(method).__name__) if callable(method) else method
        if chosen.setdefault(str(name), method) != method:
            raise InputError(f"Two models are called {name!r}; give a dict from name to model.")
    return chosen


def _check_signature(name: str, scorer: Scorer) -> None:
    try:
        inspect.signature(scorer).bind(*range(4))
    except TypeError as error:
        raise InputError(
            f"The model {name!r} cannot be called as {_CALL} ({error}); give it those arguments."
        ) from None
    except ValueError:  # a compiled function does not tell its arguments
        pass


def _as_scores(name: str, answer: object, count: int) -> PerPair:
    try:
        values = np.asarray(answer)
        if values.ndim and values.dtype.kind in "biufO":
            values = values.astype(float)
    except (TypeError, ValueError):
        values = np.asarray(None)
    if values.dtype == float and values.ndim and values.size == count == max(values.shape):
        return values.ravel()
    got = "None" if answer is None else f"a {type(answer).__name__}"
    if values.ndim:
        got += f" of shape {values.shape}" if values.dtype == float else " of other than numbers"
    raise InputError(
        f"The model {name!r} returned {got} for {counted(count, 'pair')}; let {_CALL} return one "
        "number for each pair, in their order, higher for a likelier link."
    )
