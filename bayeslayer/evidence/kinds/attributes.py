"""Attributes of the nodes. Shared values are counted by group, never by pair."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.base import Arguments, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import EvidenceKey
from bayeslayer.evidence.context import GraphContext, shared
from bayeslayer.evidence.node_similarity import SimilarNodes
from bayeslayer.evidence.witnesses import Strengths, Witness, similar_nodes
from bayeslayer.linalg.patterns import entries, times_rows
from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.utils.arrays import Ends, Ints, Matrix, NodeMask, PerNode, PerPair, values_at
from bayeslayer.utils.memory import spans
from bayeslayer.utils.text import printable

_MOST_ATTRIBUTES = 16  # of more, those that go best with the known links are tried
_BINS = 3  # into which a number is cut for that choice
_MOST_CROSSED = 12  # attributes; their pairs grow as the square
_BRANCHES = 30  # the shortlist follows this many of a group's commonest partners
_NEAR_IN_RANK = 0.1  # two numbers are alike if fewer than this share of the nodes lie between


class Attribute(SimilarNodes):
    """One attribute, or with two arguments the source's category against the target's."""

    KIND = "attribute"
    STANDARD = False
    IS_DATA = True

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        data = context.node_data
        names = [*data.categories, *data.numbers]
        if len(names) > _MOST_ATTRIBUTES:
            names = sorted(names, key=lambda name: -_promise(context, name))[:_MOST_ATTRIBUTES]
        yield from ((name,) for name in names)
        for a, b in product([x for x in names if x in data.categories][:_MOST_CROSSED], repeat=2):
            if a == b or not (_groups(context, a).known & _groups(context, b).known).any():
                yield a, b  # the same, or each of one kind of node

    @property
    def wording(self) -> Wording:
        names = " and ".join(dict.fromkeys(self._names))
        return Wording(
            f"attribute {names}",
            f"By {printable(names)}",
            f"Nodes with such values of {printable(names)} have such links.",
        )

    @property
    def credited(self) -> tuple[EvidenceKey, ...]:
        return tuple((self.KIND, name) for name in dict.fromkeys(self._names))

    def features(self, i: Ends, j: Ends) -> Features:
        reason, data = self.wording.reason, self.context.node_data
        rivals = len(data.categories) + len(data.numbers)
        if len(self._names) == 2:
            name = "lift of {!r} to {!r}".format(*self._names)
            yield Feature(name, reason, "pairs of attributes", rivals=rivals), self._lift(i, j)
            return
        linear = self._names[0] in data.numbers
        for words, values in (self._of_numbers if linear else self._of_groups)(i, j):
            name = f"attribute {self._names[0]}: {words}"
            yield Feature(name, reason, reason, linear=linear, rivals=rivals), values

    def candidates(self, search: Search) -> Iterator[Rows]:
        if len(self._names) == 1 and self._names[0] in self.context.node_data.categories:
            members = _groups(self.context, self._names[0]).members
            shares = times_rows(1 / (members.sum(axis=1) + 1), members @ search.end.partners)
            yield Rows(members.T.tocsr(), best_of_rows(shares, _BRANCHES))

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context, [name] = self.context, self._names
        if name in context.node_data.numbers:
            values = _ranks(context, name) / _NEAR_IN_RANK
        else:
            codes = context.node_data.categories[name].codes
            values = np.where(codes < 0, np.nan, codes)  # two different codes are 1 or more apart

        def closeness(partners: Matrix, a: Ends, b: Ends) -> Strengths:
            for span in spans(np.diff(partners.indptr)[b] + 1, BATCH):
                rows, block = np.arange(len(b))[span], partners[b[span]]
                own = np.repeat(values[a[rows]], np.diff(block.indptr))
                block.data = np.fmax(1 - abs(own - values[block.indices]), 0)
                yield rows, block

        found = closeness(context.back, i, j), closeness(context.links, j, i)
        return similar_nodes(*found, i, j, count)

    def resemblance(self, witness: Witness, like: int, in_full: bool) -> str:
        data, [name], [node] = self.context.node_data, self._names, self.names([like])
        if name in data.categories:
            codes, values = data.categories[name]
            verb, words, detail = "has the", f"same {name} as {node}", values[codes[like]]
        else:
            own, other = data.numbers[name][[witness.route[1], like]]
            verb, words, detail = "is", f"close to {node} in {name}", f"{own:g} against {other:g}"
        return printable(f"{verb} {words} ({detail})" if in_full else words)

    @property
    def _names(self) -> list[str]:
        return list(map(str, self.arguments))

    def _of_groups(self, i: Ends, j: Ends) -> Iterator[tuple[str, PerPair]]:
        """A node's mates are the other measured nodes that share its value."""
        code, known, by_group = _groups(self.context, self._names[0])
        voters = self.context.target.measured * 1.0
        yield "same value", (code[i] == code[j]) & known[i]
        for end in self.context.ends(i, j):
            own, degree = end.own, end.degree
            linked = values_at(by_group @ end.partners, code[own], end.other)
            mates = np.maximum((by_group @ voters)[code[own]] - voters[own], 0)
            their_links = np.maximum((by_group @ degree)[code[own]] - degree[own], 0)
            typical = degree.sum() / np.count_nonzero(degree)
            yield f"linked mates, {end.name}", linked
            yield f"share of mates, {end.name}", linked / (mates + 1)
            yield f"share of partners, {end.name}", linked / (end.others_degree[end.other] + 1)
            yield f"degree of mates, {end.name}", known[own] * (their_links + typical) / (mates + 1)
            yield f"mates, {end.name}", mates

    def _of_numbers(self, i: Ends, j: Ends) -> Iterator[tuple[str, PerPair]]:
        """A gap stands at the middle rank, and differs from nothing."""
        ranks = _ranks(self.context, self._names[0])
        known, rank = ~np.isnan(ranks), np.nan_to_num(ranks, nan=0.5)
        step = (rank[i] - rank[j]) * known[i] * known[j]
        yield "difference", step
        yield "distance", abs(step)
        for end in self.context.ends(i, j):
            usual = (end.others_partners @ rank + 0.5) / (end.others_degree + 1)
            yield f"rank, {end.name}", rank[end.own]
            unusual = abs(rank[end.own] - usual[end.other]) * known[end.own]
            yield f"distance from the other's partners, {end.name}", unusual

    def _lift(self, i: Ends, j: Ends) -> PerPair:
        """Return (links + 1) / (links expected from degrees + 1), between the two ends' groups."""
        context, (source, target) = self.context, self.context.ends(i, j)
        first, second = (_groups(context, name) for name in self._names)
        a, b = first.code[i], second.code[j]
        links = values_at((first.members @ context.links @ second.members.T).tocsr(), a, b)
        chance = (first.members @ source.degree)[a] * (second.members @ target.degree)[b]
        return (links + 1) / (chance / context.links.nnz + 1)


