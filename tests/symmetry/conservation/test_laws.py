import json
import pickle

import pytest
import sympy

from diffalg import InputError, Ranking, UnsupportedError
from symmetry import conservation_laws
from tests.currents import divergence, gives, is_zero

KDV = "u_t + 6*u*u_x + u_xxx = 0"
SHALLOW_WATER = ["h_t + (h*u)_x = 0", "u_t + u*u_x + h_x = 0"]


@pytest.mark.parametrize(("order", "dimension"), [(0, 3), (1, 3), (2, 4), (3, 4), (4, 5), (6, 6)])
def test_kdv(order, dimension):
    laws = conservation_laws(KDV, order=order)
    assert (laws.dimension, len(laws.multipliers), laws.is_complete) == (dimension, dimension, True)
    assert laws.is_normal and laws.is_kovalevskaya
    assert all(gives(law, laws.system) for law in laws.laws)


def test_multipliers_of_kdv():
    laws = conservation_laws(KDV, order=4)
    assert all(m in laws for m in ["1", "u", "x - 6*t*u", "u_xx + 3*u^2", "u_xxxx + 10*u*u_xx + 5*u_x^2 + 10*u^3"])
    assert not any(m in laws for m in ["u_x", "u^2", "x"])
    assert "u_xx + 3*u^2" not in conservation_laws(KDV, order=0)


def test_time_is_found_whatever_the_order_of_the_variables():
    laws = conservation_laws(KDV, order=2, independent="x, t")
    assert (laws.dimension, [x.name for x in laws.depends_on]) == (4, ["x", "t", "u", "u_x", "u_xx"])


@pytest.mark.parametrize(
    ("equations", "options", "multipliers"),
    [
        ("u_t + u*u_x = u_xx", {"order": 2}, ["1"]),
        ("u_t = (K(u)*u_x)_x", {"order": 1}, ["1", "x"]),
        ("u_t = (u^-2*u_x)_x", {"order": 0}, ["1", "x"]),
        ("u_t + (u^2)_x + (u^2)_xxx = 0", {"order": 0}, ["1", "u^2", "sin(x)", "cos(x)"]),
        ("u_t = u^3*u_xxx", {"order": 0}, ["u^-2", "u^-3", "x/u^3", "x^2/u^3"]),
        ("u_t + u_x + u*u_x = u_txx", {"order": 2}, ["1", "u", "u^2 - 2*u_tx"]),
        (
            "u_t - u_txx + 3*u*u_x = 2*u_x*u_xx + u*u_xxx",
            {"depends_on": "t, x, u, u_x, u_xx"},
            ["1", "u", "1/sqrt(u_xx - u)"],
        ),
        ("u_xt = sin(u)", {"order": 3}, ["u_t", "u_x", "x*u_x - t*u_t", "2*u_xxx + u_x^3", "2*u_ttt + u_t^3"]),
        ("u_tt = (c(u)*u_x)_x", {"order": 0}, ["1", "t", "x", "t*x"]),
        ("u_t + f(u)*u_x + u_xxx = 0", {"order": 2}, ["1", "u", "u_xx + Integral(f(u), u)"]),
        ("u_t = f(u_x)*u_xx", {"order": 0}, ["1"]),
        ("u_t = (K(x, u)*u_x)_x", {"order": 0}, ["1"]),
        ("y'' + y = 0", {}, ["sin(x)", "cos(x)"]),
    ],
)
def test_known_multipliers(equations, options, multipliers):
    laws = conservation_laws(equations, **options)
    assert (laws.dimension, laws.is_complete) == (len(multipliers), True)
    assert all(m in laws for m in [*multipliers, *laws.multipliers])
    assert all(gives(law, laws.system) for law in laws.laws)


def test_cubic_schroedinger_has_mass_momentum_boost_and_energy():
    laws = conservation_laws("I*u_t + u_xx + 2*abs(u)^2*u = 0", order=2, complex=["u"])
    assert (laws.dimension, laws.is_complete) == (4, True)
    assert all(gives(law, laws.system) for law in laws.laws)


