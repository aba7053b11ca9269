"""Telling the user which of their data a fit used, and which it left out."""

from collections.abc import Iterator

from bayeslayer.network.multiplex import Multiplex
from bayeslayer.scoring.fitted import Fitted


def notes_on_data(net: Multiplex, fitted: Fitted) -> Iterator[str]:
    if not fitted.target.n_links:
        yield (
            f"Layer {fitted.target.name!r} has no links to learn from, so the paper's model scores "
            "it from the similar layers alone."
        )
    if fitted.node_data and not fitted.reranker:
        yield "Attributes and similarities were not used: only the second stage reads them."
