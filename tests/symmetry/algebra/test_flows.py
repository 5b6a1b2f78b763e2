import pytest
import sympy

from diffalg import InputError, UnsupportedError
from symmetry import VectorField
from tests.support import is_numerically_zero
from tests.symmetry.algebra.algebras import HEAT

s, t, x = sympy.symbols("s t x")
SMALL = {s: sympy.Rational(1, 9)}


@pytest.mark.parametrize(
    "written",
    [
        *HEAT,
        "x*D[y] - y*D[x]",
        "x*D[t] + c^2*t*D[x]",
        "(1 + x^2)*D[x] + x*y*D[y]",
        "(x^2 - y^2)*D[x] + 2*x*y*D[y]",
        "exp(t)*(D[t] + u*D[u])",
        "sin(2*t)*D[t] + x*cos(2*t)*D[x]",
        "u*log(u)*D[u] + x^n*D[x]",
        "(t^2 + x^2 + y^2)*D[t] + 2*t*x*D[x] + 2*t*y*D[y] - t*u*D[u]",
    ],
)
def test_a_flow_solves_the_equations_of_lie(written):
    X = VectorField(written)
    flow = X.flow("s")
    assert set(X.components) <= set(flow)
    for name, image in flow.items():
        velocity = sympy.sympify(X.components.get(name, 0)).xreplace(dict(flow))
        assert is_numerically_zero(image.subs(s, 0) - name)
        assert is_numerically_zero((image.diff(s) - velocity).subs(SMALL))


@pytest.mark.parametrize("written", HEAT)
def test_a_symmetry_maps_a_solution_to_solutions(written):
    u = VectorField(written).flow("s").map_solution("u = x^2 + 2*t").values["u"]
    assert sympy.simplify(u.diff(t) - u.diff(x, 2)) == 0
    assert sympy.expand(u.subs(s, 0)) == x**2 + 2 * t
    assert u.has(s) or written.startswith("2*t*D[t]")


def test_a_constant_becomes_the_heat_kernel():
    image = VectorField("4*t*x*D[x] + 4*t^2*D[t] - (x^2 + 2*t)*u*D[u]").flow("s")({"u": 1}).values["u"]
    assert is_numerically_zero(image - sympy.exp(-s * x**2 / (1 + 4 * s * t)) / sympy.sqrt(1 + 4 * s * t))


def test_images_stay_readable():
    assert VectorField("D[x]").flow("s")("u(x, t) = sin(x - t)").values["u"] == sympy.sin(x - s - t)
    turned = VectorField("u*D[v] - v*D[u]").flow("s")("u = sin(x), v = 0").values
    assert (turned["u"], turned["v"]) == (sympy.sin(x) * sympy.cos(s), sympy.sin(x) * sympy.sin(s))
    boosted = VectorField("u*D[v] + v*D[u]").flow("s")("u = x; v = 0").values
    assert (boosted["u"], boosted["v"]) == (x * sympy.cosh(s), x * sympy.sinh(s))


def test_a_wave_beneath_a_function_moves_with_it():
    u = VectorField("x*D[x]").flow("s")("u = f'(sin(x))").values["u"]
    f = sympy.Function("f")
    assert sympy.simplify(u.replace(f, sympy.exp).doit() - sympy.exp(sympy.sin(x * sympy.exp(-s)))) == 0


def test_an_image_that_is_no_graph_stays_implicit():
    image = VectorField("x*D[u] - u*D[x]").flow("s").map_solution("u = sin(x)")
    (relation,), (F,) = image.constraints, image.functions
    moved = {F: t * sympy.sin(s) + sympy.sin(t) * sympy.cos(s), x: t * sympy.cos(s) - sympy.sin(t) * sympy.sin(s)}
    assert is_numerically_zero(relation.lhs.xreplace(moved))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: VectorField("y*D[x] - sin(x)*D[y]").flow(), UnsupportedError, "no closed form"),
        (lambda: VectorField("u_x*D[u]").flow(), UnsupportedError, "derivative u_x"),
        (lambda: VectorField("a*D[x]").flow("a"), InputError, "does not use"),
        (lambda: VectorField("D[x]").flow("a").map_solution("u = a*x"), InputError, "holds a already"),
        (lambda: VectorField("D[x]").flow().map_solution("u = u*x"), InputError, "independent variables"),
    ],
)
def test_what_cannot_be_done_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
