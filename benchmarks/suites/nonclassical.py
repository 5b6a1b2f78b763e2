"""Nonclassical symmetries: every normalisation, solved as far as it goes."""

from functools import partial
from typing import Any

import symmetry
from benchmarks.case import Case

# The equation, and fields that the search must return in a family that is not Lie.
KNOWN = {
    "Burgers": ("u_t + u*u_x = u_xx", ["D[t] + u*D[x]", "D[t] - u/2*D[x] - u^3/4*D[u]"]),
    "Fitzhugh-Nagumo": (
        "u_t = u_xx + u*(1 - u)*(u - a)",
        [f"D[t] {sign} (3*u - a - 1)/sqrt(2)*D[x] + 3*u*(1 - u)*(u - a)/2*D[u]" for sign in "+-"],
    ),
    "Huxley": (
        "u_t = u_xx + u^2*(1 - u)",
        [f"D[t] {sign} (3*u - 1)/sqrt(2)*D[x] + 3*u^2*(1 - u)/2*D[u]" for sign in "+-"],
    ),
    "Boussinesq": (
        "u_tt + u*u_xx + u_x^2 + u_xxxx = 0",
        ["D[t] + t*D[x] - 2*t*D[u]", "D[x] + (2*u/x + 48/x^3)*D[u]"],
    ),
}


def searched(equation: str) -> Any:
    return symmetry.nonclassical_symmetries(equation).families


def is_right(fields: list[str], families: Any) -> tuple[bool, str]:
    right = all(any(family.is_lie is False and field in family for family in families) for field in fields)
    return right and all(family.is_lie is not None for family in families), f"{len(families)} families"


def cases() -> list[Case]:
    return [Case(name, partial(searched, eq), partial(is_right, fields), 30) for name, (eq, fields) in KNOWN.items()]
