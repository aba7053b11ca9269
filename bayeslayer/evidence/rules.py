"""The one-line rules that a model has to beat. Each takes a layer's links, as 0 or 1."""

from bayeslayer.evidence.kinds.paths import paths_of_three
from bayeslayer.evidence.node_similarity import jaccard
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Matrix, PerPair

EXTRA_VOTE, EXTRA_DEGREE = 0.1, 0.3  # added to the factors of votes × degrees


def l3(links: Matrix, directed: bool, i: Ends, j: Ends) -> PerPair:
    """The rule of Kovács et al., Nat. Commun. 10, 1240 (2019)."""
    first, middle, last = paths_of_three(links, not directed)
    return walk(Rows(first, middle), last.T.tocsr() if directed else last, i, j).total


def nearest_partner(links: Matrix, directed: bool, i: Ends, j: Ends) -> PerPair:
    """The Jaccard index of i and the partner of j that is most like it, plus that from j's end."""
    back = links.T.tocsr() if directed else links
    return walk(jaccard(links), back, i, j).best + walk(jaccard(back), links, j, i).best
