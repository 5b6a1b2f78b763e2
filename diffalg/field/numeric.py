"""Numerical values at a sample point. They choose a branch or raise an alarm, and decide no zero test."""

from __future__ import annotations

import random
from functools import cache
from typing import TYPE_CHECKING, Any

import mpmath

from diffalg.field.element import Element, Scalar
from diffalg.field.polynomials import Poly, terms
from diffalg.limits import checkpoint

if TYPE_CHECKING:
    from diffalg.field.field import Field

DIGITS = 60


@cache
def _context() -> Any:
    mp = mpmath.mp.clone()
    mp.dps = DIGITS
    return mp


class Point:
    """One reproducible choice of real values for the symbols and arbitrary functions."""

    def __init__(self, field: Field, attempt: int = 0) -> None:
        self.field = field
        self.attempt = attempt
        self.mp = _context()
        self._values: dict[int, Any] = {}

    def generator(self, index: int) -> Any:
        if index not in self._values:
            value = self.field.generators[index].approximate(self.mp, self.value)
            if value is None:
                draw = random.Random(1000 * index + self.attempt)
                low, high = (0.1, 0.9) if self.attempt < 8 else (0, 4) if self.attempt < 24 else (-4, 4)
                value = self.mp.mpf(draw.uniform(low, high))
            self._values[index] = value
        return self._values[index]

    def terms(self, p: Poly) -> list[Any]:
        mp = self.mp
        return [mp.mpf(int(c.p)) / int(c.q) * mp.fprod(self.generator(g) ** k for g, k in m) for m, c in terms(p)]

    def value(self, c: Scalar) -> Any:
        if not isinstance(c, Element):
            return self.mp.mpf(int(c.p)) / int(c.q)
        num, den = c.parts()
        top = self.mp.fsum(self.terms(num))
        return top if den is None else top / self.mp.fsum(self.terms(den))


def sample(field: Field) -> Point:
    """A point at which as many as possible of the field's bases have the sign chosen for them."""
    best, fewest = Point(field), len(field.positive) + 1
    for attempt in range(64):
        checkpoint()
        point = Point(field, attempt)
        wrong = sum(point.mp.re(point.value(base)) <= 0 for base in field.positive)
        if wrong < fewest:
            best, fewest = point, wrong
        if not wrong:
            break
    return best


def looks_zero(c: Element) -> bool:
    point = sample(c.field)
    values = point.terms(c.parts()[0])
    return bool(abs(point.mp.fsum(values)) <= max(map(abs, values)) * point.mp.mpf(10) ** (15 - DIGITS))
