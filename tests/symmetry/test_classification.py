import pickle

import pytest
import sympy

from diffalg import UnsupportedError
from symmetry import classify
from tests.support import dimension, entries, variables

n, u = sympy.symbols("n u")


def special_values(cases, symbol):
    return {c.rhs for case in cases for c in case.conditions if isinstance(c, sympy.Eq) and c.lhs == symbol}


@pytest.mark.parametrize("entry", entries("classification"))
def test_corpus(entry):
    cases = classify(entry["equations"], split=entry["split"], **variables(entry))
    assert cases.is_exhaustive
    assert all(case.is_complete for case in cases)
    for sample in entry["case"]:
        assert [case.dimension for case in cases if case.contains(sample["where"])] == [dimension(sample)]


def test_power_diffusion_has_three_cases():
    cases = pickle.loads(pickle.dumps(classify("u_t = (u^n*u_x)_x", split=["n"])))
    assert [case.dimension for case in cases] == [4, 5, sympy.oo]
    assert str(cases).count("Case ") == 3


def test_emden_fowler_names_exactly_four_values():
    expected = {0, -5, sympy.Rational(-15, 7), sympy.Rational(-20, 7)}
    assert special_values(classify("y'' = x^n*y^2", split=["n"]), n) == expected


def test_the_table_of_ovsiannikov():
    cases = classify("u_t = (K(u)*u_x)_x", split=["K"], nonzero=["K(u)"])
    assert [case.dimension for case in cases] == [3, 4, 5, sympy.oo]
    a, b, c = sympy.symbols("C1:4")
    forms = [[form.values["K"] for form in case.forms] for case in cases]
    assert forms == [[], [c * (u + a) ** b, b * sympy.exp(a * u)], [b * (u + a) ** sympy.Rational(-4, 3)], [a]]


def test_an_algebraic_special_value():
    cases = classify("y'' + k*y*y' + 2*y^3 = 0", split=["k"])
    assert [case.dimension for case in cases] == [2, 8]
    assert cases.case_for({"k": "3*sqrt(2)"}) is cases.case_for({"k": "-sqrt(18)"}) is cases[1]


def test_a_class_that_degenerates():
    cases = classify("a*y'' + y^2 = 0", split=["a"])
    assert [(gap.status, gap.conditions) for gap in cases.gaps] == [("degenerate", [sympy.Eq(sympy.Symbol("a"), 0)])]
    with pytest.raises(UnsupportedError, match="algebraic"):
        cases.case_for({"a": 0})


@pytest.mark.parametrize(
    ("equation", "samples"),
    [
        # Dorodnitsyn's table for the heat equation with a source.
        ("u_t = u_xx + f(u)", {"sin(u)": 2, "u^3": 3, "exp(2*u)": 3, "u*log(u)": 4, "u + 1": sympy.oo}),
        # Akhatov, Gazizov and Ibragimov: nonlinear filtration.
        ("u_t = f(u_x)*u_xx", {"1 + u_x^2": 4, "exp(u_x)": 5, "u_x^3": 5, "exp(atan(u_x))/(1 + u_x^2)": 5}),
        ("u_tx = f(u)", {"sin(u)": 3, "u^2": 4, "exp(u)": sympy.oo}),
        ("u_t + f(u)*u_x + u_xxx = 0", {"sin(u)": 2, "u^2": 3, "exp(u)": 3, "log(u)": 3, "u": 4}),
    ],
)
def test_published_tables(equation, samples):
    cases = classify(equation, split=["f"])
    assert {value: cases.case_for({"f": value}).dimension for value in samples} == samples


def test_two_parameters():
    cases = classify("y'' = x^n*y^m", split=["n", "m"])
    samples = {(1, 3): 1, (0, 3): 2, (-6, 3): 2, (0, -3): 3, (-5, 2): 2, ("-15/7", 2): 2, (4, 1): 8, (4, 0): 8}
    assert {(p, q): cases.case_for({"n": p, "m": q}).dimension for p, q in samples} == samples


def test_conditions_that_swell_leave_a_gap_and_the_rest_of_the_table():
    table = classify("y'' + f(y)*y' = 0")
    # Translation always; a power has a scaling too; a constant makes the equation linear.
    samples = {"y + y^3": 1, "y^2": 2, "exp(y)": 2, "1": 8}
    assert {f: table.case_for({"f": f}).dimension for f in samples} == samples
    assert table.is_exhaustive == (not any(gap.status == "open" for gap in table.gaps))
    for f in samples:
        assert sum(region.contains({"f": f}) for region in [*table, *table.gaps]) == 1


def test_a_class_whose_conditions_need_resultants():
    table = classify("y'' + y*y' + f(y) = 0")
    # A cubic has a scaling, and y^3/9 makes the equation the linearisable one of Painleve and Ince.
    samples = {"y^2": 1, "y^3": 2, "0": 2, "y^3/9": 8, "y^3/9 + y": 8}
    assert table.is_exhaustive
    assert {f: table.case_for({"f": f}).dimension for f in samples} == samples


def test_a_parameter_as_the_base_of_a_power():
    table = classify("y'' = a^y")
    assert [table.case_for({"a": a}).dimension for a in (2, 1)] == [2, 8]
