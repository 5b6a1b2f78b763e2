"""Whether an inequation cuts a whole component out of a triangular system, and how to remove that component."""

from __future__ import annotations

import random
from collections.abc import Callable

from flint import fmpq

from diffalg.field import Scalar, bits, elementary, numerator, support_of, univariate
from diffalg.field.polynomials import degree, position
from diffalg.jets import Rewriting
from diffalg.limits import checkpoint


def relation_leaders(rewriting: Rewriting, c: Scalar) -> list[int]:
    """The leaders of relations that `c` holds, lowest first."""
    return [key for key in rewriting.space.jets_in(c) if key in rewriting.implicit]


def _norm_is_zero(rewriting: Rewriting, c: Scalar, relations: dict[int, Scalar]) -> bool:
    field = rewriting.space.field
    for leader in sorted(relations, reverse=True):
        checkpoint()
        index = rewriting.space.index(leader)
        if support_of(c) >> index & 1:
            p = field.poly(c)
            c = field.scalar(p.resultant(field.poly(relations[leader]), position(p, index)))
    return not c


def is_regular(rewriting: Rewriting, c: Scalar) -> bool:
    """Whether a reduced polynomial vanishes on no component: its iterated resultant is not zero."""
    if not relation_leaders(rewriting, c):
        return True
    space, field, relations = rewriting.space, rewriting.space.field, rewriting.implicit
    # A resultant that is not zero at one point is not zero, if the initials survive there too.
    mask = support_of(c)
    for relation in relations.values():
        mask |= support_of(relation)
    kept = field.beneath(field.algebraic) | sum(1 << space.index(leader) for leader in relations)
    draw = random.Random(0)
    point: dict[int, Scalar] = {g: fmpq(draw.randint(2, 1000)) for g in bits(mask & ~kept)}
    special = {leader: field.replace(relation, point) for leader, relation in relations.items()}
    initials = []
    for leader, relation in relations.items():
        powers = field.in_powers_of(relation, space.index(leader))
        initials.append(field.replace(powers[max(powers)], point))
    if point and not _norm_is_zero(rewriting, elementary.product([field.replace(c, point), *initials]), special):
        return True
    return not _norm_is_zero(rewriting, c, relations)


def without_common_roots(rewriting: Rewriting, c: Scalar, is_nonzero: Callable[[Scalar], bool]) -> tuple[Scalar, bool]:
    """One step against a zero divisor `c` that must not vanish, by Euclid's algorithm with its top relation.

    Returns (p, True) if p = 0 follows, or (p, False) if we must first know whether p vanishes.
    """
    field, leader = rewriting.space.field, relation_leaders(rewriting, c)[-1]
    index = rewriting.space.index(leader)
    x = field.element(index)

    def dense(p: Scalar) -> list[Scalar]:
        return univariate.dense(field.in_powers_of(p, index))

    a, b = rewriting.implicit[leader], c
    while True:
        checkpoint()
        if not is_nonzero(initial := dense(b)[-1]):
            return initial, False
        # Zero divisors below come first, so a remainder free of x would have made c regular.
        assert degree(field.poly(b), index)
        rest = numerator(
            rewriting.remainder(numerator(univariate.evaluate(univariate.divide(dense(a), dense(b))[1], x)))
        )
        if not rest:
            return numerator(
                univariate.evaluate(univariate.divide(dense(rewriting.implicit[leader]), dense(b))[0], x)
            ), True
        a, b = b, rest
