"""The plots, and the report that holds them."""

import base64
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.output.drawing import short, verbatim

SCRIPT, DOLLARS, LAYER = "<script>a()</script>", "$\\frac$ 基\x01", "$<b>&$"
pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")


@pytest.fixture(scope="module")
def net():
    frame = bl.datasets.load("sample").to_frame()
    frame = frame.replace({"ARLO1": SCRIPT, "ARLO2": DOLLARS, "genetic": LAYER})
    with pytest.warns(bl.DataWarning, match="repeated row"):
        return bl.Multiplex.from_frame(pd.concat([frame, frame.head(1)]), directed=False)


@pytest.fixture(scope="module")
def result(net):
    with pytest.warns(bl.ConvergenceWarning):
        return bl.fit(net, "binding", max_iter=12)


@pytest.fixture(scope="module")
def evaluation(net):
    return bl.evaluate(net, ["binding", LAYER], repeats=1, models="votes_x_degrees", curves=True)


def labels(figure):
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def widths(figure):
    return [bar.get_width() for bar in figure.axes[0].patches]


def test_ranking_draws_scores_and_intervals():
    table = pd.DataFrame({"source": ["$\\frac$", "c", "e"], "target": ["b", "d", "f"]})
    table = table.assign(score=[3.0, 2, 1], lower=[2.0, 1, 0], upper=[5.0, 4, 3])
    figure = bl.plots.ranking(table, top=2)
    axes = figure.axes[0]
    assert labels(figure) == ["$\\frac$ – b", "c – d"]
    assert axes.yaxis_inverted()
    assert list(axes.lines[0].get_xdata()) == [3, 2]
    assert [list(line[:, 0]) for line in axes.collections[0].get_segments()] == [[2, 5], [1, 4]]
    assert figure._repr_png_().startswith(b"\x89PNG")  # as mathtext, the label would not parse
    assert labels(bl.plots.ranking(table.head(0))) == []


def test_evidence_adds_up_to_the_score(result):
    figure = bl.plots.evidence(result, SCRIPT, DOLLARS, top=3)
    assert labels(figure)[:3] == [
        short(term, 64) for term in result.explain(SCRIPT, DOLLARS).index[:3]
    ]
    assert labels(figure)[3].endswith("other terms")
    assert sum(widths(figure)) == pytest.approx(result.score(SCRIPT, DOLLARS)[0], rel=1e-4)


def test_similarity_shows_the_best_and_any_negative_value():
    figure = bl.plots.similarity(pd.Series({"a": -0.5, "b": 0.9, "c": -0.7}), top=2)
    assert (labels(figure), widths(figure)) == (["b", "a"], [0.9, -0.5])
    assert figure.axes[0].get_xlim()[0] < -0.5


def test_curves_average_over_layers(evaluation):
    figure = bl.plots.curves(evaluation)
    assert len(figure.axes) == 4
    most_hidden = evaluation[evaluation["hidden"] == 0.8]
    np.testing.assert_allclose(figure.axes[2].lines[0].get_ydata(), sum(most_hidden["tpr"]) / 2)


def test_convergence_shows_the_objective(result):
    figure = bl.plots.convergence(result)
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), result.history)


def test_convergence_after_a_single_step(net):
    figure = bl.plots.convergence(bl.fit(net, "binding", max_iter=1, tol=0))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_long_labels_keep_both_ends():
    assert short("a" * 20 + "-" * 50 + "isoform 2", 21) == "aaaaaaaaaa…-isoform 2"
    assert short("基" * 30, 9) == "基基…基基"


def test_a_letter_that_the_usual_font_lacks_gets_another_font():
    assert len(verbatim(["abc"])["fontfamily"]) == 1
    assert len(verbatim(["の"])["fontfamily"]) == 2  # matplotlib's own STIX has this one


@pytest.mark.parametrize(
    ("plot", "arguments"),
    [
        ("ranking", [pd.DataFrame({"source": []})]),
        ("evidence", [None, "a", "b"]),
        ("similarity", [[1]]),
        ("curves", [pd.DataFrame({"layer": [], "auc": []})]),
        ("convergence", [pd.DataFrame()]),
    ],
)
def test_the_wrong_object_is_refused(plot, arguments):
    with pytest.raises(bl.InputError, match="; give "):
        getattr(bl.plots, plot)(*arguments)


def test_plotting_leaves_pyplot_alone():
    code = (
        "import sys, pandas, bayeslayer\n"
        "bayeslayer.plots.similarity(pandas.Series({'a': 0.5}))._repr_png_()\n"
        "print({'matplotlib.pyplot', 'jax'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_whole_escaped_and_self_contained(result, evaluation, tmp_path):
    settings = matplotlib.rcParams.copy()
    ranking = result.rank(60, nodes=[SCRIPT, DOLLARS], missing=0.2)
    bl.write_report(result, tmp_path / "a.html", ranking, evaluation)
    assert dict.items(matplotlib.rcParams) == dict.items(settings)

    page = Page(tmp_path / "a.html")
    assert not page.tags & {"script", "b", "link"}
    expected = [SCRIPT, LAYER, "10 more rows", "true links", "max_iter", "votes_x_degrees"]
    assert [x for x in [*expected, *result.warnings, *result.notes] if x not in page.text] == []
    kinds, pictures = zip(*(address.split(",") for address in page.addresses), strict=True)
    assert kinds == ("data:image/svg+xml;base64",) * 5
    drawn = ["".join(ElementTree.fromstring(base64.b64decode(x)).itertext()) for x in pictures]
    assert SCRIPT in drawn[0]
    assert "$\\frac$ 基\\x01" in drawn[0]
    assert LAYER in drawn[2]


def test_the_report_of_a_model_without_other_layers(net, tmp_path):
    bl.write_report(bl.fit(net, "binding", "mle"), tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert len(page.addresses) == 3
    assert "Other layers" not in page.text


def test_the_report_refuses_another_table(result, evaluation, tmp_path):
    with pytest.raises(bl.InputError, match=r"result\.rank"):
        bl.write_report(result, tmp_path / "a.html", evaluation)
