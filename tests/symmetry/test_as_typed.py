"""Input as users type it, where a wrong reading would give a plausible answer."""

import pytest
import sympy

from diffalg import InconsistentError, InputError, LimitError, System, check, complete, decompose, solve
from symmetry import VectorField, classify, is_symmetry, lie_symmetries
from symmetry.problems import read_problems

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


@pytest.mark.parametrize("label", ["", "X = ", "X6 = ", "v_{6} := ", "Γ₆ = "])
def test_a_field_pasted_from_a_paper(label):
    assert is_symmetry("u_t = u_xx", label + "4tx∂_x + 4t²∂_t − (x² + 2t)u∂_u")
    assert not is_symmetry("u_t = u_xx", label + "tx∂_x")


@pytest.mark.parametrize("field", ["xy∂_x", "y(x + 1)*D[x]"])
def test_a_field_read_alone_does_not_hide_a_variable(field):
    with pytest.raises(InputError, match=r"product|shifted"):
        is_symmetry("y'' = 0", VectorField(field))


def test_each_quadratic_lies_in_one_case():
    cases = decompose("a*x^2 + b*x + c = 0", dependent=["x"], split=["a", "b", "c"])
    for a, b, c in [(1, 2, 1), (1, 0, 0), (1, 3, 2), (0, 1, 1), (0, 0, 0), (0, 0, 1)]:
        assert sum(case.contains({"a": a, "b": b, "c": c}) for case in cases) == ((a, b, c) != (0, 0, 1))
    assert cases.case_for({"a": 1, "b": 2, "c": 1}).contains({"a": 1, "b": 2, "c": 1, "x": -1})


@pytest.mark.parametrize(
    ("equations", "solutions"),
    [("u_x^2 = 1", [x, -x]), ("u_x*(u_x - 1) = 0", [x, 0]), ("u_x = sin(u); u_t = x*sin(u)", [0, sympy.pi])],
)
def test_complete_says_which_component_it_left_aside(equations, solutions):
    found = complete(equations, independent=["t", "x"])
    holds = [all((e.lhs - e.rhs).subs(u, s).doit() == 0 for e in found.equations) for s in solutions]
    allowed = [all(a.subs(u, s).doit() != 0 for a in found.assumptions) for s in solutions]
    assert holds == allowed
    assert sorted(holds) == [False, True]


@pytest.mark.parametrize(("equation", "order"), [("u_xx - 2*u_xy + u_yy = 0", 2), ("u_ttt - 3*u_txx + 2*u_xxx = t", 3)])
def test_repeated_characteristics(equation, order):
    (solution,) = solve(equation)
    (e,) = System(equation).equations
    assert (len(solution.functions), solution.constraints) == (order, [])
    assert sympy.simplify((e.lhs - e.rhs).subs(dict(solution.values)).doit()) == 0


def test_a_factor_that_cannot_vanish_is_no_assumption():
    assert lie_symmetries("v_x = exp(x)*u; v_t = exp(x)*u_x/u^2").assumptions == []


@pytest.mark.parametrize(
    ("name", "encoding", "is_garbled"),
    [("Бюргерс", "cp1251", True), ("Бюргерс", "utf-8", False), ("Équation créée", "cp1252", False)],
)
def test_a_garbled_name_says_so(tmp_path, name, encoding, is_garbled):
    (path := tmp_path / "problem.toml").write_bytes(f'name = "{name}"\nequations = "u_t = u_xx"'.encode(encoding))
    (problem,) = read_problems(path)
    assert "UTF-8" in problem.name if is_garbled else problem.name == name


def test_integration_does_not_go_round_in_circles():
    found = lie_symmetries("v_x = -t*v; v_t = 2*v + 2*u_xx", timeout=30)
    assert found.is_complete
    assert "u*D[u] + v*D[v]" in found
    assert "x*f(t)*D[u]" in found


@pytest.mark.parametrize("planted", ["y", "x*y + 1"])
def test_a_planted_solution_of_a_system_that_swells(planted):
    operators = ["(w)_x + (w)_yy + (w)_xy/x", "w + sin(y)*(w)_xx - (w)_xy"]
    equations = [f"{e.replace('w', 'u')} = {e.replace('w', planted)}" for e in operators]
    found = complete(equations, dependent=["u"], independent=["x", "y"], timeout=30)
    assert (found.dimension, found.reduce(f"u - ({planted})")) == (0, 0)


def test_an_inconsistent_system_that_swells():
    with pytest.raises(InconsistentError):
        complete("u_x + u_yy + u_xy/x = 0; u + sin(y)*u_xx - u_xy = exp(x)", timeout=30)


def test_certificates_of_rigid_systems():
    check(complete("u_x + u_yy + u_xy/x = 0; u + (x + y)*u_xx - u_xy = 0").certificate())
    with pytest.raises(LimitError, match="rank of a matrix"):
        complete("u_x + u_yy + u_xy/x = 0; u + sin(y)*u_xx - u_xy = 0").certificate()
