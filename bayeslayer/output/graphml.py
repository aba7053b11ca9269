"""A reconstructed layer as GraphML, for Cytoscape, Gephi and igraph."""

from collections.abc import Hashable, Iterable

import networkx as nx

from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import PathLike, atomic_write
from bayeslayer.utils.text import fits_xml


def write_graphml(graph: nx.Graph, path: PathLike) -> None:
    """Write the graph from :meth:`Result.to_networkx`. Node labels become text.

    Args:
        graph: That graph, or a completed layer of :meth:`Reconstruction.sample`.
        path: The file, which is replaced only once it is complete.

    Raises:
        InputError: Two labels are the same as text, or XML cannot hold one of them.

    Example:
        >>> import tempfile
        >>> graph = bl.fit(bl.datasets.load("sample"), "binding").to_networkx(top=10)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     bl.write_graphml(graph, f"{folder}/binding.graphml")
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Got a {type(graph).__name__}; give a graph from result.to_networkx().")
    check_nodes(graph)
    parts = [*graph.nodes(data=True), *graph.edges(data=True)]
    for attributes in (graph.graph, *(part[-1] for part in parts)):
        for value in attributes.values():
            if isinstance(value, str):
                _check_text(value)
    with atomic_write(path) as file:
        try:
            nx.write_graphml_xml(graph, file, named_key_ids=True)
        except (nx.NetworkXError, TypeError) as error:
            raise InputError(
                f"GraphML cannot hold an attribute ({error}); make it text or a number."
            ) from None


def check_nodes(nodes: Iterable[Hashable]) -> None:
    seen: dict[str, Hashable] = {}
    for node in nodes:
        _check_text(text := str(node))
        if text in seen:
            raise InputError(
                f"The nodes {seen[text]!r} and {node!r} would be one node in GraphML, where labels "
                "are text; rename one of them."
            )
        seen[text] = node


def _check_text(text: str) -> None:
    if not fits_xml(text):
        raise InputError(f"GraphML cannot hold {text!r}; take the control character out of it.")
