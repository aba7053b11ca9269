"""What the report's file holds. test_report_in_a_browser.py uses the page."""

import hashlib
import json
import shlex
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.result import fitted_of

SCRIPT, LAYER = "</script><script>a()</script><!--", "$<b>&$"
SAVED = Path(__file__).parents[1] / "storage" / "saved"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text, self.by_id, self.inside = [], [], "", {}, {}
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.inside = dict(attributes)
        self.by_id[self.inside.get("id")] = self.inside
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.inside.setdefault("text", data)
        if self.tags and self.tags[-1] not in ("script", "style"):
            self.text += data

    @property
    def data(self):
        return json.loads(self.by_id["data"]["text"])


@pytest.fixture(scope="module")
def net():
    frame = bl.datasets.load("sample").to_frame().replace({"ARLO1": SCRIPT, "genetic": LAYER})
    with pytest.warns(bl.DataWarning, match="repeated row"):
        return bl.Multiplex.from_frame(pd.concat([frame, frame.head(1)]), directed=False)


@pytest.fixture(scope="module")
def result(net):
    return bl.fit(net, "binding")


@pytest.fixture
def page(tmp_path):
    def write(*arguments, **options):
        bl.write_report(arguments[0], tmp_path / "a.html", *arguments[1:], **options)
        return Page(tmp_path / "a.html")

    return write


def test_it_is_whole_escaped_and_self_contained(net, result, page):
    settings = matplotlib.rcParams.copy()
    evaluation = bl.evaluate(net, [LAYER], 0.2, repeats=1, models="votes_x_degrees", curves=True)
    evaluation.attrs["notes"] = ["This flatters the figures."]
    written = page(result, result.rank(60, nodes=[SCRIPT], missing=0.2), evaluation)
    assert dict.items(matplotlib.rcParams) == dict.items(settings)
    assert (written.tags.count("script"), written.tags.count("b")) == (2, 0)
    assert all(address.startswith(("data:", "#")) for address in written.addresses)
    expected = [SCRIPT, LAYER, "true links", "How far to trust this", "votes_x_degrees", "flatters"]
    expected += ["The layer as a whole", "were filled in", "is no forecast"]
    assert [x for x in [*expected, *result.notes] if x not in written.text] == []
    assert "open" not in written.by_id["convergence"]


def test_a_row_gives_the_sentences_of_support(result, page):
    ranking = result.rank(10)
    for row, opened in zip(ranking.itertuples(), page(result, ranking).data["opened"], strict=True):
        said = [text for _, _, texts, _ in opened["reasons"] for text in texts]
        assert result.support(row.source, row.target)["detail"][0] in said


def test_held_out_hits_stand_beside_the_rules(result, page):
    hits, text = fitted_of(result).held_out.hits(), page(result).text
    assert all(method in text for method in hits.index)
    rule = hits.loc[["L3", "nearest partner", "votes × degrees"], 10].max()
    assert f"first 10 pairs held about {hits.iloc[0][10]:.1f} of them, against {rule:.1f}" in text


def test_after_outcomes_it_states_links_and_each_nodes_record(result, page):
    source = (best := result.rank(1))["source"][0]
    later = result.update(best.assign(outcome="no"))
    written = page(later, later.rank(3, nodes=[source]))
    assert "true links among the first" in written.text
    assert "--missing" not in written.text
    assert "0 of 1 test found a link" in dict(written.data["opened"][0]["nodes"])[source]


def test_a_warning_unfolds_convergence(net, page):
    with pytest.warns(bl.ConvergenceWarning):
        result = bl.fit(net, "binding", "mle", max_iter=2)
    written = page(result)
    assert "open" in written.by_id["convergence"]
    assert result.warnings[0] in written.text
    assert "Other layers" not in written.text
    assert "bayeslayer evaluate" in written.text


def test_a_table_that_the_user_changed(result, page):
    ranking = result.rank(4).assign(layer=["binding", LAYER, "binding", "binding"], outcome="yes")
    ranking.loc[2, "source"] = "no node"
    ranking.loc[3, "score"] = float("nan")
    data = page(result, ranking.iloc[::-1]).data
    assert [bool(row) for row in data["opened"]] == [True, False, False, True]
    assert all(line.endswith(",\n") for line in data["csv"][1:])


def test_a_fit_of_format_1_has_a_report(page):
    data = page(bl.load(SAVED / "format1_sample.fit")).data
    assert all(row["reasons"] for row in data["opened"])


def test_another_table_is_refused(result, page):
    with pytest.raises(bl.InputError, match=r"result\.rank"):
        page(result, result.explain_layers())


def test_the_command_at_its_end_makes_the_same_page(net, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bl.write_table(net.to_frame(), "my net.csv")
    words = ["predict", "my net.csv", "--undirected", "--layer", LAYER, "--model", "mle"]
    assert main([*words, "--seed", "7", "--report", "a.html"]) == 0
    first, written = Path("a.html").read_bytes(), Page("a.html")
    assert hashlib.sha256(Path("my net.csv").read_bytes()).hexdigest() in written.text
    assert f"bayeslayer {bl.__version__}" in written.text
    assert "Seed7" in written.text
    Path("a.html").unlink()
    assert main(shlex.split(written.by_id["command"]["text"])[1:]) == 0
    assert Path("a.html").read_bytes() == first


def test_the_calls_at_its_end_make_the_same_page(net, result, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calls = page(result, result.rank(5, missing=0.3)).by_id["command"]["text"]
    exec(calls, {"bl": bl, "net": net})
    assert Path("report.html").read_bytes() == Path("a.html").read_bytes()
