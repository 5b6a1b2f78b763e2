import pickle
from itertools import product

import pytest
import sympy
from sympy import I, Rational, sqrt

from diffalg import InputError, LimitError, UnsupportedError
from symmetry import darboux_polynomials, invariant_surfaces
from tests.symmetry.quasipolynomial.systems import (
    LORENZ,
    LORENZ_TABLE,
    a,
    along,
    at,
    b,
    c,
    equations,
    is_multiple,
    r,
    s,
    x,
    y,
    z,
)


def holds(flow, found):
    return all(sympy.expand(along(flow, f.polynomial) - f.cofactor * f.polynomial) == 0 for f in found)


def lists_exactly(found, expected):
    return len(found) == len(expected) and all(any(is_multiple(f, e) for f in found.polynomials) for e in expected)


@pytest.mark.parametrize(("condition", "polynomial", "cofactor"), LORENZ_TABLE)
def test_each_lorenz_polynomial(condition, polynomial, cofactor):
    flow = at(LORENZ, condition)
    found = darboux_polynomials(equations(flow), degree=4)
    (real,) = [f for f in found if not f.polynomial.has(I)]
    assert is_multiple(real.polynomial, polynomial)
    assert real.cofactor == cofactor
    assert holds(flow, found)


def test_lorenz_conditions_are_found_and_no_others():
    cases = darboux_polynomials(equations(LORENZ), degree=4, split=["s", "r", "b"], nonzero="s")
    assert cases.is_exhaustive
    assert len(cases[0]) == 0
    for case in cases[1:]:
        (values,) = sympy.solve([e for e in case.conditions if isinstance(e, sympy.Eq)], dict=True)
        for f in case:
            assert (along(LORENZ, f.polynomial) - f.cofactor * f.polynomial).subs(values).expand() == 0
        assert any(all((p - v).subs(values).expand() == 0 for p, v in row[0].items()) for row in LORENZ_TABLE)
    for condition, polynomial, _ in LORENZ_TABLE:
        values = {p: sympy.S(condition.get(p, p)).subs({s: 5, r: 7, b: 11}) for p in (s, r, b)}
        found = [f.subs(values) for f in cases.case_for(values).polynomials if not f.has(I)]
        assert len(found) == 1
        assert is_multiple(found[0], polynomial.subs(values))


def test_chen_has_six_conditions():
    chen = {x: a * (y - x), y: (c - a) * x - x * z + c * y, z: x * y - b * z}
    cases = darboux_polynomials(equations(chen), degree=4, split="a, b, c", nonzero="a")
    assert [bool(case) for case in cases] == [False] + [True] * 6
    for values, f in [((1, 2, 5), x**2 - 2 * z), ((1, -1, 1), y**2 + z**2), ((1, 1, -1), 2 * x**2 + y**2 + z**2)]:
        point = dict(zip((a, b, c), values))
        assert sympy.cancel(along(at(chen, point), f) / f).is_number
        assert any(is_multiple(g.subs(point), f) for g in cases.case_for(point).polynomials)


def test_cases_agree_with_a_search_at_each_point():
    flow = {x: -y + a * x**2 + b * y**2, y: x + x * y}
    cases = darboux_polynomials(equations(flow), degree=2, split="a, b")
    for values in product([-1, 0, Rational(1, 2), 1, 2], [-1, 0, 1]):
        point = dict(zip((a, b), values))
        direct, case = darboux_polynomials(equations(at(flow, point)), degree=2), cases.case_for(point)
        assert [len(f.basis) for f in sorted(case, key=lambda f: len(f.basis))] == sorted(len(f.basis) for f in direct)
        assert all(f.subs(point) in direct or not f.subs(point).has(x, y) for item in case for f in item.basis)


@pytest.mark.parametrize(
    ("flow", "degree", "expected"),
    [
        pytest.param({x: y, y: a * (1 - x**2) * y - x}, 5, [], id="van der Pol"),
        pytest.param({x: y**2, y: z**2, z: x**2}, 3, [], id="Jouanolou"),
        pytest.param(
            {x: y * z - x * y - x * z, y: x * z - x * y - y * z, z: x * y - x * z - y * z},
            3,
            [x - y, y - z, z - x],
            id="Halphen",
        ),
        pytest.param(
            {x: x - y - x * (x**2 + y**2), y: x + y - y * (x**2 + y**2)},
            3,
            [x + I * y, x - I * y, x**2 + y**2, x**2 + y**2 - 1],
            id="Hopf",
        ),
        pytest.param({x: x + y, y: x}, 3, [2 * x + (sqrt(5) - 1) * y, 2 * x - (sqrt(5) + 1) * y], id="golden ratio"),
    ],
)
def test_classical_systems(flow, degree, expected):
    found = darboux_polynomials(equations(flow), degree=degree)
    assert len(found) == len(expected)
    assert all(f in found for f in expected)
    assert holds(flow, found)