@pytest.mark.parametrize(
    ("equations", "options", "families"),
    [
        ("(u_t + u*u_x + u_xxx)_x + u_yy = 0", {"order": 0}, 4),
        ("u_xt = exp(u)", {"order": 1}, 2),
        ("u_t + u*u_x + u_xxx + u_xyy = 0", {"order": 2}, 1),
        (
            ["u_t + u*u_x + v*u_y + p_x = 0", "v_t + u*v_x + v*v_y + p_y = 0", "u_x + v_y = 0"],
            {"order": 0},
            3,
        ),
    ],
)
def test_families_with_free_functions(equations, options, families):
    laws = conservation_laws(equations, **options)
    assert (laws.dimension, len(laws.families), laws.is_complete) == (sympy.oo, families, True)
    assert all(gives(law, laws.system) for law in laws.laws)


def test_heat_equation_has_the_backward_solutions():
    laws = conservation_laws("u_t = u_xx", order=2)
    (law,) = laws.families
    (t, x), (u,), (f,) = laws.system.independent, laws.system.dependent, law.functions
    assert law.constraints == [sympy.Eq(f.diff(t), -f.diff(x, 2))]
    assert is_zero(divergence(law.current).subs(f.diff(t), -f.diff(x, 2)) - f * (u.diff(t) - u.diff(x, 2)))
    assert "exp(x - t)" in laws and "exp(x + t)" not in laws


def test_fluxes_without_a_closed_form_are_defined_by_equations():
    laws = conservation_laws(SHALLOW_WATER, order=0)
    (law,) = laws.families
    h, u = sympy.symbols("h u")
    energy = [u**2 / 2 + h, h * u, h * u**2 / 2 + h**2 / 2, h * u**3 / 2 + h**2 * u]
    plain = [laws.system.with_symbols(c) for c in [*law.multiplier, *law.current.values()]]
    assert set(plain) == set(law.functions)
    assert all(is_zero((e.lhs - e.rhs).subs(dict(zip(plain, energy)))) for e in law.constraints)
    wrong = dict(zip(plain, [*energy[:3], h * u**3]))
    assert not all(is_zero((e.lhs - e.rhs).subs(wrong)) for e in law.constraints)


@pytest.mark.slow
def test_shallow_water_has_rational_laws_of_higher_order():
    laws = conservation_laws(SHALLOW_WATER, order=2)
    assert laws.is_complete
    assert any(c.has(sympy.Derivative) for multiplier in laws.multipliers for c in multiplier)


def test_cases_of_generalized_kdv():
    table = conservation_laws("u_t + u^p*u_x + u_xxx = 0", order=2, split=["p"])
    assert [table.case_for({"p": p}).dimension for p in (3, 1, 2, -1, -2, 0)] == [3, 4, 4, 3, 3, sympy.oo]


def test_a_flux_that_is_undefined_makes_a_case_of_its_own():
    generic = conservation_laws("u_t = (u^n*u_x)_x", order=0)
    assert sympy.Symbol("n") + 1 in generic.assumptions
    case = conservation_laws("u_t = (u^n*u_x)_x", order=0, split=["n"]).case_for({"n": -1})
    assert case.currents[1]["x"].has(sympy.log)


def test_cases_of_an_arbitrary_function():
    table = conservation_laws("u_t + f(u)*u_x + u_xxx = 0", order=2, split=["f"])
    assert [table.case_for({"f": f}).dimension for f in ("exp(u)", "u", "u^2 + u", "1")] == [3, 4, 4, sympy.oo]


def test_ansatz():
    assert conservation_laws(KDV, order=2, ansatz=1).dimension == 2
    assert conservation_laws(KDV, order=2, ansatz="a(t, x)*u + b(t, x)").dimension == 3
    assert conservation_laws(SHALLOW_WATER, order=0, ansatz=["a*u", "b*h"]).dimension == 1


def test_a_multiplier_that_vanishes_on_solutions_is_not_counted():
    # Every function of the equation itself would be one.
    laws = conservation_laws("u_t + u*u_x = u_xx", order=3)
    assert laws.dimension == 1
    assert all("t" not in x.name[1:] for x in laws.depends_on)
    with pytest.raises(InputError, match="leave it out"):
        conservation_laws("u_t + u*u_x = u_xx", depends_on="u, u_t, u_xx")


