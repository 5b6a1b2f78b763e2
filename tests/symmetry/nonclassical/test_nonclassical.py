import json
import pickle
from functools import cache

import pytest
import sympy

from diffalg import InputError, UnsupportedError, check
from symmetry import is_nonclassical, is_symmetry, lie_symmetries, nonclassical_symmetries
from symmetry.cli import main

BURGERS = "u_t + u*u_x = u_xx"
NAGUMO = "u_t = u_xx + u*(1 - u)*(u - a)"
HUXLEY = "u_t = u_xx + u^2*(1 - u)"
BOUSSINESQ = "u_tt + u*u_xx + u_x^2 + u_xxxx = 0"
t, x, u = sympy.symbols("t x u")


@cache
def search(equation, case="t"):
    return nonclassical_symmetries(equation, case=case)


def found_by(result, field):
    """Whether the families that hold a field are Lie. Unlike `in`, this looks at what the search returned."""
    return [family.is_lie for family in result if field in family]


def cubic(a, b, c):
    return f"D[t] + (-u/2 + {a})*D[x] + (-u^3/4 + ({a})*u^2/2 + ({b})*u + {c})*D[u]"


def test_burgers_has_three_families():
    s = search(BURGERS)
    assert len(s) == 3 and s.is_complete and not s.assumptions
    assert found_by(s, "D[t] + u*D[x]") == [False]
    for values in [("p", "q", "r"), ("-1/x", 0, 0), ("-3/x", "-3/x^2", 0)]:
        assert found_by(s, cubic(*values)) == [False]
    assert found_by(s, cubic("1/x", 0, 0)) == found_by(s, "D[t] - u/2*D[x] + u^3/4*D[u]") == []
    assert found_by(s, "t^2*D[t] + t*x*D[x] + (x - t*u)*D[u]") == [True]
    assert (len(s[1].functions), len(s[1].constraints), len(s[2].constants)) == (3, 3, 5)


def test_determining_system_of_burgers_by_sympy_alone():
    system = search(BURGERS).determining_system
    xi, eta = system.dependent
    p = sympy.Symbol("p")
    second = eta - xi * p + u * p

    def total(f):
        return f.diff(x) + p * f.diff(u) + second * f.diff(p)

    slope = eta - xi * p
    eta_x = total(eta) - p * total(xi)
    eta_t = eta.diff(t) + slope * eta.diff(u) - p * (xi.diff(t) + slope * xi.diff(u))
    expected = sympy.Poly(sympy.expand(eta_t + eta * p + u * eta_x - total(eta_x) + second * total(xi)), p).coeffs()
    assert len(system.equations) == len(expected) == 4
    assert all(any(sympy.cancel(e.lhs / c).is_number for e in system.equations) for c in expected)


@pytest.mark.parametrize(
    ("equation", "xi", "eta"),
    [(NAGUMO, "(3*u - a - 1)/sqrt(2)", "3*u*(1 - u)*(u - a)/2"), (HUXLEY, "(3*u - 1)/sqrt(2)", "3*u^2*(1 - u)/2")],
)
def test_cubic_sources(equation, xi, eta):
    s = search(equation)
    assert len(s) == 3
    for sign in "+-":
        field = f"D[t] {sign} {xi}*D[x] + {eta}*D[u]"
        assert found_by(s, field) == [False]
        assert is_nonclassical(equation, field) and not is_symmetry(equation, field)
    assert not is_nonclassical(equation, f"D[t] + {xi}*D[x] - {eta}*D[u]")


def test_equally_spaced_roots_give_more():
    table = nonclassical_symmetries(NAGUMO, case="t", split="a")
    assert len(table) == 4 and table.is_exhaustive and len(table.case_for({"a": 3})) == 3
    for a, m, k in [(-1, 0, "1/sqrt(2)"), (2, 1, "1/sqrt(2)"), ("1/2", "1/2", "1/(2*sqrt(2))")]:
        for f in ("tanh", "coth"):
            xi = f"(-3*{k}*{f}({k}*x))"
            assert found_by(table.case_for({"a": a}), f"D[t] + {xi}*D[x] - {xi}_x*(u - {m})*D[u]") == [False]
    a = sympy.Symbol("a")
    assert {a + 1, a - 2, 2 * a - 1} <= set(search(NAGUMO).assumptions)


def test_boussinesq():
    s = search(BOUSSINESQ)
    assert found_by(s, "D[t] + t*D[x] - 2*t*D[u]") == [False]
    assert True in found_by(s, "2*t*D[t] + x*D[x] - 2*u*D[u]")


