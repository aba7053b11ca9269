"""From flags to the library's arguments, and the refusal of flags that would do nothing."""

from argparse import Namespace
from collections.abc import Collection, Iterable
from dataclasses import fields
from typing import Any

from bayeslayer.cli.parser import flag
from bayeslayer.ranking.options import RankOptions
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.settings import MODELS, Settings
from bayeslayer.utils.threads import thread_count

Keywords = dict[str, Any]  # argparse knows no types; the library checks each value

FITTING = [field.name for field in fields(Settings)]
RANKING = [field.name for field in fields(RankOptions)]


def given(args: Namespace, names: Iterable[str]) -> Keywords:
    """Return those of the options that the user set."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def refuse(args: Namespace, names: Iterable[str], reason: str) -> None:
    for name in given(args, names):
        raise InputError(f"{flag(name)} {reason}.")


def refuse_unused(args: Namespace, models: Collection[str]) -> None:
    """Refuse the options of a fit that none of the models which will run has."""
    fitted = set(models) & set(MODELS)
    reason = f"does nothing for {' or '.join(models)}; leave it out, or choose another model"
    if not fitted:
        refuse(args, [name for name in FITTING if name not in ("seed", "progress")], reason)
    if fitted <= {"mle"}:
        refuse(args, ["n_similar", "bits", "metric"], reason)
    if "adaptive" not in fitted:
        refuse(args, ["refine"], reason)
    if "paper" not in fitted:
        refuse(args, ["empty_rate"], reason)
    if args.similar:
        refuse(args, ["n_similar"], "does nothing once --similar names the layers; give only one")


def jobs(args: Namespace) -> int:
    return thread_count() if args.n_jobs is None else args.n_jobs