def test_a_ranking_chooses_the_parametric_derivatives():
    laws = conservation_laws(KDV, order=2, ranking=Ranking.orderly())
    # On solutions u_tt has spatial order 6, and KdV has six multipliers up to that order.
    assert sympy.Symbol("u_tt") in laws.depends_on and laws.dimension == 6


@pytest.mark.parametrize(
    ("equations", "is_normal", "words"),
    [
        (["u_t = v_y - w_x", "v_t = u_y", "w_t = -u_x", "v_x + w_y = 0"], False, "not normal"),
        (["u_t = u*u_x", "u_t = u*u_x"], False, "not normal"),
        ("u_xt = sin(u)", True, "no Cauchy-Kovalevskaya form"),
        ("u_t^2 = 1 + u_x^2", True, "not linear in u_t"),
    ],
)
def test_says_when_multipliers_and_laws_need_not_correspond(equations, is_normal, words):
    laws = conservation_laws(equations, order=0)
    assert (laws.is_normal, laws.is_kovalevskaya) == (is_normal, False)
    assert words in str(laws)


def test_current_of_a_given_multiplier():
    laws = conservation_laws(KDV, order=0)
    assert is_zero(laws.current("u_xx + 3*u^2")["t"] - laws.system.read("u^3 - u_x^2/2"))
    with pytest.raises(InputError, match="not a multiplier"):
        laws.current("u_x")
    with pytest.raises(InputError, match="one expression for each equation"):
        laws.current(["1", "u"])


@pytest.mark.parametrize(
    ("equations", "options", "error"),
    [
        (KDV, {"order": -1}, InputError),
        (KDV, {"order": 1, "depends_on": "u"}, InputError),
        (KDV, {"depends_on": "u^2"}, InputError),
        (KDV, {"depends_on": []}, InputError),
        ("(u_t - u_x)*(u_t + u_x) = 0", {}, UnsupportedError),
    ],
)
def test_bad_input(equations, options, error):
    with pytest.raises(error):
        conservation_laws(equations, **options)


def test_determining_and_involutive_systems():
    laws = conservation_laws("u_t + u*u_x = u_xx", order=0)
    (unknown,) = laws.determining_system.dependent
    assert {e.lhs for e in laws.involutive.equations} == {unknown.diff(x) for x in laws.depends_on}


def test_results_pickle_and_print():
    laws = conservation_laws("u_t = (K(u)*u_x)_x")
    assert str(pickle.loads(pickle.dumps(laws))) == str(laws)
    assert json.loads(json.dumps(laws.to_json()))["laws"][1]["multiplier"] == ["x"]
    assert r"\Lambda = x" in laws.latex()


def test_what_cannot_vanish_is_not_assumed():
    assumed = conservation_laws("u_tt = (c(u)^2*u_x)_x", order=1).assumptions
    assert assumed
    assert not any(e.has(*sympy.symbols("u_t u_x")) for e in assumed)


@pytest.mark.parametrize(
    ("equation", "order", "dimension", "multiplier"),
    [
        pytest.param("u_t + u_x + u*u_x - u_xxt = 0", 2, 3, "u^2 - 2*u_xt", id="BBM"),
        pytest.param("u_t - u_xxt + 3*u*u_x = 2*u_x*u_xx + u*u_xxx", 2, 5, "1/sqrt(u - u_xx)", id="Camassa-Holm"),
        pytest.param("u_t - u_xxt + 4*u*u_x = 3*u_x*u_xx + u*u_xxx", 0, 3, "exp(2*x)", id="Degasperis-Procesi"),
    ],
)
def test_published_counts(equation, order, dimension, multiplier):
    laws = conservation_laws(equation, order=order)
    assert (laws.dimension, laws.is_complete, multiplier in laws) == (dimension, True, True)


def test_the_casimirs_of_potential_vorticity():
    laws = conservation_laws("(u_xx + u_yy)_t + u_x*(u_xx + u_yy)_y - u_y*(u_xx + u_yy)_x + u_x = 0", order=2)
    family = laws.families[-1]
    (function,) = family.functions
    assert not family.constraints
    assert function.args == (sum(sympy.symbols("y u_xx u_yy")),)
    assert laws.system.with_symbols(family.current["t"]) == function
    assert laws.is_complete
