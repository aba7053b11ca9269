"""False links planted in synthetic layers."""

import numpy as np
import pytest
from networks import tidy, with_kinds

import bayeslayer as bl


def communities(directed):
    group = np.arange(48) // 12
    links = (group[:, None] == group) & (np.random.default_rng(0).random((48, 48)) < 0.6)
    links[0, 41] = links[7, 30] = True
    return tidy(links, directed)


@pytest.mark.parametrize(("directed", "refine"), [(False, True), (True, False)])
def test_links_between_communities_come_first_with_their_reason(directed, refine):
    links = communities(directed)
    net = bl.Multiplex.from_matrices({"a": links}, directed)
    result = bl.fit(net.with_names({n: f"n{n}" for n in range(48)}), "a", refine=refine)
    table = result.audit(top=10_000)
    assert len(table) == links.sum() / (1 if directed else 2)
    assert links[table["source"], table["target"]].all()
    assert table["support"].is_monotonic_increasing
    assert set(zip(table["source"][:2], table["target"][:2], strict=True)) == {(0, 41), (7, 30)}
    assert table["source_name"].tolist() == [f"n{node}" for node in table["source"]]
    assert table["reason"][:2].str.contains("no shared neighbour .*no three-step path").all()
    assert result.audit(2).equals(table[:2])
    chance = links.sum(axis=1)[table["source"]] * links.sum(axis=0)[table["target"]] / links.sum()
    assert table["support"].tolist() == pytest.approx(table["score"] / chance)


def test_a_link_does_not_vouch_for_itself():
    links = communities(False)
    result = bl.fit(bl.Multiplex.from_matrices({"a": links}, False), "a", refine=False)
    first = result.audit(2)
    assert (first["score"] < result.score(first["source"], first["target"])).all()


def test_kinds_and_draws_are_respected(net, sampled):
    assert len(sampled.audit(5)) == 5
    typed, _ = with_kinds(net)
    table = bl.fit(typed, "a", refine=False).audit(1000)
    assert np.isfinite(table["support"]).all()
    assert typed.is_directed("a") or (table["source"] % 3 <= table["target"] % 3).all()
    with pytest.raises(bl.InputError, match="top is 0"):
        sampled.audit(0)
