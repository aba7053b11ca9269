"""A kind of evidence is one class and one entry in the registry, from its score to the report."""

import numpy as np
import pytest
from planted import assert_real_links, kinds_used, pairs_of, scattered, some_of
from scipy import sparse

import bayeslayer as bl
from bayeslayer.evidence import registry
from bayeslayer.evidence.base import Evidence, Feature, Wording
from bayeslayer.evidence.witnesses import Witness
from bayeslayer.linalg.rows import Rows
from bayeslayer.ranking import shortlist

N, SEATS = 1100, 37  # which give over a million pairs


class Seating(Evidence):
    """A node tends to link to the one that comes 37 places after it."""

    KIND = "seating"
    STANDARD = False
    wording = Wording("seating plan", "Seating", "They sit opposite each other.")

    def features(self, i, j):
        yield Feature("opposite", self.wording.reason, self.KIND, breadth=30), j - i == SEATS

    def proposals(self):
        yield (self._opposite(),)

    def candidates(self, search):
        yield Rows(self._opposite() if search.end.is_source else self._opposite().T.tocsr())

    def witnesses(self, i, j, count):
        """Show the link of the two who sit before them."""
        pairs = enumerate(zip(i.tolist(), j.tolist(), strict=True))
        return [
            Witness(k, (a - 1, b - 1), 1.0, 1)
            for k, (a, b) in pairs
            if b - a == SEATS and a and self.context.links[a - 1, b - 1]
        ]

    def _opposite(self):
        return sparse.eye_array(self.context.target.n_nodes, k=SEATS, format="csr")


@pytest.fixture(scope="module")
def seated():
    rng = np.random.default_rng(0)
    links = some_of(rng, 0.7 * sparse.eye_array(N, k=SEATS), True) + scattered(rng, N, 600, True)
    net = bl.Multiplex.from_matrices({"a": links.sign()}, True)
    free = {(k, k + SEATS) for k in range(N - SEATS) if not links[k, k + SEATS]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "KINDS", [*registry.KINDS, Seating])
        patch.setattr(shortlist, "_LEAST_PROPOSED", 2000)
        result = bl.fit(net, "a")
        yield net, free, result, result.rank(len(free))


def test_it_brings_its_pairs_to_the_shortlist(seated, tmp_path, monkeypatch):
    _, free, result, table = seated
    assert N * (N - 1) > shortlist.EXACT_PAIRS
    assert Seating.KIND in kinds_used(result)
    assert len(pairs_of(table, True) & free) > 0.98 * len(free)

    result.save(tmp_path / "a.fit")
    assert bl.load(tmp_path / "a.fit").rank(len(free)).equals(table)
    monkeypatch.setattr(Seating, "candidates", Evidence.candidates)
    assert len(pairs_of(bl.load(tmp_path / "a.fit").rank(len(free)), True) & free) < len(free) / 2


def test_it_is_named_wherever_a_pair_is_explained(seated, tmp_path):
    net, _, result, table = seated
    row = table[table["evidence"].str.startswith("seating plan: ")].iloc[0]
    i, j = row["source"], row["target"]
    assert row["evidence"].startswith(f"seating plan: {i - 1} – {j - 1}")
    assert result.explain(i, j).idxmax() == "seating plan"
    support = result.support(i, j)
    assert support.iloc[0, :4].tolist() == ["seating plan", "a", i - 1, j - 1]
    assert_real_links(net, support)
    bl.write_report(result, tmp_path / "a.html", table.loc[[row.name]])
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert Seating.wording.meaning in page
    assert f"Seating: {i - 1} " in page
