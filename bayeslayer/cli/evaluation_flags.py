"""The flags of ``bayeslayer evaluate``."""

from collections.abc import Callable

from bayeslayer.utils import settings

TITLE = "evaluation"
RANDOM = ("hidden", "repeats", "hide", "scoring")  # of no use on the links found later
# Those that pass to ``evaluate`` under their own name.
OPTIONS = (*RANDOM, "models", "k", "non_links", "per_repeat", "cutoff")


def add_flags(add: Callable[..., None]) -> None:
    models = [*settings.MODELS, *settings.RULES]
    add("--hidden", "X", "the shares to hide; 1 needs --similar", nargs="+")
    add("--repeats", "N", "random splits for each share")
    add("--models --model", models, f"any of {', '.join(models)}", nargs="+", metavar="NAME")
    add("--hide", settings.GAPS, "links at random, or every link of some nodes")
    add("--scoring", settings.SCORINGS, "whole_layer scores the observed links too")
    add("--later", "FILE", "hide nothing, and test on this later network's new links", nargs="+")
    add("--cutoff", "DATE", "with --dates: fit the links up to this date, and test on the rest")
    add("--k", "N", "the length of the list whose hits are counted")
    add("--non-links", "N", "above about this many non-links, a sample stands for them")
    add("--per-repeat", None, "a row for each repeat, in place of means")
    add("--curves", "FILE", "ROC and precision curves: a table, or a .png, .svg or .pdf")
