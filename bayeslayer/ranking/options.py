"""The options of a ranking, checked once. The command's help reads them, so this loads no NumPy."""

from dataclasses import dataclass

from bayeslayer.utils.errors import InputError, check_between, check_choice, check_whole
from bayeslayer.utils.settings import Settings

TOP = 20
RANKINGS = ("mean", "lower", "upper")


@dataclass(frozen=True)
class RankOptions:
    """See :meth:`bayeslayer.Result.rank`."""

    top: int | None = None
    by: str = "mean"
    missing: float | None = None
    interval: float = 0.9
    per_node: int | None = None
    min_probability: float | None = None

    def __post_init__(self) -> None:
        for name in ("top", "per_node"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name))
        check_choice("by", self.by, RANKINGS)
        check_between("interval", self.interval, 0, 1)
        if self.missing is not None:
            check_between("missing", self.missing, 0, 1)
        if self.min_probability is not None:
            check_between("min_probability", self.min_probability, 0, 1, closed=True)

    @property
    def levels(self) -> dict[str, float]:
        """The quantiles at the two ends of an interval."""
        return {"lower": (1 - self.interval) / 2, "upper": (1 + self.interval) / 2}

    def length(self, listed: bool) -> int | None:
        """Return ``top``. It has no default where ``listed`` pairs or an option set the length."""
        bounded = listed or self.per_node or self.min_probability is not None
        return self.top or (None if bounded else TOP)

    def check_against(self, settings: Settings, tested: bool = False, linked: bool = True) -> None:
        """Refuse a ranking that such a fit cannot give. With outcomes of tests it gives any."""
        if tested:
            return
        if self.by != "mean":
            settings.require_draws(f"Ranking by {self.by}")
        if self.min_probability is not None and self.missing is None:
            raise InputError(
                "min_probability is for a ranking with probabilities; add missing (--missing), or "
                "the outcomes of tests."
            )
        if self.missing is not None and not linked:
            raise InputError(
                "missing is a share of the layer's links, and it has none; leave it out. The "
                "outcomes of a first batch of tests will give probabilities."
            )
        if self.missing is not None and settings.model != "adaptive":
            raise InputError(
                f"The scores of the model {settings.model} are no probabilities; drop missing, or "
                "use the model adaptive on a layer that has links."
            )