@pytest.mark.slow
def test_boussinesq_without_time_has_the_reductions_of_clarkson_and_lou():
    s = search(BOUSSINESQ, "x")
    assert found_by(s, "D[x] + (2*u/x + 48/x^3)*D[u]") == found_by(s, "D[x] + 2*u/(x + 1)*D[u]") == [False]
    assert found_by(s, "D[x] + (t^3 - 2*x/t^2)*D[u]") == [False]
    assert all(family.is_lie is not None for family in s)


@pytest.mark.slow
def test_a_quadratic_source_has_only_lie_symmetries():
    assert [str(family) for family in search("u_t = u_xx + u*(1 - u)")] == ["D[t] + C1*D[x]"]


@pytest.mark.slow
def test_a_system_that_swells_is_kept_whole():
    s = search("u_xt = sin(u)")
    assert None in [family.is_lie for family in s] and "undecided" in str(s)
    assert "t*D[t] - x*D[x]" in s


def test_without_time_an_evolution_equation_leaves_one_determining_equation():
    family = search("u_t = u_xx", "x")[0]
    (eta,), (equation,) = family.functions, family.constraints
    expected = eta.diff(t) - eta.diff(x, 2) - 2 * eta * eta.diff(x, u) - eta**2 * eta.diff(u, 2)
    assert sympy.cancel(equation.lhs / expected).is_number and family.is_lie is False
    assert "D[x] + u/x*D[u]" in family and "D[x] + u^2*D[u]" not in family


def test_all_normalisations_by_default():
    s = nonclassical_symmetries(BURGERS)
    assert [n.variable for n in s.normalisations] == [t, x]
    assert all(field in s for field in lie_symmetries(BURGERS).generators)
    assert "D[x]" not in search(BURGERS) and "D[x]" in search(BURGERS, 2)
    assert nonclassical_symmetries(BURGERS, independent="x, t", case=1).determining_system.equations


@pytest.mark.parametrize("multiplier", ["1", "x*u", "exp(t + u)", "-1/(1 + x^2)"])
def test_multipliers_do_not_matter(multiplier):
    assert is_nonclassical(BURGERS, f"({multiplier})*(D[t] + u*D[x])")
    assert not is_nonclassical(BURGERS, f"({multiplier})*(D[t] + 2*u*D[x])")
    assert found_by(search(BURGERS), f"({multiplier})*(2*t*D[t] + x*D[x] - u*D[u])") == [True]


@pytest.mark.parametrize(
    "equation",
    ["u_xt = sin(u)", "u_t = u_xx/u_x^2", "u_t = exp(u_xx)", "y'' = y^2", "u_t = u_xx + u_yy + u^2", "u_t + u_x^2 = 0"],
)
def test_lie_symmetries_are_nonclassical(equation):
    generators = lie_symmetries(equation).generators
    assert generators and all(is_nonclassical(equation, field) for field in generators)


def test_characteristic_directions_of_the_wave_equation_are_regimes_of_their_own():
    s = nonclassical_symmetries("u_tt = u_xx", case="t")
    assert len(s.normalisations) == 3
    # u = c*exp(t + x) + exp(t - x)/2 is a family of solutions with u_t + u_x = 2*u - exp(t - x).
    assert False in found_by(s, "D[t] + D[x] + (2*u - exp(t - x))*D[u]")
    assert not is_nonclassical("u_tt = u_xx", "D[t] + D[x] + (2*u - exp(t))*D[u]")


def test_ansatz():
    s = nonclassical_symmetries(BURGERS, ansatz="D[t] + (a*u + b)*D[x] + c*u^3*D[u]")
    assert sorted(str(family) for family in s.non_lie) == ["D[t] + u*D[x]", "D[t] - u/2*D[x] - u^3/4*D[u]"]
    assert "D[t] + 5*D[x]" in s and cubic(1, 0, 0) not in s
    assert [str(f) for f in nonclassical_symmetries(BURGERS, case="t", ansatz=1).non_lie] == ["D[t] + u*D[x]"]
    s = nonclassical_symmetries("u_t = u_xx", case="x", ansatz={"u": "f(x)*u"})
    assert found_by(s, "D[x] - tan(x)*u*D[u]") == [False]


def test_an_ansatz_covers_its_leading_coefficient_being_zero():
    s = nonclassical_symmetries(HUXLEY, ansatz="a*D[t] + b*D[x]")
    assert [(family.variable, family.is_lie) for family in s] == [(t, True), (x, True)]


def test_a_system():
    s = search(("u_x = v", "u_t + u*v = v_x"))
    assert found_by(s, "D[t] + u*D[x] - v^2*D[v]") == [False]
    assert not is_nonclassical(["u_x = v", "u_t + u*v = v_x"], "D[t] + u*D[x]")


