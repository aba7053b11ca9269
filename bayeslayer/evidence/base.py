"""The interface of a kind of evidence, from a pair's score to the report.

A kind is a subclass of :class:`Evidence` that overrides whichever methods apply to it. An instance
is one piece of that kind, such as one attribute, in one graph context.
"""

from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import ClassVar, NamedTuple, TypeAlias

from bayeslayer.evidence.channel import Channel, EvidenceKey, Term
from bayeslayer.evidence.context import End, GraphContext
from bayeslayer.evidence.witnesses import Link, Step, Witness
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.utils.arrays import Ends, Ints, PairMask, PerPair
from bayeslayer.utils.text import printable

OTHER_LAYERS = "other layers"  # the source of the features that read all other layers together
SCREENED = -1.0  # the doubt about a source that has already passed a test of its own


class Wording(NamedTuple):
    reason: str  # what ``explain`` and ``support`` call the evidence
    title: str  # its heading in the report
    meaning: str  # a sentence for the report's legend


class Feature(NamedTuple):
    """A number for each pair, which the second stage may learn from."""

    name: str  # by which a saved fit finds it again; never shown
    reason: str  # what ``explain`` calls its family
    source: str = ""  # features of one source share a prior scale; "" is the layer's own links
    core: bool = False  # a main feature, which also enters in products and learns from outcomes
    linear: bool = False  # enters as it is, and not by its logarithm
    breadth: float = 1  # multiplies the prior variance of its weights
    doubt: float = 1  # the log Bayes factor that its source needs, to be kept
    rivals: int = 1  # the sources of its kind that were considered; more of them add to the doubt
    evidence: EvidenceKey = ()  # filled in by ``registry.describe``

    @property
    def term(self) -> Term:
        return Term(self.evidence, self.reason, pooled=self.source == OTHER_LAYERS)


Features: TypeAlias = Iterator[tuple[Feature, PerPair | PairMask]]
Arguments: TypeAlias = tuple[Hashable, ...]  # labels, texts, numbers or tuples of them


class Search(NamedTuple):
    """A request for candidates, as rows of a matrix from one end of the pairs to the other."""

    end: End
    rows: Ints  # the nodes whose rows will be read
    by_node: bool  # some nodes want their own best pairs, however weak

    @property
    def is_repeat(self) -> bool:
        """Whether this only transposes an earlier search, which read every row of the sources."""
        return not self.end.is_source and not self.by_node


class Evidence:
    """One piece of evidence. It is cheap to make: costly matrices belong in the context's cache."""

    KIND: ClassVar[str]  # the first item of ``key``, which saved fits hold
    STANDARD: ClassVar[bool] = True  # every fit uses it; otherwise only one that it helped
    IS_DATA: ClassVar[bool] = False  # given by the user, so a reason even without a witness

    def __init__(self, context: GraphContext, *arguments: Hashable) -> None:
        self.context, self.arguments = context, arguments

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        """Yield the arguments of each piece of this kind that a fit should consider."""
        return [()]

    @property
    def key(self) -> EvidenceKey:
        return self.KIND, *self.arguments

    @property
    def wording(self) -> Wording:
        raise NotImplementedError

    @property
    def credited(self) -> tuple[EvidenceKey, ...]:
        """The evidence among which this one's part of a score is split, in a list of reasons."""
        return (self.key,)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        """The other layers that this reads one by one, for their shares of a score."""
        return ()

    def channels(self) -> Iterable[Channel]:
        """Yield the first stage's non-negative matrices, symmetric if the target is undirected.

        A value must not depend on its own pair's link, or its weight is learned from the answer.
        """
        return ()

    def features(self, i: Ends, j: Ends) -> Features:
        """Yield the second stage's features at some pairs, in the order of ``context.oriented``."""
        return iter(())

    def proposals(self) -> Iterable[Chain]:
        """Yield products from which to draw the non-links that this evidence mistakes for links.

        Each has up to three factors, and is symmetric if the target is undirected.
        """
        return ()

    def candidates(self, search: Search) -> Iterable[Rows]:
        """Yield matrices whose largest entries go on the shortlist of a large ranking."""
        return ()

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        """Return at most ``count`` routes of known links for each pair, the strongest first."""
        return []

    def steps(self, witness: Witness) -> list[Step]:
        """Say which links a witness stands on. A step to a similar node is no link."""
        return [
            Step(a, b, witness.layers)
            for a, b in pairwise(witness.route)
            if witness.like not in (a, b)
        ]

    def phrase(self, witness: Witness) -> str:
        """Name a witness in a few words. A label at their start might pass for a formula."""
        return f"{self.wording.reason}: {' – '.join(self.names(witness.route))}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        """Say in full what a witness shows."""
        return f"{self.wording.title}: {self.listed(links)}."

    def remark(self, i: int, j: int) -> str:
        """Name the evidence for a pair that has no witness."""
        return printable(self.wording.reason)

    def term(self, name: str = "", reason: str = "", pooled: bool = False) -> Term:
        """Identify a channel. By default it is named after the evidence."""
        return Term(self.key, name or self.wording.reason, reason, pooled=pooled)

    def names(self, nodes: Iterable[int]) -> list[str]:
        return [printable(self.context.target.name_of(node)) for node in nodes]

    def listed(self, links: list[Link], with_layers: bool = True) -> str:
        """Spell links out, each with its layer unless that is the target."""
        said = []
        for link in links:
            ends = f" {'→' if link.directed else '–'} ".join(self.names([link.source, link.target]))
            elsewhere = with_layers and link.layer != self.context.target.name
            said.append(f"{ends} in layer {printable(link.layer)}" if elsewhere else ends)
        return ", ".join(said)

    def unless_plain(self, links: list[Link]) -> str:
        """Spell links out after a colon, unless all are undirected links of the target."""
        plain = all(x.layer == self.context.target.name and not x.directed for x in links)
        return "" if plain else f": {self.listed(links)}"
