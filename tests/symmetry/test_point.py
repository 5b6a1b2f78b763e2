import os
import pickle
import subprocess
import sys

import pytest
import sympy

from diffalg import InputError, UnsupportedError, complete
from symmetry import VectorField, is_symmetry, lie_symmetries
from tests.support import corpus, dimension, entries, is_numerically_zero, variables

n = sympy.Symbol("n")


def from_corpus(file, name):
    entry = next(entry for entry in corpus(file) if entry["name"] == name)
    return lie_symmetries(entry["equations"], **variables(entry))


@pytest.mark.parametrize("entry", entries("point-polynomial", "point-functions", "point-large"))
def test_corpus(entry):
    s = lie_symmetries(entry["equations"], **variables(entry))
    assert s.dimension == dimension(entry)
    assert [s.involutive.hilbert(k) for k in range(len(entry.get("jets", [])))] == entry.get("jets", [])
    assert s.is_complete
    if entry["name"] == "Yang-Mills SU(3)":
        assert len(s.generators) == 15
        assert [(len(family.functions), family.constraints) for family in s.families] == [(1, [])] * 8
    if s.dimension is not sympy.oo and entry["name"] != "linear, arbitrary coefficient":
        assert (len(s.generators), s.families) == (s.dimension, [])
        assert all(VectorField(str(field)) == field for field in s.generators)


def test_heat_equation_as_in_the_reference():
    s = lie_symmetries("u_t = u_xx")
    reference = ["D[t]", "D[x]", "u*D[u]", "2*t*D[t] + x*D[x]", "x*u*D[u] - 2*t*D[x]"]
    reference.append("t^2*D[t] + t*x*D[x] - (2*t + x^2)*u/4*D[u]")
    assert s.generators == [k * VectorField(text) for k, text in zip([1, 1, 1, 1, -1, 4], reference)]
    assert [str(family) for family in s.families] == ["F1(t, x)*D[u] where F1_t = F1_xx"]
    assert [s.with_ansatz(degree).dimension for degree in (3, 4)] == [10, 11]
    assert VectorField("D[x]").bracket("t*D[x] - x*u/2*D[u]") == VectorField("-u/2*D[u]")
    assert "exp(t)*cosh(x)*D[u]" in s
    assert "t*D[x]" not in s
    assert "u_xxx*D[u]" not in s


def test_navier_stokes_shows_four_functions_of_time():
    families = from_corpus("point-polynomial", "Navier-Stokes 3D").families
    assert [f.args for family in families for f in family.functions] == [(sympy.Symbol("t"),)] * 4
    assert not any(family.constraints for family in families)


def residual_by_sympy(right, field):
    """Lie's condition for y'' = right(x, y, p), from the textbook formula."""
    x, y, p = sympy.symbols("x y y_x")
    xi, eta = (field.components.get(v, sympy.S.Zero) for v in (x, y))

    def total(e):
        return e.diff(x) + p * e.diff(y) + right * e.diff(p)

    first = total(eta) - p * total(xi)
    return total(first) - right * total(xi) - xi * right.diff(x) - eta * right.diff(y) - first * right.diff(p)


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("2*y'^2*cot(y) + sin(y)*cos(y)", 8),
        ("x*y", 8),
        ("x^n*y", 8),
        ("-y'/x - (1 - n^2/x^2)*y", 8),
        ("-x*y'", 8),
        ("(x*y' - n^2*y)/(1 - x^2)", 8),
        ("y'^2/y - y^2", 2),
        ("x^(-15/7)*y^2", 2),
        ("y'^3 + y'", 8),
        ("a/y^3 - k*y", 3),
        ("-y'/x + exp(y)", 2),
    ],
)
def test_generators_satisfy_the_textbook_condition(right, expected):
    s = lie_symmetries(f"y'' = {right}")
    assert s.dimension == len(s.generators) == expected
    assert s.is_complete
    expr = s.system.with_symbols(s.system.equations[0].rhs)
    for field in s.generators:
        assert not any(c.has(sympy.I, sympy.Integral) for c in field.components.values())
        assert is_numerically_zero(residual_by_sympy(expr, field))


PAINLEVE_VI = (
    "y'' = (1/y + 1/(y-1) + 1/(y-x))*y'^2/2 - (1/x + 1/(x-1) + 1/(y-x))*y' + y*(y-1)*(y-x)/(x^2*(x-1)^2)"
    "*(alpha + beta*x/y^2 + gamma*(x-1)/(y-1)^2 + delta*x*(x-1)/(y-x)^2)"
)


@pytest.mark.parametrize("equation", [PAINLEVE_VI, "2*(K(u)*u')' + x*u' = 0"])
def test_rigid_equations(equation):
    assert lie_symmetries(equation).dimension == 0


@pytest.mark.parametrize(
    "forms",
    [
        ["u_xx*u_yy - u_xy^2 = 1", "u_xx = (1 + u_xy^2)/u_yy", "u_xy = sqrt(u_xx*u_yy - 1)"],
        ["u_t = exp(u_xx)", "u_xx = log(u_t)"],
        ["y'' = log(y')", "exp(y'') = y'"],
        ["u_x = v; u_t + u*v = v_x", "v_x = u_t + u*u_x; v = u_x", "u_x = v; u_t + u*v = v_x; u_tx = v_t"],
    ],
)
def test_the_way_of_writing_a_system_does_not_matter(forms):
    first, *others = map(lie_symmetries, forms)
    for other in others:
        assert other.dimension == first.dimension
        assert all(field in other for field in first.generators)


