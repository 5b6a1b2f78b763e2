import json

import pytest
import sympy
from sympy import Rational, atan, exp, log, sqrt

from diffalg import InputError
from symmetry import exponent_conditions, first_integrals
from symmetry.cli import main
from tests.symmetry.quasipolynomial.systems import (
    ABC,
    LORENZ,
    LORENZ_TABLE,
    MAY_LEONARD,
    RIKITAKE,
    A,
    B,
    C,
    a,
    are_equivalent,
    at,
    b,
    c,
    d,
    equations,
    g,
    is_conserved,
    m,
    t,
    w,
    x,
    y,
    z,
)

N = x + y + z
PREY = {x: x * (a - b * y), y: y * (d * x - c)}

KNOWN = {
    "Lotka-Volterra": (PREY, 2, [d * x + b * y - c * log(x) - a * log(y)]),
    "ABC = -1": (at(ABC, {B: -1 / (A * C)}), 2, [x - C * y + A * C * z, x ** (-1 / C) * y ** (1 / (A * C)) * z]),
    "A = B = C = 1": (at(ABC, {A: 1, B: 1, C: 1}), 2, [(x - y) * (y - z) / y, (y - z) * (z - x) / z]),
    "May-Leonard a + b = 2": (at(MAY_LEONARD, {b: 2 - a}), 2, [x * y * z / N**3, exp(t) * (N - 1) / N]),
    "May-Leonard a + b = -1": (at(MAY_LEONARD, {b: -1 - a}), 2, [x * y * z * exp(-3 * t)]),
    "May-Leonard a = b": (
        at(MAY_LEONARD, {b: a}),
        2,
        [y * (x - z) / (x * (y - z)), (x - z) ** (2 * a + 1) * y**a * (x * z) ** (-a - 1) * exp((1 - a) * t)],
    ),
    "Rikitake b = 0": (at(RIKITAKE, {b: 0}), 2, [(x**2 - y**2) * exp(2 * m * t)]),
    "Rikitake m = 0": (at(RIKITAKE, {m: 0}), 2, [x**2 - y**2 + 4 * b * z - 4 * a * b * t]),
    "Rikitake m = a = 0": (at(RIKITAKE, {m: 0, a: 0}), 2, [x**2 + z**2 + 2 * b * z, y**2 + z**2 - 2 * b * z]),
    "SIR": ({x: -b * x * y, y: b * x * y - g * y, z: g * y}, 2, [N, x + y - g / b * log(x), z + g / b * log(x)]),
    "symbolic exponent": ({x: x**2, y: y * (a * x + y)}, 1, [x ** (a - 1) * ((a - 1) * x + y) / y, t + 1 / x]),
    "Euler top": ({x: a * y * z, y: b * z * x, z: c * x * y}, 2, [b * x**2 - a * y**2, c * y**2 - b * z**2]),
    "Roessler": ({x: -y - z, y: x, z: x * z}, 2, [x**2 + y**2 + 2 * z, log(z) - y]),
    "Volterra chain": (
        {x: x * (y - w), y: y * (z - x), z: z * (w - y), w: w * (x - z)},
        1,
        [x * z, y * w, x + y + z + w],
    ),
    "Henon-Heiles": (
        {x: z, y: w, z: -x - 2 * x * y, w: -y - x**2 - y**2},
        3,
        [(x**2 + y**2 + z**2 + w**2) / 2 + x**2 * y + y**3 / 3, z * w + x * y + x**3 / 3 + x * y**2],
    ),
    "free fall to a mass": ({x: y, y: -1 / x**2}, 2, [y**2 / 2 - 1 / x]),
    "logarithmic potential": ({x: y, y: -1 / x}, 2, [y**2 / 2 + log(x)]),
    "power laws": (
        {x: x * (a - b * y**m), y: y * (d * x**g - c)},
        1,
        [d * x**g / g + b * y**m / m - c * log(x) - a * log(y)],
    ),
    "Hopf": (
        {x: x - y - x * (x**2 + y**2), y: x + y - y * (x**2 + y**2)},
        2,
        [atan(y / x) - t, (1 - 1 / (x**2 + y**2)) * exp(2 * t)],
    ),
    "decay chain": (
        {x: -a * x, y: a * x - b * y, z: b * y},
        1,
        [N, x * exp(a * t), (a * x + (a - b) * y) * exp(b * t)],
    ),
    "irrational exponent": ({x: x * (1 - x ** sqrt(2))}, 1, [(x ** -sqrt(2) - 1) * exp(sqrt(2) * t)]),
    "Jordan block": ({x: x, y: x + y}, 2, [x * exp(-t), y / x - t]),
    "longer Jordan block": ({x: x + y, y: y + z, z: z}, 2, [z * exp(-t), y / z - t, (2 * x * z - y**2) / z**2]),
    "shifted logarithm": ({x: -y - x * y, y: x}, 2, [y**2 / 2 + x - log(1 + x)]),
    "double root": ({x: (x - 1) ** 2 * (x + 1)}, 1, [log((x + 1) / (x - 1)) / 4 - 1 / (2 * (x - 1)) - t]),
    "Lorenz": (LORENZ, 2, []),
}


@pytest.mark.parametrize(("flow", "degree", "known"), KNOWN.values(), ids=KNOWN)
def test_known_integrals(flow, degree, known):
    found = first_integrals(equations(flow), degree=degree)
    assert all(is_conserved(flow, f) for f in known)
    assert are_equivalent(flow, found, known)
    assert all(f in found for f in known)
    assert x + t not in found