class _Groups(NamedTuple):
    """The nodes by their value of one attribute. Gaps fall in a last group, which stays empty."""

    code: Annotated[Ints, "nodes"]
    known: NodeMask
    members: Annotated[Matrix, "groups nodes"]


@shared
def _groups(context: GraphContext, name: str) -> _Groups:
    codes, values = context.node_data.categories[name]
    nodes = np.flatnonzero(codes >= 0)
    entries = np.ones(len(nodes)), (codes[nodes], nodes)
    members = sparse.csr_array(entries, shape=(len(values) + 1, len(codes)))
    return _Groups(np.where(codes < 0, len(values), codes), codes >= 0, members)


@shared
def _ranks(context: GraphContext, name: str) -> PerNode:
    """Return a numeric attribute as the share of the nodes that each reaches, or NaN for a gap."""
    return pd.Series(context.node_data.numbers[name]).rank(pct=True).to_numpy()


def _promise(context: GraphContext, name: str) -> float:
    """Return the largest z score of three quick tests of an attribute, each against chance.

    They count the links within a group, count the pairs of a node's partners that are in one
    group, and compare the groups' degrees.
    """
    if name in context.node_data.numbers:
        codes = np.nan_to_num(np.ceil(_ranks(context, name) * _BINS)).astype(int) - 1
    else:
        codes = context.node_data.categories[name].codes
    (node, partner), degree, size = entries(context.graph), context.degree, codes.max() + 2
    node, own, far = (x[codes[partner] >= 0] for x in (node, codes[node], codes[partner]))
    chance = np.square(np.bincount(far) / max(len(far), 1)).sum()  # of two partners in one group

    def z(hits: float, trials: float) -> float:
        return abs(hits - chance * trials) / np.sqrt(trials * chance * (1 - chance) + 1)

    together = np.unique(node.astype(np.int64) * size + far, return_counts=True)[1]
    partners = np.bincount(node)
    by_partners = z(*(float(each @ (each - 1)) / 2 for each in (together, partners)))
    by_links = z((own == far).sum() / 2, (own >= 0).sum() / 2)
    counted = (codes >= 0) & context.target.measured
    if not counted.any():
        return 0.0
    logs, members = np.log1p(degree[counted]), np.bincount(codes[counted])
    sums = np.bincount(codes[counted], logs - logs.mean())
    excess = (sums**2 / np.maximum(members, 1)).sum() / (logs.var() + 1e-9)  # a χ²
    return max(by_partners, by_links, np.sqrt(excess) - np.sqrt(np.count_nonzero(members)) + 1)
