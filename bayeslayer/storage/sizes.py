"""Whether the arrays of a fit that was read have the sizes that they imply for each other."""

import numpy as np

from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.registry import kind_of
from bayeslayer.scoring.fitted import Fitted


def check_sizes(fitted: Fitted) -> None:
    """Raise a LookupError or a ValueError for a damaged fit."""
    if not (_first_stage_fits(fitted) and _later_stages_fit(fitted)):
        raise ValueError("its arrays do not match in size")
    for key in fitted.evidence:
        kind_of(key)


def _first_stage_fits(fitted: Fitted) -> bool:
    target, rates, data, n = fitted.target, fitted.rates, fitted.node_data, fitted.target.n_nodes
    others = fitted.auxiliary
    square = [target.links, target.unknown, target.absent, *data.similarities.values()]
    square += [*others.layers.values(), *others.one_way.values(), *others.weights.values()]
    square += [column.codes for column in fitted.pair_data.values()]
    codes = [(each.codes, len(each.values)) for each in data.categories.values()]
    codes.append((target.blocks.kind, len(target.blocks.joins)))
    return (
        all(matrix.shape == (n, n) for matrix in square)
        and len(target.names) in (0, n)
        and all(each.shape == (n,) for each in (target.measured, *data.numbers.values()))
        and all(each.shape == (n,) and np.max(each) < count for each, count in codes)
        and all(x.codes.data.max(initial=0) <= len(x.values) for x in fitted.pair_data.values())
        and rates.left.shape == rates.right.shape
        and rates.left.shape[:2] == rates.u.shape == rates.v.shape == (n, rates.n_draws)
        and rates.w.shape[1] == len(rates.channels)
        and all(_channel_fits(channel, n) for channel in rates.channels)
    )


def _channel_fits(channel: Channel, n_nodes: int) -> bool:
    sizes = [n_nodes, *(size for factor in channel.chain for size in factor.shape), n_nodes]
    return (
        channel.stored.shape == (n_nodes, n_nodes)
        and len(channel.outer) in (0, 2)
        and all(side.shape == (n_nodes, channel.outer[0].shape[1]) for side in channel.outer)
        and sizes[::2] == sizes[1::2]
    )


def _later_stages_fit(fitted: Fitted) -> bool:
    n, sizes = fitted.target.n_nodes, []
    if reranker := fitted.reranker:
        draws = fitted.rates.n_draws if fitted.sampled else reranker.of_links.deviations.shape[1]
        for each in filter(None, (reranker.of_links, reranker.of_nodes)):
            width = len(each.weights)
            sizes += [(each.usual, (width,)), (each.deviations, (width, draws))]
    if record := fitted.held_out:
        sizes += [(record.found, (len(record.methods), len(record.depths)))]
        sizes += [(record.other_weights, record.other_rates.shape)]
    if tests := fitted.outcomes:
        terms, rows = 2 + len(tests.scales), len(tests.nodes) + 1
        sizes += [(tests.weights, (terms,)), (tests.covariance, (terms, terms))]
        sizes += [(tests.effects, (rows,)), (tests.variances, (rows,))]
        sizes += [(tests.coupling, (rows, terms)), (tests.found, (n, n)), (tests.failed, (n, n))]
    return all(np.shape(array) == shape for array, shape in sizes)
