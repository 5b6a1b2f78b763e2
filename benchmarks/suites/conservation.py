"""Noether's theorem, multipliers and potential symmetries: text in, verified currents and generators out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy

from benchmarks.case import Case
from symmetry import conservation_laws, noether, potential_symmetries

KDV = "u_t + 6*u*u_x + u_xxx = 0"
NLS = "I*u_t + u_xx + 2*abs(u)^2*u = 0"
PHI4 = "(u_t^2 - u_x^2 - u_y^2 - u_z^2)/2 - lambda*u^4/4"
MAXWELL = (
    "((A1_t - A0_x)^2 + (A2_t - A0_y)^2 + (A3_t - A0_z)^2 - (A2_x - A1_y)^2 - (A3_x - A1_z)^2 - (A3_y - A2_z)^2)/2"
)
SCHWARZSCHILD = "-(1 - 2*M/r)*t'^2 + r'^2/(1 - 2*M/r) + r^2*(theta'^2 + sin(theta)^2*phi'^2)"

# name, search, the number of currents, bar. KdV has three multipliers of order 0 and one of each even order;
# cubic Schroedinger has the Galilean one and one of each order; Maxwell has the conformal algebra and the gauge family.
CURRENTS = [
    ("multipliers of KdV to order 4", partial(conservation_laws, KDV, 4), 5, None),
    ("multipliers of KdV to order 7", partial(conservation_laws, KDV, 7), 6, 10),
    ("multipliers of KdV to order 10", partial(conservation_laws, KDV, 10), 8, None),
    ("multipliers of cubic Schroedinger to order 4", partial(conservation_laws, NLS, 4, complex=["u"]), 6, None),
    ("multipliers of sine-Gordon to order 5", partial(conservation_laws, "u_xt = sin(u)", 5), 7, None),
    ("Noether, massless phi^4 in 3+1", partial(noether, PHI4), 15, None),
    ("Noether, Schwarzschild geodesics", partial(noether, SCHWARZSCHILD, independent="s"), 5, None),
    ("Noether, Maxwell", partial(noether, MAXWELL), 16, None),
]

# name, search, the dimension modulo local symmetries
POTENTIALS = [
    ("potential symmetries of Burgers", partial(potential_symmetries, "u_t + u*u_x = u_xx"), sympy.oo),
    ("potential symmetries of a diffusion", partial(potential_symmetries, "u_t = (u_x/(1 + u^2))_x"), 1),
    (
        "potential symmetries of the wave equation in 2+1",
        partial(potential_symmetries, "u_tt = u_xx + u_yy", multipliers=[1], gauge="lorenz"),
        6,
    ),
]


def explicit(search: Callable[[], Any], attribute: str) -> Any:
    found = search()
    _ = getattr(found, attribute), found.is_complete
    return found


def has_currents(count: int, found: Any) -> tuple[bool, str]:
    return found.is_complete and len(found.currents) == count, f"{len(found.currents)} currents"


def has_dimension(dimension: Any, found: Any) -> tuple[bool, str]:
    return found.is_complete and found.dimension == dimension, f"nonlocal dimension {found.dimension}"


def cases() -> list[Case]:
    return [
        *(
            Case(name, partial(explicit, run, "currents"), partial(has_currents, n), bar)
            for name, run, n, bar in CURRENTS
        ),
        *(Case(name, partial(explicit, run, "generators"), partial(has_dimension, n)) for name, run, n in POTENTIALS),
    ]