@pytest.mark.parametrize(("condition", "polynomial", "cofactor"), LORENZ_TABLE)
def test_lorenz_integrals(condition, polynomial, cofactor):
    flow = at(LORENZ, condition)
    found = first_integrals(equations(flow), degree=int(sympy.total_degree(polynomial, x, y, z)))
    assert are_equivalent(flow, found, [polynomial * exp(-cofactor * t)])


def test_as_a_user_types_them():
    found = first_integrals("S' = -b*S*I, I' = b*S*I - g*I, R' = g*I")
    assert len(found) == 2
    assert "S + I - g/b*log(S)" in found
    assert "S + I" not in found
    damped = first_integrals("x'' + 2*x' + 5*x = 0")
    assert (len(damped), len(damped.autonomous)) == (2, 1)
    assert not any(f.has(sympy.I) for f in damped)
    assert "exp(2*t)*(5*x^2 + 2*x*x' + x'^2)" in damped


def test_each_kind_alone():
    eqs = equations(PREY)
    assert [len(first_integrals(eqs, kind=kind)) for kind in ("product", "log", "log-polynomial")] == [0, 1, 1]
    with pytest.raises(InputError, match="kind is one of"):
        first_integrals(eqs, kind="rational")


def test_answers_are_readable():
    (energy,) = first_integrals("x' = y, y' = -x^n")
    n = sympy.Symbol("n")
    assert energy == 2 * x ** (n + 1) + (n + 1) * y**2
    (plain,) = first_integrals("x' = x^(1/3)*y, y' = x^(4/3)/sqrt(y)", degree=1)
    assert sympy.cancel(plain / (5 * x**2 - 4 * y ** Rational(5, 2))).is_number
    roots = first_integrals("x' = sqrt(x)*(a - b*sqrt(y)), y' = sqrt(y)*(d*sqrt(x) - c)")
    assert not any(e.has(x, y) for e in roots.assumptions if isinstance(e, sympy.Expr))


def test_a_variable_times_a_logarithm():
    flow = {x: x * z, y: z * w, z: z * (1 + x + y), w: 0}
    found = first_integrals(equations(flow), kind="log-polynomial", quasi_monomials=False)
    assert y - w * log(x) in found
    assert y - w * log(x) not in first_integrals(equations(flow), kind="log", quasi_monomials=False)


def test_the_embedding_adds_no_trivial_integral():
    # Five quasi-monomials in two variables.
    assert first_integrals("x' = x*(1 + x + y + x*y), y' = y*(2 - x + 3*y + x/y)") == []


def test_the_positive_orthant():
    eqs = "x' = x*sqrt(x*y), y' = y*(a*sqrt(x*y) + x*y^2)"
    plain, positive = first_integrals(eqs, degree=1), first_integrals(eqs, degree=1, positive=True)
    assert len(plain) == len(positive) == 1
    assert positive[0] in plain
    assert any(isinstance(e, sympy.Gt) for e in plain.assumptions)
    assert not any(isinstance(e, sympy.Gt) for e in positive.assumptions)


def test_may_leonard_cases():
    cases = first_integrals(equations(MAY_LEONARD), degree=1, split="a, b")
    for values, count in [((3, 5), 0), ((3, -1), 2), ((3, -4), 1), ((3, 3), 2), ((1, 1), 3), ((0, 0), 3)]:
        point = dict(zip((a, b), values))
        found = [f.subs(point) for f in cases.case_for(point)]
        assert len(found) == count
        assert are_equivalent(at(MAY_LEONARD, point), found, found)


def test_an_exponent_can_be_split_on():
    cases = first_integrals("x' = x*(1 - x^n)", degree=1, split="n")
    assert list(cases.case_for({"n": 0})) == [x]
    assert "(x^(-n) - 1)*exp(n*t)" in cases.case_for({"n": Rational(1, 2)})


def test_the_abc_condition():
    generic, special = exponent_conditions(equations(ABC), split=["A", "B", "C"], degree=0)
    assert (len(generic), special.conditions) == (0, [sympy.Eq(A * B * C + 1, 0)])
    cases = exponent_conditions(equations(ABC))
    assert {e.lhs - e.rhs for e in cases[0].conditions} == {A * B * C + 1, A - 1, B - 1, C - 1}
    point = {A: 2, B: 3, C: Rational(-1, 6)}
    found = [f.subs(point) for f in cases.case_for(point)]
    known = [f.subs(point) for f in (x - C * y + A * C * z, x ** (A * B) * y**-B * z)]
    assert are_equivalent(at(ABC, point), found, known)


@pytest.mark.parametrize(
    ("arguments", "key", "count"),
    [
        (["lotka-volterra"], "M", 3),
        (["darboux", "--degree", "1"], "polynomials", 2),
        (["surfaces", "--positive"], "surfaces", 0),
        (["integrals", "--kind", "log", "--no-quasi-monomials"], "integrals", 1),
        (["integrals", "--kind", "product"], "integrals", 0),
        (["qp-symmetries", "--degree", "1", "--time-dependent"], "generators", 1),
        (["exponents", "--degree", "0", "--split", "a"], "cases", 1),
    ],
)
def test_the_subcommands(capsys, arguments, key, count):
    assert main([arguments[0], "x' = x*(a - y), y' = y*(x - 1)", *arguments[1:], "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)[key]) == count
