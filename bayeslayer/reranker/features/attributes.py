"""Features from the nodes' attributes. Shared values are counted by group, never by pair."""

from itertools import islice, product

import numpy as np

from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.scene import Scene
from bayeslayer.reranker.surroundings import Groups
from bayeslayer.utils.arrays import Ends, PerNode, PerPair, values_at

_MOST_CROSSED = 12  # attributes; their pairs grow as the square


def features(scene: Scene, i: Ends, j: Ends) -> Features:
    groups = scene.around.groups
    for name, each in groups.items():
        yield from _of_groups(scene, f"attribute {name}", each, i, j)
    for (a, first), (b, second) in product(islice(groups.items(), _MOST_CROSSED), repeat=2):
        if a == b or not (first.known & second.known).any():  # of one kind each
            reason = f"attribute {a}" if a == b else f"attribute {a} and {b}"
            feature = Feature(f"lift of {a!r} to {b!r}", reason, "pairs of attributes")
            yield feature, _lift(scene, first, second, i, j)
    for name, ranks in scene.around.ranks.items():
        yield from _of_numbers(scene, f"attribute {name}", ranks, i, j)


def _of_groups(scene: Scene, reason: str, groups: Groups, i: Ends, j: Ends) -> Features:
    """A node's mates are the other measured nodes that share its value."""
    code, by_group, voters = groups.code, groups.members, scene.target.measured * 1.0
    yield Feature(f"{reason}: same value", reason, reason), (code[i] == code[j]) & groups.known[i]
    for end in scene.ends(i, j):
        own, degree = end.own, end.degree
        linked = values_at(by_group @ end.partners, code[own], end.other)
        mates = np.maximum((by_group @ voters)[code[own]] - voters[own], 0)
        their_links = np.maximum((by_group @ degree)[code[own]] - degree[own], 0)
        typical = degree.sum() / np.count_nonzero(degree)
        values = {
            "linked mates": linked,
            "share of mates": linked / (mates + 1),
            "share of partners": linked / (end.others_degree[end.other] + 1),
            "degree of mates": groups.known[own] * (their_links + typical) / (mates + 1),
            "mates": mates,
        }
        for name, value in values.items():
            yield Feature(f"{reason}: {name}, {end.name}", reason, reason), value


def _lift(scene: Scene, first: Groups, second: Groups, i: Ends, j: Ends) -> PerNode:
    """Return (links + 1) / (links expected from degrees + 1), between the two ends' groups."""
    a, b, (source, target) = first.code[i], second.code[j], scene.ends(i, j)
    links = values_at((first.members @ scene.links @ second.members.T).tocsr(), a, b)
    chance = (first.members @ source.degree)[a] * (second.members @ target.degree)[b]
    return (links + 1) / (chance / scene.links.nnz + 1)


def _of_numbers(scene: Scene, reason: str, ranks: PerNode, i: Ends, j: Ends) -> Features:
    """A gap stands at the middle rank, and differs from nothing."""
    known, rank = ~np.isnan(ranks), np.nan_to_num(ranks, nan=0.5)
    step = (rank[i] - rank[j]) * known[i] * known[j]
    values: dict[str, PerPair] = {"difference": step, "distance": abs(step)}
    for end in scene.ends(i, j):
        usual = (end.others_partners @ rank + 0.5) / (end.others_degree + 1)
        values[f"rank, {end.name}"] = rank[end.own]
        unusual = abs(rank[end.own] - usual[end.other]) * known[end.own]
        values[f"distance from the other's partners, {end.name}"] = unusual
    for name, value in values.items():
        yield Feature(f"{reason}: {name}", reason, reason, linear=True), value
