"""The second stage's features against loops over dense matrices."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from networks import context_of, network, non_links

from bayeslayer.evidence.registry import describe, offered


def named(context, i, j):
    return {feature.name: x for feature, x in describe(context, offered(context), i, j).items()}


def jaccard(a, i, k):
    return (i != k) * (a[i] * a[k]).sum() / max(np.maximum(a[i], a[k]).sum(), 1)


def from_one_end(a, end, i, j, sim, groups):
    partners = np.flatnonzero(a[:, j])
    alike, given = np.array([jaccard(a, i, k) for k in partners]), sim[i, partners]
    return {
        f"degree, {end}": a[i].sum(),
        f"partners: nearest partner, {end}": alike.max(initial=0),
        f"partners: votes, {end}": alike.sum(),
        f"partners: sharp votes, {end}": (alike**4).sum(),
        f"similarity shape: nearest partner, {end}": given.max(initial=0),
        f"similarity shape: squared votes, {end}": (given**2).sum(),
        f"attribute team: linked mates, {end}": (groups[partners] == groups[i]).sum(),
    }


@given(st.integers(0, 999), st.booleans())
def test_features_equal_their_definitions(seed, directed):
    rng, net = np.random.default_rng(seed), network(12, directed, seed=seed)
    sim, groups = rng.random((12, 12)), np.array(list("xyz") * 4)
    np.fill_diagonal(sim, 1)
    net = net.with_node_similarity("shape", pd.DataFrame(sim))
    context = context_of(net.with_attributes(pd.DataFrame({"team": groups})))
    a, others = net.matrix("a").toarray(), (net.matrix("b") + net.matrix("c")).toarray()
    graph, pairs = np.maximum(a, a.T), context.oriented(*(end[::5] for end in non_links(net)))
    found = named(context, *pairs)
    for row, (i, j) in enumerate(zip(*pairs, strict=True)):
        paths = [(k, m) for k in np.flatnonzero(a[i]) for m in np.flatnonzero(a[:, k] * a[:, j])]
        expected = {
            "L3": sum((a[:, k].sum() * a[m].sum()) ** -0.5 for k, m in paths),
            "shared neighbours": graph[i] @ graph[j],
            "layers": others[i, j],
            "attribute team: same value": groups[i] == groups[j],
        }
        expected |= from_one_end(a, "source", i, j, sim, groups)
        expected |= from_one_end(a.T, "target", j, i, sim, groups)
        for name, value in expected.items():
            np.testing.assert_allclose(found[name][row], value, 1e-5, 1e-7, err_msg=name)


@given(st.integers(0, 999), st.booleans())
def test_a_pairs_features_do_not_depend_on_its_company(seed, directed):
    net = network(20, directed, seed=seed)
    i, j = non_links(net)
    whole, some = named(context_of(net), i, j), slice(seed % 7, None, -1 if seed % 2 else 11)
    ends = (i[some], j[some]) if directed else (j[some], i[some])
    for name, values in named(context_of(net), *ends).items():
        np.testing.assert_allclose(values, whole[name][some], 1e-6, 1e-12, err_msg=name)
