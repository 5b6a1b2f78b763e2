"""Casimir and differential invariants: fields in, verified invariants out."""

from functools import partial
from itertools import combinations
from typing import Any

import sympy

import symmetry
from benchmarks.case import Case

LORENTZ = [f"t*D[{x}] + {x}*D[t]" for x in "xyz"] + [f"{x}*D[{y}] - {y}*D[{x}]" for x, y in combinations("xyz", 2)]
POINCARE = [*(f"D[{x}]" for x in "txyz"), *LORENTZ]


def orthogonal(n: int) -> list[str]:
    return [f"x{i}*D[x{j}] - x{j}*D[x{i}]" for i, j in combinations(range(n), 2)]


def general_linear(n: int) -> list[str]:
    return [f"x{i}*D[x{j}]" for i in range(n) for j in range(n)]


def has_degrees(expected: list[int], found: Any) -> tuple[bool, str]:
    degrees = sorted(sympy.Poly(f, *found.coordinates).total_degree() for f in found)
    return found.is_complete and degrees == expected, f"degrees {degrees}"


def cases() -> list[Case]:
    algebras = [
        ("the Poincare algebra", POINCARE, [2, 4], 5),
        ("so(6)", orthogonal(6), [2, 3, 4], None),
        ("gl(5)", general_linear(5), [1, 2, 3, 4, 5], None),
    ]
    found = [
        Case(f"Casimirs of {name}", partial(symmetry.casimir_invariants, fields), partial(has_degrees, degrees), bar)
        for name, fields, degrees, bar in algebras
    ]
    scalars = partial(symmetry.differential_invariants, POINCARE, dependent="u", independent="t, x, y, z", order=2)
    return [*found, Case("Poincare invariants of order 2", scalars, partial(has_degrees, [1, 1, 2, 2, 3, 3, 4, 4, 5]))]
