"""A tree drawn for print, with labels or grids of squares on its branches."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from gtap.data.named_tree import NamedTree
from gtap.report.figures import COLOURS, INK, MUTED, styled

# Sizes are in points.
_NAME_SIZE, _LABEL_SIZE, MARGIN, _FOOT = 8.0, 6.0, 10.0, 44.0
_TALLEST_PAGE = 14_000  # PDF readers stop at 200 inches


class Positions(NamedTuple):
    """Where each node is drawn, in points from the top left."""

    x: np.ndarray
    y: np.ndarray


def leaves_in_order(tree: NamedTree) -> list[int]:
    """From the top: the outgroup, which is the root's first child, then small clades first."""
    children, sizes = tree.children(), [1] * len(tree.parents)
    for node in range(len(sizes) - 1, 0, -1):
        sizes[tree.parents[node]] += sizes[node]
    order, waiting = [], [0]
    while waiting:
        node = waiting.pop()
        first = 0 if node else 1
        waiting += reversed(
            children[node][:first] + sorted(children[node][first:], key=sizes.__getitem__)
        )
        if not children[node]:
            order.append(node)
    return order


def spans_of(tree: NamedTree) -> dict[int, tuple[int, int, int]]:
    """Per node, the first and the last leaf below it as they are drawn, and how many there are."""
    leaves = leaves_in_order(tree)
    places = {leaf: (place, place) for place, leaf in enumerate(leaves)}
    for node, below in reversed(list(enumerate(tree.children()))):
        if below:
            places[node] = min(places[n][0] for n in below), max(places[n][1] for n in below)
    order = sorted(places.items(), key=lambda each: (each[1][0], -each[1][1]))
    return {node: (leaves[top], leaves[end], end - top + 1) for node, (top, end) in order}


def lay_out(tree: NamedTree, steps: list[float], row: float) -> Positions:
    """`steps` has the drawn length of the branch above each node."""
    x, y = np.full(len(steps), MARGIN), np.zeros(len(steps))
    for node, parent in enumerate(tree.parents[1:], start=1):
        x[node] = x[parent] + steps[node]
    leaves = leaves_in_order(tree)
    y[leaves] = MARGIN + row * (0.5 + np.arange(len(leaves)))
    for node, children in reversed(list(enumerate(tree.children()))):
        if children:
            y[node] = (y[children].min() + y[children].max()) / 2
    return Positions(x, y)


def text_width(text: str, size: float) -> float:
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def _fitted(size: float, taxa: int) -> float:
    """Where the rows close up, type shrinks with them, to be read by zooming."""
    return max(1.0, min(size, size / _NAME_SIZE * 0.85 * _TALLEST_PAGE / taxa))


def draw_tree(tree: NamedTree, positions: Positions, foot: float, least_width: float = 0) -> Axes:
    """Branches and taxa on a new figure whose units are points, with `foot` left free below."""
    x, y = positions
    leaves = tree.leaves()
    size = _fitted(_NAME_SIZE, len(leaves))
    right = max(x[leaf] + 1.05 * text_width(tree.names[leaf], size) for leaf in leaves)
    width, height = max(right + 2 * MARGIN, least_width), y.max() + MARGIN + foot
    axes = Figure(figsize=(width / 72, height / 72)).add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    elbows = [
        [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])]
        for node, parent in enumerate(tree.parents[1:], start=1)
    ]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.8))
    for leaf in leaves:
        axes.text(x[leaf] + 3, y[leaf], tree.names[leaf], size=size, va="center_baseline")
    return axes


def _level_steps(tree: NamedTree) -> list[float]:
    heights = [0.0] * len(tree.parents)
    for node in range(len(heights) - 1, 0, -1):
        heights[tree.parents[node]] = max(heights[tree.parents[node]], heights[node] + 1)
    return [
        heights[max(parent, 0)] - height
        for parent, height in zip(tree.parents, heights, strict=True)
    ]


@styled()
def phylogram(
    tree: NamedTree,
    labels: Mapping[int, str],
    caption: str = "",
    unit: str = "cost units",
    marked: Sequence[int] = (),
    clickable: bool = False,
) -> Figure:
    """Branches to scale, with `labels` by node. Those above the `marked` nodes stand out.

    With no `unit` the taxa line up instead. In SVG, a `clickable` branch has the id branch-NODE.
    """
    lengths = [length or 0.0 for length in tree.lengths] if unit else _level_steps(tree)
    depth = float(lay_out(tree, lengths, 1).x.max()) - MARGIN
    taxa = len(tree.leaves())
    scale = min(360 + taxa, 640) / (depth or 1)
    if not unit:  # a step needs room for its label
        scale = max([20.0, *(text_width(text, _LABEL_SIZE) + 5 for text in labels.values())])
    row = min(13.0 if labels else 11.0, _TALLEST_PAGE / taxa)
    positions = lay_out(tree, [length * scale for length in lengths], row)
    # A label ends at its node, so one on a short branch near the root needs room to the left.
    starts = [positions.x[node] - text_width(text, _LABEL_SIZE) for node, text in labels.items()]
    positions.x[:] += max(0, MARGIN - min(starts, default=MARGIN))
    axes = draw_tree(tree, positions, _FOOT, text_width(caption, _NAME_SIZE) + 3 * MARGIN)
    for node in marked:
        ends = positions.x[[tree.parents[node], node]]
        axes.plot(ends, positions.y[[node, node]], color=COLOURS[1], linewidth=3)
    for node, parent in enumerate(tree.parents[1:] if clickable else (), start=1):
        ends = np.array([min(positions.x[parent], positions.x[node] - 4), positions.x[node]])
        axes.add_artist(
            Line2D(ends, positions.y[[node, node]], lw=6, alpha=0.01, gid=f"branch-{node}")
        )
    size = _fitted(_LABEL_SIZE, taxa)
    for node, text in labels.items():
        # Keep to the side of the branch that its parent's upright does not reach.
        above = positions.y[node] <= positions.y[tree.parents[node]]
        place = positions.x[node] - 1.5, positions.y[node] + (-size / 3 if above else size + 0.5)
        axes.text(*place, text, size=size, color=COLOURS[0], ha="right")
    base = positions.y.max() + 2 * MARGIN
    if depth and unit:
        bar = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, depth)[1]
        axes.plot([MARGIN, MARGIN + bar * scale], [base, base], color=INK, linewidth=0.8)
        axes.text(MARGIN, base + 10, f"{bar:g} {unit}", size=_NAME_SIZE, color=MUTED)
    axes.text(MARGIN, base + 24, caption, size=_NAME_SIZE, color=MUTED)
    assert isinstance(axes.figure, Figure)
    return axes.figure
