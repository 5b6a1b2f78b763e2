"""Darboux polynomials and first integrals of classical systems, with the conditions on their parameters."""

from functools import partial
from typing import Any

import sympy

from benchmarks.case import Case
from symmetry import darboux_polynomials, exponent_conditions, first_integrals

LORENZ = "x' = s*(y - x), y' = r*x - y - x*z, z' = x*y - b*z"
ABC = "x' = x*(C*y + z), y' = y*(x + A*z), z' = z*(B*x + y)"
MAY_LEONARD = "x' = x*(1 - x - a*y - b*z), y' = y*(1 - b*x - y - a*z), z' = z*(1 - a*x - b*y - z)"
KOVALEVSKAYA = "p' = q*r/2, q' = -(p*r + c)/2, r' = b, a' = r*b - q*c, b' = p*c - r*a, c' = q*a - p*b"

# A point (s, r, b) of each known condition, with the degree and the cofactor of its real polynomial.
LORENZ_POINTS = [
    ((5, 7, 10), 2, "-10"),
    ((5, 0, 1), 2, "-2"),
    ((1, 7, 1), 2, "-2"),
    (("1/3", 7, 0), 4, "-4/3"),
    ((1, 7, 4), 4, "-4"),
    ((5, 9, 28), 4, "-20"),
]


def has_lorenz_conditions(degree: int, found: Any) -> tuple[bool, str]:
    right = found.is_exhaustive and not found.case_for({"s": 10, "r": 28, "b": "8/3"})
    for point, needed, cofactor in LORENZ_POINTS:
        values = {sympy.Symbol(name): sympy.Rational(value) for name, value in zip("srb", point)}
        real = [k.subs(values) for k in found.case_for(values).cofactors if not k.has(sympy.I)]
        right &= real == [sympy.Rational(cofactor)] * (needed <= degree)
    return right, f"{len(found)} cases"


def has_counts(names: str, counts: dict[tuple[Any, ...], int], found: Any) -> tuple[bool, str]:
    right = all(len(found.case_for(dict(zip(names, point)))) == count for point, count in counts.items())
    return right and found.is_exhaustive, f"{len(found)} cases"


def has_the_quartic_integral(found: Any) -> tuple[bool, str]:
    return len(found) == 4 and "(p^2 - q^2 + a)^2 + (2*p*q + b)^2" in found, f"{len(found)} integrals"


def cases() -> list[Case]:
    lorenz = partial(darboux_polynomials, LORENZ, split="s, r, b", nonzero="s")
    return [
        Case("Lorenz conditions, degree 2", partial(lorenz, degree=2), partial(has_lorenz_conditions, 2), 2),
        Case("Lorenz conditions, degree 4", partial(lorenz, degree=4), partial(has_lorenz_conditions, 4), 60),
        Case(
            "ABC conditions, degree 1",
            partial(exponent_conditions, ABC),
            partial(has_counts, "ABC", {(2, 3, 5): 0, (2, 3, "-1/6"): 2, (1, 1, 1): 2}),
        ),
        Case(
            "May-Leonard integrals, degree 2",
            partial(first_integrals, MAY_LEONARD, 2, split="a, b"),
            partial(has_counts, "ab", {(3, 5): 0, (3, -1): 2, (3, -4): 1, (3, 3): 2}),
        ),
        Case("Kovalevskaya's top, degree 4", partial(first_integrals, KOVALEVSKAYA, 4), has_the_quartic_integral),
    ]