def test_hidden_consequences_are_used():
    # The system implies u_x = 0, without which x^2*D[x] would seem to fail.
    assert "x^2*D[x]" in lie_symmetries(["u_t = x*u_x", "u_xx = 0", "u_tx = 0"])


def test_every_component_must_be_preserved():
    s = lie_symmetries("y''^2 = y'^2")
    assert "y*D[y]" in s
    assert "exp(x)*D[y]" not in s


def test_assumptions_hold_the_special_values():
    assumed = lie_symmetries("u_t = (u^n*u_x)_x").assumptions
    assert all(any(a.subs(n, value) == 0 for a in assumed) for value in (0, sympy.Rational(-4, 3)))
    assumed = lie_symmetries("y'' = y'^n").assumptions
    assert all(any(a.subs(n, value) == 0 for a in assumed) for value in range(4))
    assert lie_symmetries("u_t + u*u_x = u_xx").assumptions == []
    assert sympy.Symbol("u_x") in lie_symmetries("u_x*(u_t - u_xx) = 0").assumptions
    assert (sympy.Symbol("u") > 0) in lie_symmetries("u_t = abs(u)*u_xx").assumptions


def test_schroedinger_as_in_a_book():
    s = lie_symmetries(r"i\psi_t + \psi_{xx} + |\psi|^2\psi = 0", complex=["psi"])
    assert (s.dimension, len(s.generators), s.is_complete) == (5, 5, True)


def test_ansatz():
    riccati = lie_symmetries("y' = y^2 - 2/x^2")
    scaling = VectorField("x*D[x] - y*D[y]")
    assert riccati.with_ansatz(1).generators == [scaling]
    assert riccati.with_ansatz("a*x*D[x] + (b + c)*y*D[y]").generators == [scaling]
    # The symmetries that are linear in y form sl(2).
    projective = riccati.with_ansatz({"x": "f(x)", "y": "g(x)*y + h(x)"})
    assert (projective.dimension, projective.is_complete) == (3, True)
    with pytest.raises(UnsupportedError, match="linear"):
        riccati.with_ansatz("a*b*D[x]")


def test_the_involutive_form_is_that_of_the_determining_system():
    s = lie_symmetries("u_t + u*u_x + u_xxx = 0")
    again = complete(s.determining_system)
    assert again.equations == s.involutive.equations
    assert all(s.involutive.reduce(equation) == 0 for equation in s.determining_system.equations)


def test_the_dimension_integrates_nothing():
    stages = set()
    s = lie_symmetries("u_t = u_xx", progress=lambda stage, detail: stages.add(stage))
    assert s.dimension is sympy.oo
    assert "integrating" not in stages
    assert s.generators
    assert "integrating" in stages


def test_completeness_fails_when_a_generator_is_lost_or_wrong():
    lost, wrong = (lie_symmetries("u_t + u*u_x = u_xx") for _ in range(2))
    lost._determining.solution.vectors.pop()
    wrong._determining.solution.vectors[-1].popitem()
    assert not lost.is_complete
    assert not wrong.is_complete


def test_is_symmetry():
    assert is_symmetry("u_t + 6*u*u_x + u_xxx", "(u_xxxxx + 10*u*u_xxx + 20*u_x*u_xx + 30*u^2*u_x)*D[u]")
    assert not is_symmetry("u_t + 6*u*u_x + u_xxx", "(u_xxxxx + 10*u*u_xxx)*D[u]")
    assert is_symmetry("u_tx = exp(u)", "f(t)*D[t] - f'(t)*D[u]")
    with pytest.raises(InputError, match="moves z"):
        is_symmetry("u_t = u_xx", "D[z]")


def test_an_algebraic_constraint_is_refused():
    with pytest.raises(UnsupportedError, match="algebraic constraint"):
        lie_symmetries(["x' = y", "x^2 + y^2 = 1"], dependent=["x", "y"])


def test_results_pickle_and_render():
    s = pickle.loads(pickle.dumps(lie_symmetries("y'' + y = 1/y^3", timeout=60, progress=lambda *_: None)))
    assert len(s.generators) == 3
    assert str(pickle.loads(pickle.dumps(s))) == str(s)
    assert r"\sin" in s._repr_latex_()


def test_output_does_not_depend_on_the_hash_seed():
    code = "import symmetry; print(symmetry.classify('u_t = (K(u)*u_x)_x'), symmetry.lie_symmetries('y_xx + a*y = b'))"
    runs = (
        subprocess.run(
            [sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": seed}, capture_output=True, check=True
        )
        for seed in "12"
    )
    assert len({run.stdout for run in runs}) == 1


# Lie: a linear ODE of order two has 8 symmetries, and y^(n) = 0 has n + 4 from order three on.
@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("y'' = f(x)", 8),
        ("y'''' = f(x)", 8),
        ("y'' + f(x)*y' + g(x)*y = h(x)", 8),
        ("y'' + 3*y*y' + y^3 = f(x)", 8),
        ("y'' + (a - 2*q*cos(2*x))*y = 0", 8),
        ("y'' + (E + n*(n + 1)*sech(x)^2)*y = 0", 8),
    ],
)
def test_linearisable_equations_without_elementary_solutions_finish(equation, expected):
    found = lie_symmetries(equation)
    assert found.dimension == expected
    assert found.is_complete
