"""Generalized and contact symmetries: text in, verified generators out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import symmetry
from benchmarks.case import Case

KDV = "u_t + 6*u*u_x + u_xxx = 0"

# name, equation, order, dimension, bar. KdV has 4 point symmetries and one flow of each odd order from 5 on;
# Burgers has n*(n + 3)/2 symmetries up to order n; sine-Gordon has 3 and two flows of each odd order from 3 on.
SEARCHES = [
    ("KdV to order 7", KDV, 7, 6, 10),
    ("KdV to order 13", KDV, 13, 9, None),
    ("Burgers to order 6", "u_t + u*u_x = u_xx", 6, 27, None),
    ("sine-Gordon to order 7", "u_xt = sin(u)", 7, 9, None),
]


def verified(search: Callable[..., Any], *arguments: Any) -> Any:
    found = search(*arguments)
    _ = found.generators, found.is_complete
    return found


def is_right(dimension: int, found: Any) -> tuple[bool, str]:
    return found.is_complete and found.dimension == len(found.generators) == dimension, f"dimension {found.dimension}"


def cases() -> list[Case]:
    found = [
        Case(name, partial(verified, symmetry.generalized_symmetries, equation, order), partial(is_right, count), bar)
        for name, equation, order, count, bar in SEARCHES
    ]
    contact = partial(verified, symmetry.contact_symmetries, "y''' = 0")
    return [*found, Case("contact symmetries of y''' = 0", contact, partial(is_right, 10))]
