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
from bayeslayer.models.known import rectangles
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Ends, PerPair, values_at

UNMEASURED = Term(("unmeasured",), "typical links of a node never measured")
_SAMPLE = 8000  # pairs of each rectangle


def with_stand_in(rates: Rates, target: Target, auxiliary: AuxiliaryLayers) -> Rates:
    channel, (i, j, weight) = _typical_links(target, auxiliary), _unmeasured_pairs(target)
    if not len(i):  # the layer joins no kind of which a node is unmeasured
        return rates
    shortfall = max(0.0, 1 - float(weight @ rates.mean_at(i, j) / (weight @ channel.at(i, j))))
    w = np.full((rates.n_draws, 1), shortfall / len(rates.sides), rates.w.dtype)
    return replace(rates, w=np.hstack([rates.w, w]), channels=(*rates.channels, channel))


def _unmeasured_pairs(target: Target) -> tuple[Ends, Ends, PerPair]:
    """Return the pairs of the unmeasured nodes, or a sample, and how many each stands for."""
    rng, new, found = np.random.default_rng(0), ~target.measured, []
    for sources, targets in target.blocks:
        for masks in ((sources & new, targets), (sources & ~new, targets & new)):
            rows, columns = map(np.flatnonzero, masks)
            size = len(rows) * len(columns)
            cells = np.arange(size) if size <= _SAMPLE else rng.integers(size, size=_SAMPLE)
            row, column = np.divmod(cells, max(len(columns), 1))
            found.append((rows[row], columns[column], np.full(len(cells), max(size / _SAMPLE, 1))))
    i, j, weight = map(np.concatenate, zip(*found, strict=True))
    return i[i != j], j[i != j], weight[i != j]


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
