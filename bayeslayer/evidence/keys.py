"""What identifies a channel, and the words in which a user reads of it."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum


class Reason(StrEnum):
    """A family of channels. Its value is what a ranking gives as a pair's evidence."""

    BASE_RATE = "base rate"
    BOTH_BUSY = "both nodes have many links"
    ONE_BUSY = "one node has many links"
    BOTH_QUIET = "both nodes have few known links"
    DEGREES = "how many links the nodes have"
    NEIGHBOURS = "shared neighbours"
    NEIGHBOURS_ELSEWHERE = "shared neighbours in other layers"
    NEIGHBOURS_ACROSS = "shared neighbours across layers"
    PATHS = "paths of three links"
    LONGER_PATHS = "longer paths"
    REVERSE = "the reverse link"
    REVERSE_ELSEWHERE = "the reverse link in other layers"
    OTHER_LAYERS = "also in other layers"
    ALIKE = "similar nodes have the link"
    UNMEASURED = "typical links of a node never measured"
    OUTCOMES = "outcomes of the tests so far"


class Form(Enum):
    """How a channel is made from a plainer one."""

    PLAIN = "{}"
    SQUARED = "{}, squared"
    TIMES_VOTES = "{} × layers that hold it"


@dataclass(frozen=True)
class Key:
    """One channel of a family. ``Key(reason)`` is the one that the family is named after."""

    reason: Reason
    variant: str = ""  # the words for any other member
    form: Form = Form.PLAIN
    layer: int | None = None  # the position of the chosen layer that this channel is

    @classmethod
    def of_layer(cls, position: int, name: object) -> "Key":
        return cls(Reason.OTHER_LAYERS, f"also in layer {name}", layer=position)

    @property
    def text(self) -> str:
        return self.form.value.format(self.variant or self.reason.value)

    def squared(self) -> "Key":
        return replace(self, form=Form.SQUARED)

    def times_votes(self, reason: Reason | None = None) -> "Key":
        """Name the product with the number of layers that hold a pair, perhaps in a new family."""
        return Key(reason or self.reason, self.text, Form.TIMES_VOTES)
