"""Input as users type it, where a wrong reading would give a plausible answer."""

import pytest
import sympy

from diffalg import InputError, System, solve
from symmetry import classify, lie_symmetries

t, x = sympy.symbols("t x")
u = sympy.Function("u")(t, x)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"y'' = \log_2 y + \log_{3}(x)", "y'' = log(y)/log(2) + log(x)/log(3)"),
        ("y'' = log_10(y) + log_a(x) + log_e(y)", "y'' = log(y)/log(10) + log(x)/log(a) + log(y)"),
        ("y^{iv} = y'", "y_xxxx = y_x"),
        (r"y^{\mathrm{IV}} = y", "y_xxxx = y"),
        ("y(x).diff(x, 2) = 3*(x*y(x)).diff(x).diff(x)", "y'' = 3*x*y'' + 6*y'"),
        ("u[t] = u[x,x] + u[]*u[x]", "u_t = u_xx + u*u_x"),
        (["u[t] = v[x]", "v[t] = Sin[u]*u[x]"], "u_t = v_x; v_t = sin(u)*u_x"),
        ([System("u_t = u_xx"), "u_x = u"], "u_t = u_xx; u_x = u"),
    ],
)
def test_spellings(typed, meant):
    pairs = zip(System(typed).equations, System(meant).equations, strict=True)
    assert all(sympy.expand(a.lhs - a.rhs - b.lhs + b.rhs) == 0 for a, b in pairs)


def test_a_python_fraction_keeps_its_special_exponent():
    assert lie_symmetries(u.diff(t) - (u ** (-4 / 3) * u.diff(x)).diff(x)).dimension == 5
    cases = classify("u_t = (u^n*u_x)_x")
    assert [cases.case_for({"n": n}).dimension for n in (-4 / 3, -1.3333, "-1.3333333333333333")] == [5, 4, 4]


@pytest.mark.parametrize(("value", "message"), [("exp(x)", "depends on x"), ("s^2", "constant or the argument")])
def test_a_value_in_other_variables_is_not_taken_for_a_constant(value, message):
    cases = classify("u_t = (K(u)*u_x)_x")
    with pytest.raises(InputError, match=message):
        cases.case_for({"K": value})
    assert cases.case_for({"K(s)": "s^2"}).dimension == 4
    assert cases.case_for({"K": "k"}).dimension == sympy.oo


def test_values_of_parameters():
    cases = classify("u_t = (u^m*u_x)_x + u^n")
    assert cases.case_for({"n": "m + 1", "m": "-4/3"}).dimension == 5
    with pytest.raises(InputError, match="is a constant"):
        cases.case_for({"m": "x", "n": 1})


def test_values_of_a_function_of_a_derivative():
    cases = classify("y''' = f(y')")
    (f,) = cases.system.functions
    # y''' = y' is y''' = 0 in other variables.
    for values in ({"f": "y'"}, {"f(y')": "y'"}, {"f": "y_x"}, {"f(p)": "p"}, {f: f.args[0]}):
        assert cases.case_for(values).dimension == 7


def test_roots_of_the_unknown_are_solved_on_either_branch():
    general, zero = solve("y' = -sqrt(y)")
    (C,) = general.constants
    assert sympy.expand(general.values["y"] - (x - C) ** 2 / 4) == 0
    assert zero.values["y"] == 0
    assert all(sympy.expand(s.values["y"].diff(x) ** 3 - s.values["y"]) == 0 for s in solve("y' = y^(1/3)"))


def test_an_equilibrium_does_not_contradict_its_conditions():
    (top,) = (s for s in solve("y' = sqrt(1 - y^2)") if s.values["y"] == 1)
    assert all(c.subs("y", 1) for c in top.conditions)


def test_a_function_in_the_constraints_alone_shows_its_arguments():
    (solution,) = solve("u_xy = (u_x - u_y)/(x - y)")
    assert all(str(f) in str(solution) for f in solution.functions)
