"""A stand-in for the evidence that a node lacks if none of its pairs was measured.

The adaptive model may explain most links by their nodes' other links, which such a node does not
have, so its rates come out far too low. One more term makes up the shortfall. It assumes that the
node is a typical one, and spreads its links by the other layers and by its partners' degrees.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.evidence.kinds.degrees import or_typical
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.linalg.patterns import distinct
from bayeslayer.models.known import rectangles
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import values_at

UNMEASURED = Term(("unmeasured",), "typical links of a node never measured")
_SAMPLE = 200_000


def with_stand_in(rates: Rates, target: Target, auxiliary: AuxiliaryLayers) -> Rates:
    channel, rng = _typical_links(target, auxiliary), np.random.default_rng(0)
    i = rng.choice(np.flatnonzero(~target.measured), _SAMPLE)
    j = rng.integers(target.n_nodes, size=_SAMPLE)
    i, j = np.r_[i, j], np.r_[j, i]
    inside = (i != j) & target.blocks.hold(i, j)
    i, j = np.divmod(distinct(i[inside] * target.n_nodes + j[inside]), target.n_nodes)
    if not len(i):  # the layer joins no kind of which a node is unmeasured
        return rates
    shortfall = max(0, 1 - rates.mean_at(i, j).sum() / channel.at(i, j).sum())
    weight = np.full((rates.n_draws, 1), shortfall / len(rates.sides), rates.w.dtype)
    return replace(rates, w=np.hstack([rates.w, weight]), channels=(*rates.channels, channel))


def _typical_links(target: Target, auxiliary: AuxiliaryLayers) -> Channel:
    """Return (α + β·votes)·degree·degree, fitted on the measured pairs, for the other pairs."""
    links, measured = target.links, target.measured
    source, end = (or_typical(links.sign().sum(axis=axis), target) + 0.3 for axis in (1, 0))
    votes = sparse.coo_array(sum((x.sign() for x in auxiliary.layers.values()), 0 * links))
    votes.eliminate_zeros()
    i, j = votes.row, votes.col
    held, known = votes.data * source[i] * end[j], target.is_known(i, j)
    found = values_at(links, i, j).sum()
    exposed = sum(source[a].sum() * end[b].sum() for a, b in rectangles(target.blocks, measured))
    alpha = (links.sum() - found + 1) / exposed
    beta = found / (held[known].sum() + 1)
    stored = sparse.csr_array((beta * held * ~(measured[i] & measured[j]), (i, j)), links.shape)
    stored.eliminate_zeros()
    rows = np.column_stack([source * ~measured, source * measured])
    return Channel(UNMEASURED, stored, (alpha * rows, np.column_stack([end, end * ~measured])))
