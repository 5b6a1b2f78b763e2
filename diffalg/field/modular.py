"""Linear algebra at one point, modulo a prime: it shows which rows are worth an exact elimination."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from flint import fmpz, nmod, nmod_mat, nmod_poly

from diffalg.field.element import Element, Scalar, support_of
from diffalg.field.field import Field
from diffalg.field.generators import Algebraic
from diffalg.field.polynomials import Poly, bits, terms

_ATTEMPTS = 40


@cache
def _prime(k: int) -> int:
    """Primes that are 1 modulo 120, so that i and the square roots of 2, 3 and 5 exist."""
    p = (_prime(k - 1) if k else 120 * 2**54 + 1) + 120
    while not fmpz(p).is_prime():
        p += 120
    return p


class _Residues:
    """A homomorphism from part of a field to the integers modulo a prime. Raises ZeroDivisionError at a pole."""

    def __init__(self, field: Field, mask: int, attempt: int) -> None:
        self.prime, draw = _prime(attempt), random.Random(attempt)
        self.values: dict[int, nmod] = {}
        for g in bits(field.beneath(mask)):
            if isinstance(generator := field.generators[g], Algebraic):
                roots = nmod_poly([*(int(self(c)) for c in generator.arguments), 1], self.prime).roots()
                if not roots:
                    raise ZeroDivisionError
                self.values[g] = roots[0][0]
            else:
                self.values[g] = nmod(draw.randrange(self.prime), self.prime)

    def _polynomial(self, p: Poly) -> nmod:
        found = nmod(0, self.prime)
        for monomial, c in terms(p):
            term = self(c)
            for g, k in monomial:
                term *= self.values[g] ** k
            found += term
        return found

    def __call__(self, c: Scalar) -> nmod:
        if not isinstance(c, Element):
            return nmod(c.p, self.prime) / nmod(c.q, self.prime)
        num, den = c.parts()
        return self._polynomial(num) if den is None else self._polynomial(num) / self._polynomial(den)


def likely_relations(field: Field, rows: Sequence[Mapping[Any, Scalar]]) -> dict[int, list[int]] | None:
    """For each row that seems to depend on earlier ones, those that it needs. None if we find no good prime."""
    mask, places = 0, dict[Any, int]()
    for row in rows:
        for key, c in row.items():
            mask |= support_of(c)
            places.setdefault(key, len(places))
    for attempt in range(_ATTEMPTS):
        try:
            residue = _Residues(field, mask, attempt)
            matrix = nmod_mat(len(places), len(rows), residue.prime)
            for j, row in enumerate(rows):
                for key, c in row.items():
                    matrix[places[key], j] = residue(c)
        except ZeroDivisionError:
            continue
        reduced, rank = matrix.rref()
        pivots, found = list[int](), {}
        for j in range(len(rows)):
            if len(pivots) < rank and reduced[len(pivots), j]:
                pivots.append(j)
            else:
                found[j] = [k for i, k in enumerate(pivots) if reduced[i, j]]
        return found
    return None
