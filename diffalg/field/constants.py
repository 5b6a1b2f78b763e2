"""The constants i and pi of a field."""

from __future__ import annotations

import sympy
from flint import fmpq

from diffalg.field.element import Element
from diffalg.field.field import Field
from diffalg.field.generators import Pi, Radical


def imaginary_index(field: Field) -> int | None:
    return next((g.index for g in field.of_kind(Radical) if g.base == -1), None)


def imaginary_unit(field: Field) -> Element:
    index = imaginary_index(field)
    return field.adjoin(Radical(fmpq(-1), 2), sympy.I) if index is None else field.element(index)


def pi(field: Field) -> Element:
    known = next(field.of_kind(Pi), None)
    return field.adjoin(Pi(), sympy.pi) if known is None else field.element(known.index)
