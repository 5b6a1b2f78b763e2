"""Equations with elementary and arbitrary functions: text in, explicit generators out."""

from functools import partial

import symmetry
from benchmarks.case import Case, corpus
from benchmarks.suites.sade import point_case

PAINLEVE_VI = (
    "y'' = (1/y + 1/(y - 1) + 1/(y - x))*y'^2/2 - (1/x + 1/(x - 1) + 1/(y - x))*y' "
    "+ y*(y - 1)*(y - x)/(x^2*(x - 1)^2)*(a + b*x/y^2 + c*(x - 1)/(y - 1)^2 + d*x*(x - 1)/(y - x)^2)"
)


def size(equation: str) -> int:
    return symmetry.lie_symmetries(equation).dimension


def cases() -> list[Case]:
    sphere = {"equations": ["y'' = 2*y'^2*cot(y) + sin(y)*cos(y)"], "dependent": ["y"], "independent": ["x"]}
    return [
        *(point_case(entry, 2) for entry in corpus("point-functions")),
        Case("2*(K(u)*u')' + x*u' = 0, dimension", partial(size, "2*(K(u)*u')' + x*u' = 0"), lambda n: n == 0, 10),
        Case("Painleve VI, dimension", partial(size, PAINLEVE_VI), lambda n: n == 0, 10),
        point_case({"name": "geodesics of the sphere", "dimension": 8, **sphere}, 10),
    ]
