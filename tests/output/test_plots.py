"""The plots."""

import subprocess
import sys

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
    return bl.fit(net, "binding")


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


def test_support_draws_each_node_and_link_once(result):
    rows = result.support(SCRIPT, DOLLARS, top=12)
    figure = bl.plots.support(result, SCRIPT, DOLLARS, top=12)
    axes = figure.axes[0]
    nodes = {short(node, 18) for node in {*rows["source"], *rows["target"]}}
    assert sorted(x.get_text() for x in axes.texts if not x.get_bbox_patch()) == sorted(nodes)
    links = {(x.layer, frozenset((x.source, x.target))) for x in rows.itertuples()}
    tags = [x.get_text() for x in axes.texts if x.get_bbox_patch()]
    assert len(axes.patches) == len(nodes) + len(links) + tags.count("≈") + tags.count("?")
    # Each other layer has a letter and dashes of its own, and not only a colour.
    legend = axes.get_legend()
    keys = {x.get_text(): y for x, y in zip(legend.get_texts(), legend.get_lines(), strict=True)}
    [own] = [text for text in keys if text.endswith(LAYER)]
    assert own[0] in tags
    assert keys[own].is_dashed()
    assert figure._repr_png_().startswith(b"\x89PNG")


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
        ("support", [None, "a", "b"]),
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