def test_what_cannot_be_examined_is_reported():
    s = nonclassical_symmetries("exp(u_t) = u_xx", case="t")
    assert not s.is_complete and "INCOMPLETE" in str(s) and "exp" in str(s.gaps[0])
    assert "D[t] + D[x]" in s


@pytest.mark.parametrize("case", [0, 3, "y", True])
def test_bad_case(case):
    with pytest.raises(InputError, match="one of t, x"):
        nonclassical_symmetries(BURGERS, case=case)


def test_derivatives_in_a_field():
    assert is_nonclassical(BURGERS, "(u_t + u*u_x)*D[u]")
    with pytest.raises(UnsupportedError, match="cannot depend on derivatives"):
        is_nonclassical(BURGERS, "u_xxx*D[u]")


def test_results_pickle_and_print():
    s = search(HUXLEY)
    assert str(pickle.loads(pickle.dumps(s))) == str(s)
    assert r"\partial_{t}" in s.latex()
    assert all(is_nonclassical(HUXLEY, family["field"]) for family in s.to_json()["families"])
    assert len(s.involutive) >= 2


def test_command(capsys):
    assert main(["nonclassical", HUXLEY, "--case", "t", "--json"]) == 0
    assert [family["is_lie"] for family in json.loads(capsys.readouterr().out)["families"]] == [False, False, True]
    assert main(["nonclassical", BURGERS, "--determining"]) == 0
    assert "xi_uu = 0" in capsys.readouterr().out
    assert main(["nonclassical", BURGERS, "--check", "D[t] + u*D[x]"]) == 0
    assert main(["nonclassical", BURGERS, "--check", "D[t] - u*D[x]"]) == 1


def test_a_case_needs_more_than_another_scaling_of_the_lie_generators():
    table = nonclassical_symmetries("u_t = u_xx + u^n*u_x", case="t", split="n")
    assert len(table) == 3
    assert [len(table.case_for({"n": n}).non_lie) for n in (-2, "1/2", 1, 0)] == [0, 0, 2, 1]


@pytest.mark.slow
def test_fisher_with_parameters_has_lie_symmetries_only():
    assert [family.is_lie for family in search("u_t = u_xx + b*u^2 + c*u")] == [True]


@pytest.mark.slow
def test_a_nonlinear_wave_equation_finishes():
    # Its solutions that are quadratic in x.
    assert "D[x] + x*6/t^2*D[u]" in nonclassical_symmetries("u_tt = u*u_xx").non_lie[-1]


def test_a_real_equation_has_a_real_determining_system():
    (equation,) = nonclassical_symmetries("u_xt = sin(u)", case="x").determining_system.equations
    assert not equation.has(sympy.I)


@pytest.mark.parametrize(
    ("equation", "field"),
    [
        ("u_t = u_xx - u^3", "D[t] - 3/x*D[x] - 3*u/x^2*D[u]"),
        ("u_t = u_xx + x^2*u^2*(1 - u)", "D[t] - 1/x*D[x]"),
    ],
)
def test_reaction_diffusion_operators(equation, field):
    assert found_by(search(equation), field) == [False]


def test_the_certificate_is_that_of_the_determining_system():
    assert "disjoint union of 2 involutive systems" in check(search(HUXLEY).certificate()).statement


BOUSSINESQ_SYSTEM = ("u_t = v_x", "v_t = u*u_x + u_xxx")


def test_a_consequence_of_higher_order_does_not_excuse_a_field():
    # Its prolongation leaves the term 3*u_xx^2 in the second equation.
    assert not is_nonclassical(BOUSSINESQ_SYSTEM, "D[t] + u*D[x] + D[v]")
    # u = w(z) + t^2 and v = t*(2*x - w) - t^3/3 with z = x - t^2/2 give w''' + w*w' + w = 2*z.
    field = "D[t] + t*D[x] + 2*t*D[u] + (2*x + 2*t^2 - u)*D[v]"
    assert is_nonclassical(BOUSSINESQ_SYSTEM, field)
    assert not is_symmetry(BOUSSINESQ_SYSTEM, field)


@pytest.mark.slow
def test_the_boussinesq_system_finishes():
    found = nonclassical_symmetries(BOUSSINESQ_SYSTEM)
    assert found.is_complete
    assert any(family.is_lie is False for family in found)


def test_an_uncoupled_equation_of_higher_order_changes_no_verdict():
    system = [*BOUSSINESQ_SYSTEM, "w_t = w_xxxx"]
    found = nonclassical_symmetries(system, case="t", ansatz={"x": "a(t, x)", "u": "b(t, x)*u + c(t, x)", "w": 0})
    assert found.is_complete
    assert not is_nonclassical(system, "D[t] + u*D[v]")
