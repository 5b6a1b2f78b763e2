"""Equations and operators with a given symmetry."""

import pickle

import pytest
import sympy

from diffalg import InputError, System
from symmetry import invariant_equations, invariant_operators, is_symmetry

CLASS = "u_t + (f(x, t)*u)_x + (d(x, t)*u^2)_xx = 0"
SCALING = "t*D[t] + x/2*D[x]"
C1, C2 = sympy.symbols("C1 C2")


@pytest.mark.parametrize("eqs", [CLASS, CLASS.replace("x, t", "x")])
def test_the_class_of_the_sade_paper_has_one_family(eqs):
    (case,) = invariant_equations(eqs, ["D[t]", "D[x]", SCALING], unknown=["f", "d"])
    (member,) = case.members
    assert (member.values["f"], member.values["d"], member.conditions) == (0, C1, [])
    assert sympy.expand(member.operator - member.system.read("u_t + 2*C1*(u_x^2 + u*u_xx)")) == 0
    assert case.contains({"f": 0, "d": 0})
    assert not case.contains({"f": 1, "d": 0})


def test_fewer_generators_leave_more_members():
    (case,) = invariant_equations(CLASS, ["D[t]", SCALING], unknown="f, d")
    assert case.contains({"f": "3/x", "d": 2})
    assert not case.contains({"f": 1, "d": 2})
    (case,) = invariant_equations(CLASS, ["D[t]", "D[x]"])
    assert set(case.members[0].values.values()) == {C1, C2}


def test_a_member_that_loses_its_order_is_judged_as_it_is():
    # u_t = a*u_xx + u_x admits t*D[t] + x*D[x] for a = 0 only.
    (case,) = invariant_equations("u_t = a*u_xx + u_x", "t*D[t] + x*D[x]")
    assert case.members[0].values["a"] == 0


def test_an_unknown_exponent():
    (case,) = pickle.loads(pickle.dumps(invariant_equations("u_t = (u^n*u_x)_x", "x^2*D[x] - 3*x*u*D[u]", "n")))
    assert case.members[0].values["n"] == sympy.Rational(-4, 3)


@pytest.mark.parametrize(
    ("eqs", "fields", "inside", "outside"),
    [
        ("y'' = F(x, y, y')", ["D[x]", "x*D[x] + y*D[y]"], "y_x^3/y", "y_x^3"),
        ("y' = F(x, y)", ["x*D[y] - y*D[x]"], "(y + x)/(x - y)", "x"),
        ("u_t = u_xx + F(t, x, u, u_x)", ["D[t]", "D[x]", "t*D[x] + D[u]"], "u_x^2 - u*u_x", "u*u_x"),
    ],
)
def test_classes_with_an_arbitrary_function_left(eqs, fields, inside, outside):
    (case,) = invariant_equations(eqs, fields, unknown=["F"])
    assert case.contains({"F": inside})
    assert not case.contains({"F": outside})
    assert case.members[0].functions
    for member in case.members:
        assert not member.constraints
        assert all(is_symmetry(member.equations, X, dependent=member.system.dependent) for X in fields)


def test_no_member():
    assert len(invariant_equations("u_t = u_xx + x + f(u)", "D[x]")) == 0


def test_a_class_needs_an_unknown():
    with pytest.raises(InputError, match="no unknown"):
        invariant_equations("u_t = u_xx", "D[x]")


def operators(found):
    """The span of each family, as the set of what its constants multiply, up to sign."""
    terms = ([sympy.expand(f.operator.diff(c)) for c in f.constants] for f in found)
    return {frozenset(frozenset({c, -c}) for c in family) for family in terms}


def spans(system, *families):
    return {frozenset(frozenset({system.read(c), -system.read(c)}) for c in family) for family in families}


@pytest.mark.parametrize("commuting", [False, True])
def test_poincare_gives_klein_gordon(commuting):
    fields = [f"D[{x}]" for x in "txyz"] + [f"t*D[{x}] + {x}*D[t]" for x in "xyz"]
    fields += [f"{x}*D[{y}] - {y}*D[{x}]" for x, y in ("xy", "yz", "zx")]
    found = invariant_operators(2, fields, dependent="u", independent="t, x, y, z", commuting=commuting)
    assert operators(found) == spans(found[0].system, ["u_tt - u_xx - u_yy - u_zz", "u"])


def test_a_boost_scales_the_light_cone_derivatives():
    found = invariant_operators("a*u_t + b*u_x + c*u", "t*D[x] + x*D[t]")
    assert operators(found) == spans(found[0].system, ["u_t + u_x"], ["u_t - u_x"], ["u"])


def test_a_multiplier_may_depend_on_the_variables():
    field = "4*t^2*D[t] + 4*t*x*D[x] - (x^2 + 2*t)*u*D[u]"
    found = invariant_operators(2, field, dependent="u", independent="t, x")
    assert spans(found[0].system, ["u_t - u_xx"]) <= operators(found)


def test_variable_coefficients():
    (euler,) = invariant_operators("a(x)*u_xx + b(x)*u_x + c(x)*u", "x*D[x]", commuting=True)
    assert operators([euler]) == spans(euler.system, ["x^2*u_xx", "x*u_x", "u"])
    (heat,) = invariant_operators("u_t + a(x)*u_xx + b(x)*u", "2*t*D[t] + x*D[x]")
    assert operators([heat]) == spans(heat.system, ["u_xx", "u/x^2"])


def test_a_form_must_be_linear():
    with pytest.raises(InputError, match="not linear"):
        invariant_operators(System("a*u*u_x + b*u_t"), "D[x]")


def test_operators_that_admit_a_boost_are_its_eigenvectors():
    form, boost = "a*u_tt + b*u_xx + c*u_xt + d*u_x + e*u", "x*D[t] + t*D[x]"
    found = invariant_operators(form, [boost], unknown=list("abcde"), timeout=20)
    # In light-cone derivatives the boost has weights 0 for u and the wave operator, and 2 and -2 for the squares.
    values = [{f.name: c for f, c in member.values.items()} for member in found]
    assert sorted(sympy.cancel(v["c"] / v["a"]) for v in values) == [-2, 0, 2]
    assert all(v["d"] == 0 and v["a"] ** 2 == v["b"] ** 2 for v in values)


def test_a_constant_of_a_generator_can_be_solved_for():
    (case,) = invariant_equations("u_t = u^n*u_xx", ["x*D[x] + a*u*D[u]"], unknown=["n"], split=["a"])
    assert case.contains({"n": 4, "a": "1/2"}) and not case.contains({"n": 4, "a": 1})
