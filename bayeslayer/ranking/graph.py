"""The reconstructed layer as a NetworkX graph."""

import networkx as nx
import pandas as pd

from bayeslayer.network.target import Target
from bayeslayer.scoring.fitted import Fitted


def without_links(target: Target) -> nx.Graph:
    """Return a graph of every node, with any names."""
    graph = (nx.DiGraph if target.directed else nx.Graph)(name=str(target.name))
    graph.add_nodes_from(target.index.labels)
    for node, label in enumerate(target.index.labels if target.names else ()):
        graph.nodes[label]["name"] = target.name_of(node)
    return graph


def reconstructed(fitted: Fitted, ranking: pd.DataFrame) -> nx.Graph:
    target, links = fitted.target, fitted.target.links.tocoo()
    graph = without_links(target)
    sources, targets = target.index.take(links.row), target.index.take(links.col)
    scores = fitted.score_before_outcomes(links.row, links.col).tolist()
    for source, to, score, count in zip(sources, targets, scores, links.data.tolist(), strict=True):
        graph.add_edge(source, to, status="observed", score=score)
        if fitted.settings.counts:
            graph.edges[source, to]["count"] = count
    if fitted.outcomes:
        i, j = fitted.outcomes.found.nonzero()
        scores = fitted.score_before_outcomes(i, j).tolist()
        for source, to, score in zip(*map(target.index.take, (i, j)), scores, strict=True):
            graph.add_edge(source, to, status="confirmed", score=score)
    ranking = ranking.drop(columns=["source_name", "target_name"], errors="ignore")
    for place, row in enumerate(ranking.to_dict("records"), start=1):
        graph.add_edge(row.pop("source"), row.pop("target"), status="predicted", rank=place, **row)
    return graph
