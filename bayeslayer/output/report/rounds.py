"""The tests that a fit has learned from, and how to bring the next batch back."""

import re
import shlex
from typing import NamedTuple

from bayeslayer.output.report.origin import Origin
from bayeslayer.ranking.summary import count_outcomes
from bayeslayer.scoring.fitted import Fitted

_MOST_LETTERS = 60  # of the layer's label in the name of a file


class Rounds(NamedTuple):
    tests: int
    found: int
    file: str  # the download's name, which differs from round to round
    next_command: str


def rounds(fitted: Fitted, origin: Origin) -> Rounds:
    found, failed = count_outcomes(fitted)
    layer = re.sub(r"[\W_]+", "-", str(fitted.target.name))[:_MOST_LETTERS]
    after = f"-after-{found + failed}" if fitted.outcomes else ""
    file = f"{layer}-to-test{after}.csv".lstrip("-")
    if origin.in_python:
        table = f'pd.read_csv("{file}", dtype=str, keep_default_na=False)'
        command = f"result = result.update({table})\n{origin.next_command}"
    else:
        command = f"{origin.next_command} --tested {shlex.quote(file)}"
    return Rounds(found + failed, found, file, command)
