import pytest
import sympy
from sympy import Rational, pi, sqrt

from diffalg import InputError
from symmetry import lotka_volterra_form
from tests.support import is_numerically_zero
from tests.symmetry.quasipolynomial.systems import LORENZ, a, along, equations, x, y, z


def test_the_reference_matrix():
    form = lotka_volterra_form("x' = x^2, y' = y*(a*x + y)")
    assert (form.monomials, form.M) == ([x, y], sympy.Matrix([[1, 0], [a, 1]]))


@pytest.mark.parametrize(
    ("flow", "count", "relations"),
    [
        pytest.param(LORENZ, 5, 2, id="more quasi-monomials than variables"),
        pytest.param({x: x**2 * y, y: a * x * y**2, z: x * y * z}, 1, 0, id="fewer"),
        pytest.param({x: x**2 * y, y: x**2 * y**3}, 2, 1, id="singular"),
        pytest.param({x: y ** Rational(2, 3) * x**a, y: x ** sqrt(2) + y**pi}, 3, 1, id="real and symbolic"),
    ],
)
def test_the_form_is_the_system(flow, count, relations):
    form = lotka_volterra_form(equations(flow))
    monomials, forward = sympy.Matrix(form.monomials), dict(form.forward)
    assert (form.A.shape, form.B.shape, len(form.relations)) == ((len(flow), count), (count, len(flow)), relations)
    assert (form.B * form.A - form.M).expand().is_zero_matrix
    differences = [v * rate - flow[v] for v, rate in zip(flow, form.A * monomials)]
    differences += [sympy.Mul(*(v**k for v, k in zip(flow, row))) - m for row, m in zip(form.B.tolist(), monomials)]
    differences += [value.subs(forward) - v for v, value in form.inverse.items()]
    differences += [e.lhs.subs(forward) - 1 for e in form.relations]
    target = form.lotka_volterra
    for name, equation in zip(form.variables, target.equations, strict=True):
        differences.append(along(flow, forward[name]) - target.with_symbols(equation.rhs).subs(forward))
    assert all(map(is_numerically_zero, differences))


def test_exponents_collide():
    cases = lotka_volterra_form("x' = x^2 + x^n", split="n")
    assert [len(cases.case_for({"n": n}).monomials) for n in (5, 2)] == [2, 1]


@pytest.mark.parametrize(
    ("eqs", "message"),
    [
        ("x' = y, y' = -sin(x)", r"sin\(x\) in the equation for y_t"),
        ("x' = x - x*y/(1 + x), y' = y", r"x\*y/\(x \+ 1\)"),
        ("x' = x*log(x)", r"x\*log\(x\)"),
        ("x' = x + sqrt(1 + x)", r"term sqrt\(x \+ 1\)"),
        ("x' = x^y, y' = 1", r"x\^y"),
        ("x' = f(x)", r"f\(x\)"),
        ("x' = x + t*x^2", r"t\*x\^2 .* depends on t"),
        ("x'' = x", "not of first order"),
        ("x'^2 = x", "one value"),
        ("u_t = u_xx", "ordinary derivatives"),
    ],
)
def test_other_input_is_named(eqs, message):
    with pytest.raises(InputError, match=message):
        lotka_volterra_form(eqs)
