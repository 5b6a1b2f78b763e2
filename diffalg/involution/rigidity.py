"""A short proof that a system of finite type has only the zero solution.

Solving one large equation after another multiplies their sizes, although the end is often just
u = 0. Instead we differentiate the equations as they stand, and show that the rows have full rank
by giving the generators numbers. A determinant that is not zero at one point is not zero.
"""

from __future__ import annotations

import random
from collections.abc import Iterable

from flint import fmpq

from diffalg.field import Scalar, bits, size, support_of
from diffalg.field.matrices import Echelon, cleared
from diffalg.involution.basis import LinearBasis
from diffalg.jets import CONSTANT, Form
from diffalg.limits import checkpoint


def independent_consequences(basis: LinearBasis, equations: Iterable[Form], wanted: int) -> list[Form]:
    """Up to `wanted` independent consequences of reduced homogeneous equations, with polynomial coefficients."""
    derivatives, field = basis.derivatives, basis.derivatives.field
    draw, point, echelon = random.Random(0), dict[int, Scalar](), Echelon()
    layer, found = list(equations), list[Form]()
    while layer:
        start = len(found)
        for form in sorted(map(cleared, layer), key=lambda form: sum(map(size, form.values()))):
            checkpoint()
            if CONSTANT in form or field.opaque:
                return []
            for c in form.values():
                for g in bits(support_of(c) & ~field.beneath(field.algebraic)):
                    point.setdefault(g, fmpq(draw.randint(2, 10**6)))
            if echelon.add({key: value for key, c in form.items() if (value := field.replace(c, point))}) is None:
                found.append(form)
                if len(found) == wanted:
                    return found
        layer = [
            basis.reduce(derivatives.diff(form, v)) for form in found[start:] for v in range(len(derivatives.variables))
        ]
    return found
