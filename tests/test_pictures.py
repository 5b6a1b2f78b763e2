import io
import math
import subprocess
import sys
from itertools import combinations

import matplotlib
import pytest
from matplotlib import pyplot

from diffalg import InputError, LimitError, UnsupportedError, complete, decompose
from diffalg.pictures.tree import Node, draw_tree
from symmetry import VectorField, classify


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def labels(ax):
    return [" ".join(label.get_text().split("\n")) for label in ax.texts]


def assert_legible(ax):
    """No label overlaps another or leaves the axes."""
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.texts if label.get_text()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.bbox.contains(x, y) for box in boxes for x, y in box.corners())


def cells(ax, kind):
    """The labels of the cells that have the colour of this entry of the legend."""
    colour = ax.patches[["parametric", "leader"].index(kind)].get_facecolor()
    paths = [patch.get_path() for patch in ax.patches[3:] if patch.get_facecolor() == colour]
    return {label.get_text() for label in ax.texts if any(path.contains_point(label.get_position()) for path in paths)}


def curves(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines if not line.get_label().startswith("_")}


def test_the_tree_shows_every_case_and_condition():
    ax = classify("u_t = D[u^n*u_x, x]", split="n").plot()
    outcomes = [label.partition(": ")[2][:11] for label in labels(ax) if label.startswith("case ")]
    assert sorted(outcomes) == ["dimension 4", "dimension 5", "infinite di"]
    assert {"n = 0", "n = -4/3"} <= set(labels(ax))
    assert_legible(ax)


def test_a_tree_fits_the_axes_that_it_is_given():
    _, (small, _) = pyplot.subplots(1, 2, figsize=(6, 2))
    assert classify("u_t = D[K(u)*u_x, x]", split="K").plot(ax=small) is small
    assert_legible(small)


def test_a_tree_without_cases():
    assert "inconsistent" in labels(decompose(["u_x = 1", "u_x = 2"]).plot())


def test_labels_stay_text():
    """Either label would fail to draw if it were read as a formula, or handed to TeX."""
    with matplotlib.rc_context({"text.usetex": True}):
        ax = draw_tree([Node(None, [r"$\nosuchcommand$"], "case", "a_b_c %")], r"$x^^2$", None)
        ax.figure.savefig(io.BytesIO(), format="png")
    assert labels(ax) == ["$x^^2$", r"$\nosuchcommand$", "a_b_c %"]


def test_the_staircase_of_a_monomial_system():
    ax = complete(["u_xxx = 0", "u_xy = 0", "u_yy = 0"]).plot()
    assert cells(ax, "parametric") == {"u", "u_x", "u_xx", "u_y"}
    assert {"u_xxx", "u_xy", "u_yy"} <= cells(ax, "leader")
    assert_legible(ax)


@pytest.mark.parametrize("variables", [None, "x, y", "y"])
def test_the_slices_of_janets_example_hold_twelve_derivatives(variables):
    ax = complete(["u_zz + y*u_xx = 0", "u_yy = 0"]).plot(variables=variables)
    assert len(cells(ax, "parametric")) == 12
    assert any("u_yy" in label for label in labels(ax))
    assert_legible(ax)


def test_slices_that_repeat_say_so_and_unknowns_can_be_chosen():
    ax = complete(["u_t = u_xx + u_yy", "v = u^2"]).plot(unknowns="u", variables="x, y")
    assert "u the same at higher orders in t" in labels(ax)
    assert "v" not in labels(ax)


def test_a_rotation_carries_a_line_into_a_line_through_the_origin():
    ax = VectorField("x*D[y] - y*D[x]").flow("a").plot("y = 0", over={"x": (1, 2)}, amounts=["pi/2", 0.5])
    found = curves(ax)
    assert list(found) == ["a = 0", "a = 0.5", "a = 1.5708"]
    assert all(y == pytest.approx(x * math.tan(0.5)) for x, y in found["a = 0.5"])
    assert found["a = 1.5708"][-1] == pytest.approx([0, 2])


def test_a_flow_that_moves_time_is_drawn_at_a_fixed_time():
    ax = (
        VectorField("D[t]")
        .flow("a")
        .plot({"v": 0, "u": "c*x + t"}, over={"u": (-9, 9)}, at={"t": 3, "c": 2}, independent="t, x")
    )
    assert all(u == pytest.approx(2 * x + 3 - 1) for x, u in curves(ax)["a = 1"])
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()) == ("x", "u", (-9, 9))


def test_curves_break_at_poles_and_where_they_are_complex():
    flow = VectorField("D[y]").flow("a")
    values = [y for _, y in curves(flow.plot("y = 1/(3*x - 1)", amounts=[]))["a = 0"]]
    assert sum(map(math.isnan, values)) == 1
    assert not any(a < 0 < b for a, b in zip(values, values[1:]))  # noqa: RUF007
    assert all(x >= 0 for x, _ in curves(flow.plot("y = sqrt(x)"))["a = 0"] if not math.isnan(x))


BOOST = VectorField("t*D[x] + D[u]")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: BOOST.flow().plot("u = x/t"), InputError, "needs a range in over="),
        (lambda: BOOST.flow().plot("u = c*x", at={"t": 1}), InputError, "give c a value"),
        (lambda: BOOST.flow().plot("u = x", at={"t": 1}, over={"x": (1, 0)}), InputError, "is a pair"),
        (lambda: BOOST.flow().plot("u = x", at={"t": 1}, over={"z": (0, 1)}), InputError, "z has a range"),
        (lambda: BOOST.flow().plot("u = x", at={"t": 1}, amounts=["c"]), InputError, "real numbers"),
        (lambda: BOOST.flow().plot("u = x/t", at={"t": 0}), UnsupportedError, "at these values"),
        (lambda: BOOST.flow().plot("u = sqrt(-1 - x^2)", at={"t": 1}), InputError, "nowhere real"),
        (lambda: complete("u_x = 0").plot(unknowns="v"), InputError, "v is not among the unknowns"),
        (lambda: complete("u_xyz = 0").plot(variables="x, y, z"), InputError, "two variables at most"),
        (lambda: complete([f"u_{x * 60} = 0" for x in "xy"]).plot(), LimitError, "more than 3000 cells"),
    ],
)
def test_what_cannot_be_drawn_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_matplotlib_is_optional():
    script = (
        "import sys, diffalg, symmetry; assert 'matplotlib' not in sys.modules; sys.modules['matplotlib'] = None\n"
        "diffalg.complete('u_x = 0').plot()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert 'UnsupportedError: pictures need matplotlib, which the extra "diffalg[plot]" installs' in done.stderr
