"""A tree of conditions, drawn from left to right with the outcomes in a column."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from diffalg.pictures.canvas import BLUE, GREY, LINE, YELLOW, Sheet, width_of, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAD, _GAP, _BETWEEN = 5.0, 24.0, 7.0
_FILLS = {"case": BLUE, "open": YELLOW, "pruned": YELLOW}


class Node(NamedTuple):
    """Nodes are listed depth first, and `parent` is a position in that list. Only a leaf has an outcome."""

    parent: int | None
    conditions: list[str]
    status: str
    outcome: str


def _size(lines: list[str]) -> tuple[float, float]:
    return width_of(lines) + 2 * _PAD, len(lines) * LINE + _PAD


def draw_tree(nodes: Sequence[Node], title: str, ax: Axes | None) -> Axes:
    labels = [[line for condition in node.conditions for line in wrapped(condition, 40)] for node in nodes]
    outcomes = [wrapped(node.outcome, 36) for node in nodes]
    children: list[list[int]] = [[] for _ in nodes]
    left, room = [0.0] * len(nodes), [_size(lines)[1] for lines in labels]
    for k, node in enumerate(nodes):
        if node.parent is not None:
            children[node.parent].append(k)
            left[k] = left[node.parent] + _size(labels[node.parent])[0] + _GAP
            # A leaf's row is as tall as the tallest box above it, so that no two boxes overlap.
            room[k] = max(room[k], room[node.parent])
    leaves = [k for k in range(len(nodes)) if not children[k]]
    column = max(left[k] + _size(labels[k])[0] for k in leaves) + _GAP
    last = max(_size(outcomes[k])[0] for k in leaves)
    heading = wrapped(title, max(40, int((column + last) / width_of(["x"]))))
    middle, bottom = [0.0] * len(nodes), len(heading) * LINE + _BETWEEN
    for k in leaves:
        height = max(room[k], _size(outcomes[k])[1]) + _BETWEEN
        middle[k], bottom = bottom + height / 2, bottom + height
    for k in reversed(range(len(nodes))):
        if children[k]:
            middle[k] = (middle[children[k][0]] + middle[children[k][-1]]) / 2

    sheet = Sheet(ax, max(column + last, width_of(heading)), bottom)
    sheet.write(0, 0, heading, va="top")
    for k, node in enumerate(nodes):
        (width, height), x, y = _size(labels[k]), left[k], middle[k]
        sheet.box(x, y - height / 2, width, height, "white")
        sheet.write(x + _PAD, y, labels[k])
        if node.parent is not None:
            fork, start = x - _GAP / 2, middle[node.parent]
            sheet.line((x - _GAP, start), (fork, start), (fork, y), (x, y))
        if not children[k]:
            height = _size(outcomes[k])[1]
            sheet.line((x + width, y), (column, y), style=":")
            sheet.box(column, y - height / 2, last, height, _FILLS.get(node.status, GREY))
            sheet.write(column + _PAD, y, outcomes[k])
    return sheet.ax
