"""Solutions and reductions for special values of parameters."""

import json
import pickle

import pytest
import sympy

from diffalg import InputError, UnsupportedError
from symmetry import invariant_solutions, potential_systems, reduce_pde, solve_ode

a, b, c, k, w, t, x = sympy.symbols("a b c k w t x")


def wronskian(solution):
    return sympy.simplify(sympy.wronskian([solution.values["y"].diff(C) for C in solution.constants], x))


@pytest.mark.parametrize(
    ("equation", "values"),
    [
        ("y'' + c*y' = 0", {c: 0}),
        ("y'' + (a + b)*y' + a*b*y = 0", {a: 2, b: 2}),
        ("y'' + w^2*y = cos(x)", {w: 0}),
        ("y*y'' - y'^2 + c*y*y' = 0", {c: 0}),
    ],
)
def test_values_at_which_the_constants_fall_together_are_excluded(equation, values):
    general = solve_ode(equation)[0]
    assert sympy.false in [condition.subs(values) for condition in general.conditions]


@pytest.mark.parametrize("values", [{w: 2, k: 1}, {w: 0, k: 1}, {w: 1, k: 1}, {w: -1, k: 1}, {w: 0, k: 0}])
def test_each_forced_oscillator_gets_its_general_solution(values):
    (solution,) = solve_ode("y'' + w^2*y = cos(k*x)", split=["w", "k"]).case_for(values)
    y = solution.values["y"].subs(values)
    assert sympy.simplify((y.diff(x, 2) + w**2 * y - sympy.cos(k * x)).subs(values)) == 0
    assert wronskian(solution).subs(values) != 0


def test_a_double_root_of_eulers_equation_gives_a_logarithm():
    cases = solve_ode("x^2*y'' + a*x*y' + b*y = 0", split=["a", "b"])
    assert cases.is_exhaustive
    y = cases.case_for({a: 3, b: 1})[0].values["y"].subs({a: 3, b: 1})
    assert y.has(sympy.log) and sympy.simplify(x**2 * y.diff(x, 2) + 3 * x * y.diff(x) + y) == 0
    assert str(pickle.loads(pickle.dumps(cases))) == str(cases)
    assert len(json.loads(json.dumps(cases.to_json()))["cases"]) == len(cases)


def test_a_root_without_closed_form_stays_open():
    cases = solve_ode("y' = (a^2 - 2)*y + 1", split=["a"])
    assert not cases.is_exhaustive
    with pytest.raises(UnsupportedError):
        cases.case_for({a: "sqrt(2)"})


def test_a_speed_in_the_field_can_be_split_on():
    cases = pickle.loads(pickle.dumps(invariant_solutions("u_t = u_xx", "D[t] + c*D[x]", split=["c"])))
    (steady,) = cases.case_for({c: 0})
    assert {steady.values["u"].diff(C) for C in steady.constants} == {1, x}


def test_invariant_solutions_that_exist_only_for_a_special_value():
    cases = invariant_solutions("u_t + u_x = b", "D[t] + D[x]", split=["b"])
    assert len(cases.case_for({b: 1})) == 0
    assert len(cases.case_for({b: 0})[0].functions) == 1


def test_a_scaling_that_leaves_time_alone_has_time_as_its_variable():
    cases = reduce_pde("u_t = (u^n*u_x)_x", "(n + 2)*t*D[t] + x*D[x] - u*D[u]", split=["n"])
    assert list(cases.case_for({"n": -2}).variables.values()) == [t]
    assert cases.case_for({"n": 1}).variables["z"].has(x)


def test_potential_systems_by_cases_and_by_ansatz():
    cases = potential_systems("u_t = (u^n*u_x)_x", split=["n"])
    assert any(e.has(sympy.log) for e in cases.case_for({"n": -1})[1].equations)
    assert len(potential_systems("u_t = u_xx", ansatz=2)) == 3  # the heat polynomials of degree at most 2


def test_an_ansatz_for_the_symmetries_of_an_ode():
    y = solve_ode("y' = x*y^2 + y", ansatz=2)[0].values["y"]
    assert sympy.simplify(y.diff(x) - x * y**2 - y) == 0
    with pytest.raises(InputError, match="no split"):
        solve_ode("y'' = a*y", transformation=True, split=["a"])


@pytest.mark.slow
def test_a_denominator_under_a_root_is_a_condition():
    general = solve_ode("(c - 1)*y'' + sin(y) = 0")[0]
    assert sympy.false in [condition.subs(c, 1) for condition in general.conditions]
