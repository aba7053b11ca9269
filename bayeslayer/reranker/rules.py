"""The one-line rules that a model has to beat. Each takes a layer's links, as 0 or 1."""

import numpy as np
from scipy import sparse

from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.reranker.likeness import jaccard, scaled, without_hubs
from bayeslayer.utils.arrays import Ends, Matrix, PerPair

EXTRA_VOTE, EXTRA_DEGREE = 0.1, 0.3  # added to the factors of votes × degrees


def paths_of_three(links: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Return A, B and A, whose product counts the paths i→k←l→j, each divided by √(d_k·d_l)."""
    back = links.T.tocsr()
    into, out_of = (1 / np.sqrt(np.maximum(np.diff(each.indptr), 1)) for each in (back, links))
    middle = scaled(into, without_hubs(back)) @ sparse.diags_array(out_of)
    return links, sparse.csr_array(middle), links


def l3(links: Matrix, directed: bool, i: Ends, j: Ends) -> PerPair:
    """The rule of Kovács et al., Nat. Commun. 10, 1240 (2019)."""
    first, middle, last = paths_of_three(links)
    return walk(Rows.of(first, middle), last.T.tocsr() if directed else last, i, j).total


def nearest_partner(links: Matrix, directed: bool, i: Ends, j: Ends) -> PerPair:
    """The Jaccard index of i and the partner of j that is most like it, plus that from j's end."""
    back = links.T.tocsr() if directed else links
    return walk(jaccard(links), back, i, j).best + walk(jaccard(back), links, j, i).best
