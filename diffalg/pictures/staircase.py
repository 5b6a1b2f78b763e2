"""The derivatives of each unknown on a grid: leaders, their derivatives, and the parametric ones below the stairs.

A grid shows two variables. The orders in the others number its slices.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from diffalg.errors import InputError, LimitError
from diffalg.field import bits
from diffalg.jets import UNKNOWN, JetSpace, name_of
from diffalg.pictures.canvas import BLUE, FAINT, FONT, GREY, INK, LINE, ORANGE, Sheet, width_of, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELL, _EDGE, _PAGE = 40.0, 30.0, 760.0
_MOST_CELLS = 3000
_FILLS = {"parametric": BLUE, "leader": ORANGE, "derivative of a leader": GREY}


@dataclass
class _Grid:
    """The derivatives of `base` in at most two variables."""

    title: list[str]
    base: int
    variables: list[int]
    columns: int
    rows: int

    @property
    def width(self) -> float:
        return max(self.columns * _CELL + _EDGE, width_of(self.title))

    @property
    def height(self) -> float:
        return self.rows * _CELL + _EDGE + len(self.title) * LINE + 4


class _Stairs:
    def __init__(self, space: JetSpace, leaders: Sequence[int]) -> None:
        self.space, self.derivatives = space, space.derivatives
        self.leaders: dict[int, list[int]] = {}
        for key in leaders:
            self.leaders.setdefault(key & UNKNOWN, []).append(key)

    def name(self, key: int) -> str:
        return str(self.space.symbol(key).name)

    def kind(self, key: int) -> str:
        leaders = self.leaders.get(key & UNKNOWN, [])
        if key in leaders:
            return "leader"
        return "parametric" if self.derivatives.divisor(key, leaders) is None else "derivative of a leader"

    def grids(self, unknown: int, preferred: Sequence[int]) -> Iterator[_Grid]:
        """The slices that hold a parametric derivative. The first lists the leaders that none of them shows."""
        derivatives, leaders = self.derivatives, self.leaders.get(unknown & UNKNOWN, [])
        arguments = list(bits(derivatives.arguments[unknown & UNKNOWN]))
        top = {v: max((derivatives.exponent(key, v) for key in leaders), default=0) for v in arguments}
        flat = {v for v in arguments if self.kind(unknown + derivatives.steps[v]) != "parametric"}
        plane = [v for v in preferred if v in arguments] or sorted(
            sorted(arguments, key=lambda v: (v in flat, -top[v]))[:2]
        )
        others = [v for v in arguments if v not in plane]
        bases = [unknown]
        for base in bases:
            above = (base + derivatives.steps[v] for v in others if derivatives.exponent(base, v) < top[v])
            bases += [key for key in above if key not in bases and self.kind(key) == "parametric"]
            if len(bases) > _MOST_CELLS:
                raise LimitError(f"the staircase of {self.name(unknown)} has too many slices to draw")
        columns, rows = (*(max(top[v] + 2, 3) for v in plane), 1, 1)[:2]
        hidden = [
            key
            for key in leaders
            if key - sum(derivatives.steps[v] * derivatives.exponent(key, v) for v in plane) not in bases
        ]
        for base in bases:
            title = [self.name(base)]
            if endless := [self.space.independent[v].name for v in others if derivatives.exponent(base, v) == top[v]]:
                title += wrapped(f"the same at higher orders in {', '.join(endless)}", 26)
            if base == unknown and hidden:
                title += wrapped(f"leaders on no grid: {', '.join(map(self.name, hidden))}", 26, len(hidden) + 1)
            yield _Grid(title, base, plane, columns, rows)

    def draw(self, sheet: Sheet, grid: _Grid, left: float, floor: float) -> None:
        """`floor` is the lower edge of the cells."""
        sheet.write(left, floor - grid.rows * _CELL - 4, grid.title, va="bottom")
        left += _EDGE
        for i in range(grid.columns):
            for j in range(grid.rows):
                key = self.derivatives.key(grid.base, zip(grid.variables, (i, j)))
                kind, x, y = self.kind(key), left + i * _CELL, floor - (j + 1) * _CELL
                sheet.box(x, y, _CELL, _CELL, _FILLS[kind], "white")
                if _FILLS[kind] != GREY:
                    lines = wrapped(self.name(key), 9, 3)
                    size = min(FONT - 1, FONT * (_CELL - 5) / width_of(lines))
                    sheet.write(x + _CELL / 2, y + _CELL / 2, lines, size, ha="center")
                if kind != "parametric":
                    sides = [((x, y), (x, y + _CELL)), ((x, y + _CELL), (x + _CELL, y + _CELL))]
                    for v, order, side in zip(grid.variables, (i, j), sides):
                        if order and self.kind(key - self.derivatives.steps[v]) == "parametric":
                            sheet.line(*side, colour=INK, weight=1.8)
        names = [f"order in {self.space.independent[v].name}" for v in grid.variables]
        small: dict[str, Any] = {"size": FONT - 2, "ha": "center", "color": FAINT}
        for k in range(grid.columns if names else 0):
            sheet.write(left + (k + 0.5) * _CELL, floor + 7, [str(k)], **small)
        for k in range(grid.rows if names[1:] else 0):
            sheet.write(left - 7, floor - (k + 0.5) * _CELL, [str(k)], **small)
        sheet.write(left + grid.columns * _CELL / 2, floor + 19, names[:1], FONT - 1, ha="center")
        sheet.write(left - 21, floor - grid.rows * _CELL / 2, names[1:], FONT - 1, ha="center", rotation=90)


def _positions(names: Sequence[str], among: Sequence[str], what: str) -> list[int]:
    if stray := [name for name in names if name not in among]:
        raise InputError(f"{stray[0]} is not among the {what} {', '.join(among)}")
    return [among.index(name) for name in names]


def draw_staircase(
    space: JetSpace,
    keys: Sequence[int],
    leaders: Sequence[int],
    title: str,
    unknowns: Sequence[str],
    variables: Sequence[str],
    ax: Axes | None,
) -> Axes:
    """`keys` are the unknowns of the system. `unknowns` and `variables` are the user's choice, if any."""
    stairs = _Stairs(space, leaders)
    chosen = [keys[k] for k in _positions(unknowns, [name_of(space.function(u)) for u in keys], "unknowns")] or keys
    plane = _positions(variables, [x.name for x in space.independent], "variables")
    if len(plane) > 2:
        raise InputError("a grid shows two variables at most")
    grids = [grid for unknown in chosen for grid in stairs.grids(unknown, plane)]
    if sum(grid.rows * grid.columns for grid in grids) > _MOST_CELLS:
        raise LimitError(f"the staircase has more than {_MOST_CELLS} cells: choose some unknowns with unknowns=")

    shelves: list[list[_Grid]] = [[]]
    for grid in grids:
        if shelves[-1] and sum(g.width + _EDGE for g in shelves[-1]) + grid.width > _PAGE:
            shelves.append([])
        shelves[-1].append(grid)
    legend = [width_of([kind]) + 2.5 * LINE for kind in _FILLS]
    width = max(sum(legend), *(sum(g.width + _EDGE for g in shelf) - _EDGE for shelf in shelves))
    heading = wrapped(title, int(width / width_of(["x"])))
    heights = [max((grid.height for grid in shelf), default=0) + LINE for shelf in shelves]
    y = (len(heading) + 1.5) * LINE
    sheet = Sheet(ax, width, y + sum(heights))
    sheet.write(0, 0, heading, va="top")
    for k, (kind, fill) in enumerate(_FILLS.items()):
        sheet.box(sum(legend[:k]), y - LINE, LINE - 2, LINE - 2, fill)
        sheet.write(sum(legend[:k]) + LINE + 2, y - LINE / 2 - 1, [kind], FONT - 1)
    for shelf, height in zip(shelves, heights):
        x, y = 0.0, y + height
        for grid in shelf:
            stairs.draw(sheet, grid, x, y - _EDGE)
            x += grid.width + _EDGE
    return sheet.ax