def test_the_quartic_limit_cycle_of_a_quadratic_system():
    flow = {x: 2 * (1 + 2 * x - 2 * a * x**2 + 6 * x * y), y: 8 - 3 * a - 14 * a * x - 2 * a * x * y - 8 * y**2}
    curve = Rational(1, 4) + x - x**2 + a * x**3 + x * y + x**2 * y**2
    assert lists_exactly(darboux_polynomials(equations(flow), degree=4), [curve])


def test_a_cubic_system_with_a_degenerate_line_at_infinity():
    flow = {
        x: 6 * x**2 * y + 2 * x**2 + 3 * x * y**2 + 12 * x * y - 7 * x + 10 * y**2 + 12 * y - 4,
        y: 6 * x * y**2 + 4 * x * y + 6 * x + 3 * y**3 - 2 * y**2 - 13 * y - 6,
    }
    found = darboux_polynomials(equations(flow), degree=3)
    assert 3 * x * y**2 + 2 * x * y + 3 * x + 2 * y**3 + 2 * y**2 - 2 * y in found
    assert holds(flow, found)


def test_eigenvalues_without_radicals():
    found = darboux_polynomials("x' = y, y' = z, z' = x + y", degree=2)
    values = sorted((complex(k.evalf()) for k in found.cofactors), key=lambda k: k.imag)
    assert values == pytest.approx(sorted(map(complex, sympy.Poly(x**3 - x - 1).nroots()), key=lambda k: k.imag))
    with pytest.raises(UnsupportedError, match="no closed form"):
        darboux_polynomials("x' = y, y' = z, z' = a*x + y", degree=1)


@pytest.mark.parametrize(
    ("eqs", "degree", "bases"),
    [
        ("x' = x, y' = y", 3, [{x, y}]),
        ("x' = 2*x, y' = 3*y", 4, [{x}, {y}, {x**3, y**2}]),
        ("x' = x, y' = y, z' = z", 2, [{x, y, z}, {x**2, y**2, z**2, x * y, x * z, y * z}]),
        ("x' = y, y' = x^2", 6, [{2 * x**3 - 3 * y**2, 1}]),
    ],
)
def test_families_are_listed_if_their_general_member_is_irreducible(eqs, degree, bases):
    assert [set(f.basis) for f in darboux_polynomials(eqs, degree=degree)] == bases


def test_degrees_count_in_the_quasi_monomials():
    eqs = "x' = x*(1 - x^a - y), y' = 2*y*(1 - x^a - y)"
    assert "the quasi-monomials" in darboux_polynomials(eqs, degree=1).scope
    assert "1 - x^a - y" in darboux_polynomials(eqs, degree=1)
    logistic = "x' = x*(1 - x^2*y), y' = y*(1 - x^2*y)"
    assert "1 - x^2*y" not in darboux_polynomials(logistic, degree=1)
    assert "1 - x^2*y" in darboux_polynomials(logistic, degree=1, quasi_monomials=True)


def test_a_product_is_not_listed_behind_a_quasi_monomial():
    # x^2 - x*y - y^2 over x*y has degree 1, and is the product of two others.
    assert len(darboux_polynomials("x' = x + y, y' = x", degree=2, quasi_monomials=True)) == 4


def test_surfaces():
    eqs = "x' = x*(1 - x - 2*y), y' = y*(1 - 3*x - y)"
    assert {e.lhs for e in invariant_surfaces(eqs, degree=1)} == {x, y, 2 * x - y}
    assert list(invariant_surfaces(eqs, degree=1, positive=True)) == [sympy.Eq(2 * x - y, 0)]
    # Solutions cross x = 0, and are not defined on y = 0.
    assert list(invariant_surfaces("x' = 1 + 1/y, y' = y*(1 + x)", degree=1)) == []


def test_results_pickle_and_print():
    cases = darboux_polynomials(equations(LORENZ), degree=2, split="s, r, b", nonzero="s")
    again = pickle.loads(pickle.dumps(cases))
    assert (str(again), again.latex(), again.to_json()) == (str(cases), cases.latex(), cases.to_json())
    assert "degree at most 2 in x, y, z" in str(cases[0])
    assert "x^2 - 2*s*z" in again.case_for({"s": 3, "r": 1, "b": 6})


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"degree": -1}, InputError),
        ({"degree": 1.5}, InputError),
        ({"degree": 10**9}, LimitError),
        ({"quasi_monomials": False}, InputError),
        ({"quasi_monomials": "yes"}, InputError),
        ({"split": "q"}, InputError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error):
        darboux_polynomials("x' = sqrt(y), y' = x", **options)
