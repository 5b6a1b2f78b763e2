"""Invariant solutions of PDEs: equation and fields in, verified families out."""

from functools import partial
from typing import Any

import sympy

import symmetry
from benchmarks.case import Case

KDV = "u_t + 6*u*u_x + u_xxx = 0"
# The last entry counts the constants of the largest family in closed form.
PROBLEMS = [
    ("heat kernel", "u_t = u_xx", "2*t*D[t] + x*D[x] - u*D[u]", 2),
    ("Barenblatt solution", "u_t = (u*u_x)_x", "3*t*D[t] + x*D[x] - u*D[u]", 1),
    ("KdV soliton", KDV, "D[t] + c*D[x]", 1),
    ("Blasius boundary layer", ["u*u_x + v*u_y = u_yy", "u_x + v_y = 0"], "2*x*D[x] + y*D[y] - v*D[v]", 1),
    (
        "Burgers system",
        ["u_x = v", "u_t + u*v - v_x = 0"],
        "(t*u - x)*D[u] + (2*t*v - 1)*D[v] - t^2*D[t] - t*x*D[x]",
        2,
    ),
    (
        "Fitzhugh-Nagumo, nonclassical",
        "u_t = u_xx + u*(1 - u)*(u - a)",
        "D[t] + (3*u - a - 1)/sqrt(2)*D[x] + 3*u*(1 - u)*(u - a)/2*D[u]",
        2,
    ),
    ("sine-Gordon kink", "u_tt - u_xx + sin(u) = 0", "D[t] + c*D[x]", 1),
]


def has_closed_form(constants: int, found: list[Any]) -> tuple[bool, str]:
    moving = (s for s in found if not s.constraints and any(c.has(*s.system.independent) for c in s.values.values()))
    most = max(
        (len(s.constants) for s in moving if not any(c.has(sympy.Integral) for c in s.values.values())), default=-1
    )
    return most == constants, f"{len(found)} families; constants in closed form: {most}"


def cases() -> list[Case]:
    return [
        Case(name, partial(symmetry.invariant_solutions, eqs, fields), partial(has_closed_form, constants))
        for name, eqs, fields, constants in PROBLEMS
    ]
