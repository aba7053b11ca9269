"""The figures of a reconstruction."""

from typing import Annotated

import numpy as np
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy import sparse
from scipy.cluster import hierarchy

from bayeslayer.output.drawing import COLOURS, canvas, short, verbatim
from bayeslayer.reconstruction.whole import DRAWS, Reconstruction, Statistic, parts_of_whole
from bayeslayer.utils.arrays import Floats, Ints, NodeMask
from bayeslayer.utils.errors import check_whole

_COLUMNS, _BINS = 3, 15
_MOST_LABELS = 70


def statistics(
    whole: Reconstruction, draws: int = DRAWS, seed: int = 0, **functions: Statistic
) -> Figure:
    """Plot each statistic's values in the completed layers, beside that of the known links.

    Args:
        whole: What :meth:`Result.reconstruct` returned.
        draws: How many completed layers.
        seed: The seed of every random choice.
        **functions: Further statistics by name, each from a NetworkX graph to a number.

    Example:
        >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct(0.2)
        >>> figure = bl.plots.statistics(whole, 20)
    """
    fitted, _ = parts_of_whole(whole)
    observed = whole.summary(1, seed, interval=0.9, **functions)["observed"]
    drawn = whole.statistics(draws, seed, **functions)
    rows = -(-len(observed) // _COLUMNS)
    figure, grid = canvas(0.9 + 1.6 * rows, rows, _COLUMNS)
    for axes, (name, values) in zip(grid.flat, drawn.items(), strict=False):
        finite = values[np.isfinite(values)].to_numpy()
        axes.hist(finite, _bins(finite), color=COLOURS[0])
        if np.isfinite(observed[name]):
            axes.axvline(observed[name], color=COLOURS[1], linewidth=2)
        axes.set_title(short(name), fontsize="medium", **verbatim([str(name)]))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=not (finite % 1).any(), min_n_ticks=1))
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
    for axes in grid.flat[len(observed) :]:
        axes.remove()
    keys = [
        Line2D([], [], color=COLOURS[1], linewidth=2, label="the known links"),
        Patch(color=COLOURS[0], label=f"completed layers ({draws:,})"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    title = f"Layer {short(fitted.target.name, 50)} as a whole"
    figure.suptitle(title, **verbatim([title]))
    return figure


def matrix(whole: Reconstruction, *, top: int = 200) -> Figure:
    """Plot the known links in black, and every other pair by its probability.

    Nodes stand by kind, and within a kind beside those with like partners.

    Args:
        whole: What :meth:`Result.reconstruct` returned.
        top: The most rows, and the most columns. The nodes with most links are shown.

    Example:
        >>> whole = bl.fit(bl.datasets.load("sample"), "binding").reconstruct(0.2)
        >>> figure = bl.plots.matrix(whole)
    """
    fitted, _ = parts_of_whole(whole)
    check_whole("top", top)
    target, found = fitted.target, sparse.csr_array(whole.matrix())
    kind = target.blocks.kind
    # Without direction, half of the joins say all: drugs are rows, and proteins columns.
    joins = target.blocks.joins if target.directed else np.triu(target.blocks.joins)
    sides = np.isin(kind, joins.nonzero()[0]), np.isin(kind, joins.nonzero()[1])
    busy = found.sum(axis=0) + found.sum(axis=1)

    def shown(side: NodeMask) -> Ints:
        nodes = np.flatnonzero(side)[np.argsort(-busy[side], kind="stable")[:top]]
        partners = (found + found.T + sparse.eye_array(target.n_nodes, format="csr"))[nodes]
        nodes = nodes[_by_likeness((partners @ partners.T).toarray())]
        return nodes[np.argsort(kind[nodes], kind="stable")]

    rows, columns = map(shown, sides)
    values = found[rows][:, columns].toarray()
    figure, ((axes,),) = canvas(7.4)
    style = {"aspect": "auto", "interpolation": "nearest"}
    image = axes.imshow(values, "Blues", PowerNorm(0.5, 0, 1), **style)
    axes.imshow(np.ma.masked_less(values, 1), ListedColormap(["black"]), **style)
    figure.colorbar(image, shrink=0.6, label="probability of a missing link (black: known link)")
    axes.grid(False)
    for axis, nodes, turn in ((axes.yaxis, rows, 0), (axes.xaxis, columns, 90)):
        labels = [short(target.name_of(node), 16) for node in nodes] * (len(nodes) <= _MOST_LABELS)
        axis.set_ticks(range(len(labels)), labels, rotation=turn, size=6, **verbatim(labels))
    if target.directed:
        axes.set(ylabel="source", xlabel="target")
    title = f"Layer {short(target.name, 40)}"
    if (total := np.count_nonzero(sides[0] | sides[1])) > (some := len({*rows, *columns})):
        title += f": the {some:,} busiest of {total:,} nodes"
    figure.suptitle(title, **verbatim([title]))
    return figure


def _by_likeness(products: Annotated[Floats, "nodes nodes"]) -> Ints:
    """Order vectors, given their inner products, by clustering them on their cosines."""
    if len(products) < 2:
        return np.arange(len(products))
    lengths = np.sqrt(np.diag(products))
    distances = (1 - products / np.outer(lengths, lengths))[np.triu_indices(len(products), 1)]
    return hierarchy.leaves_list(hierarchy.linkage(distances.clip(0), "average"))


def _bins(values: Floats) -> Floats | int:
    """Give counts bars of a whole number of values each, so that no bar stands out by chance."""
    if not len(values) or (values % 1).any():
        return _BINS
    width = np.ceil((np.ptp(values) + 1) / _BINS)
    return np.arange(values.min() - 0.5 - width, values.max() + 2 * width, width)
