"""What the pictures share: the axes, the colours, and text that stays text."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from diffalg.errors import UnsupportedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without these, matplotlib would hand a label with dollar signs, or every label, to a TeX interpreter.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

# Told apart by lightness too, for print and for colour-blind readers.
INK, FAINT, GREY, BLUE, ORANGE, YELLOW = "#222222", "#8a8a8a", "#ececec", "#cfe5f7", "#f2a45c", "#fbeeb8"

FONT, CHARACTER, LINE = 10.0, 6.05, 13.0  # in points: the size, advance and leading of the monospaced font
_MARGIN = 10.0
_LARGEST = 4000.0  # points; a larger picture is scaled down


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The user's axes, or those of a new figure with this size in points."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise UnsupportedError(
            f'pictures need matplotlib, which the extra "diffalg[plot]" installs ({error})'
        ) from None
    return pyplot.figure(figsize=(width / 72, height / 72), layout="none").add_subplot()


def wrapped(line: str, width: int, most: int = 4) -> list[str]:
    """A line broken into at most `most`, with an ellipsis if it is longer."""
    lines = textwrap.wrap("".join(c if c.isprintable() else " " for c in line), width, break_on_hyphens=False)
    return lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1][: width - 4]} ..."]


def width_of(lines: list[str]) -> float:
    return CHARACTER * max(map(len, lines), default=0)


class Sheet:
    """A diagram in points from the top left corner. Text scales with it, so it fits any axes."""

    def __init__(self, ax: Axes | None, width: float, height: float) -> None:
        width, height = width + 2 * _MARGIN, height + 2 * _MARGIN
        shrink = min(1.0, _LARGEST / max(width, height))
        self.ax = axes(ax, width * shrink, height * shrink)
        if ax is None:
            self.ax.set_position((0, 0, 1, 1))
        self.ax.set(xlim=(-_MARGIN, width - _MARGIN), ylim=(height - _MARGIN, -_MARGIN), aspect="equal")
        self.ax.set_axis_off()
        room, dpi = self.ax.get_window_extent(), self.ax.figure.dpi
        self.scale = min(room.width / width, room.height / height) * 72 / dpi

    def write(self, x: float, y: float, lines: list[str], size: float = FONT, **style: Any) -> None:
        style = {"color": INK, "ha": "left", "va": "center", "family": "DejaVu Sans Mono", **style}
        self.ax.text(x, y, "\n".join(lines), fontsize=size * self.scale, **style, **PLAIN)

    def box(self, x: float, y: float, width: float, height: float, fill: str, edge: str = FAINT) -> None:
        corners = [x, x + width, x + width, x], [y, y, y + height, y + height]
        self.ax.fill(*corners, facecolor=fill, edgecolor=edge, linewidth=0.6 * self.scale)

    def line(self, *points: tuple[float, float], colour: str = FAINT, weight: float = 1.0, style: str = "-") -> None:
        xs, ys = zip(*points)
        self.ax.plot(xs, ys, color=colour, linewidth=weight * self.scale, linestyle=style)
