"""The Wronskians of Airy and Bessel functions: algebraic relations that the field itself does not apply."""

from __future__ import annotations

import sympy

from diffalg.field.constants import pi
from diffalg.field.element import Scalar, support_of
from diffalg.field.field import Field
from diffalg.field.functions import Special, special


def with_wronskians(field: Field, c: Scalar) -> Scalar:
    """The same function without Bi', and without Y and K of the upper of their two orders."""
    images = {}
    for g in field.of_kind(Special, support_of(c)):
        z = g.arguments[-1]
        if g.function is sympy.airybiprime:
            ai, slope, bi = (special(field, f, [z]) for f in (sympy.airyai, sympy.airyaiprime, sympy.airybi))
            images[g.index] = (1 / pi(field) + slope * bi) / ai
        elif g.function in (sympy.bessely, sympy.besselk) and _is_upper(field, g):
            first = sympy.besselj if g.function is sympy.bessely else sympy.besseli
            lower, upper = (special(field, first, [g.arguments[0] - k, z]) for k in (1, 0))
            cross = upper * special(field, g.function, [g.arguments[0] - 1, z])
            images[g.index] = (cross - 2 / (pi(field) * z) if first is sympy.besselj else 1 / z - cross) / lower
    return field.replace(c, images)


def _is_upper(field: Field, g: Special) -> bool:
    lower = [g.arguments[0] - 1, g.arguments[1]]
    return any(h.function is g.function and list(h.arguments) == lower for h in field.of_kind(Special))
