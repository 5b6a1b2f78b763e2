"""First integrals of one equation dy/ds = slope. Every other symbol is a constant."""

from __future__ import annotations

from collections.abc import Iterator

from diffalg.field import ONE, ZERO, Field, Scalar, denominator, elementary, numerator, size, support_of
from diffalg.field.generators import Arctangent
from diffalg.field.inversion import kernels_around
from diffalg.integration.ansatz import combine, moving_factors
from diffalg.integration.invariants.algebraic import cofactors, visible_factors
from diffalg.integration.isolation import joined_logarithms
from diffalg.integration.odes import fundamental_system
from diffalg.integration.potential import potential
from diffalg.integration.quadrature import antiderivative, exp_of_integral

_MAX_SLOPE = 200  # terms, past which two derivatives and their quotient take minutes


def holds(field: Field, c: Scalar, symbol: int) -> bool:
    return bool(field.symbols_of(c) >> symbol & 1)


def _linear(field: Field, s: int, y: Scalar, rate: Scalar, source: Scalar) -> Scalar:
    factor = exp_of_integral(field, -rate, s)
    return y * factor - antiderivative(field, source * factor, s)


def linear(field: Field, s: int, y: int, slope: Scalar) -> Iterator[Scalar]:
    if not holds(field, rate := field.diff(slope, y), y):
        if not holds(field, source := slope - rate * field.element(y), y):
            yield _linear(field, s, field.element(y), rate, source)


def bernoulli(field: Field, s: int, y: int, slope: Scalar) -> Iterator[Scalar]:
    """slope = a*y + b*y^n is linear in y^(1 - n), and slope = a + b*exp(k*y) in exp(-k*y)."""
    if size(slope) > _MAX_SLOPE:
        return
    value = field.element(y)
    for scale, logarithm in ((value, elementary.log), (ONE, None)):
        # In terms of l = log(y) or y, the slope is a + b*exp(k*l).
        first = scale * field.diff(slope / scale, y)
        k = scale * field.diff(first, y) / first if first else ZERO
        if k and not field.symbols_of(k) & (1 << s | 1 << y):
            v = elementary.power(field, value, -k) if logarithm else elementary.exp(field, -k * value)
            rate, source = first - k * slope / scale, -first * v
            if not field.symbols_of(rate, source) >> y & 1:
                yield _linear(field, s, v, rate, source)


def separable(field: Field, s: int, y: int, slope: Scalar) -> Iterator[Scalar]:
    moving = field.dependents(1 << y)
    above, below = (moving_factors(field, p, moving) for p in (numerator(slope), denominator(slope)))
    h = elementary.product([*(p**k for p, k in above), *(p**-k for p, k in below)])
    if not holds(field, h, s) and not holds(field, slope / h, y):
        yield simplest_function_of(field, antiderivative(field, 1 / h, y) - antiderivative(field, slope / h, s), y)


def simplest_function_of(field: Field, c: Scalar, y: int) -> Scalar:
    """The exponential of a sum of logarithms of `y`, or the tangent of a sum of angles if that is algebraic."""
    if (joined := joined_logarithms(field, c, y)) is not None:
        return joined
    angles = list(field.of_kind(Arctangent, support_of(c)))
    if angles and kernels_around(field, c, y):
        weights = [field.formal_diff(c, g.index) for g in angles]  # type: ignore[arg-type]
        rest = c - sum((w * field.element(g.index) for w, g in zip(weights, angles)), ZERO)
        if not rest and not field.symbols_of(*(w / weights[-1] for w in weights)):
            cosine, sine = elementary.cos_sin(field, c / weights[-1])
            if cosine and not support_of(sine / cosine) & field.kernels & ~field.numbers:
                return sine / cosine
    return c


def riccati(field: Field, s: int, y: int, slope: Scalar) -> Iterator[Scalar]:
    if kernels_around(field, slope, y) or support_of(denominator(slope)) >> y & 1:
        return
    powers = field.in_powers_of(slope, y)
    if max(powers) == 2:
        a, b, c = (powers.get(k, ZERO) for k in range(3))
        if (pair := fundamental_system(field, [a * c, -b - field.diff(c, s) / c, ONE], s)) is not None:
            first, second = (field.diff(w, s) + c * field.element(y) * w for w in pair)
            yield first / second


def exact(field: Field, s: int, y: int, slope: Scalar) -> Iterator[Scalar]:
    """With an integrating factor in one variable, or one that is a product of powers of invariant curves."""
    vector = {s: denominator(slope), y: numerator(slope)}
    divergence, symbols = field.diff(vector[s], s) + field.diff(vector[y], y), 1 << s | 1 << y

    def factors() -> Iterator[Scalar]:
        for own, other in ((s, y), (y, s)):
            if not holds(field, rate := divergence / vector[own], other):
                yield exp_of_integral(field, -rate, own)
        moving = field.dependents(symbols)
        rows = ((p, cofactors(field, [vector], p, moving)) for p in visible_factors(field, [vector], moving))
        curves = [(p, row) for p, row in rows if row]
        if (exponents := combine(field, {0: -divergence}, [row for _, row in curves], symbols)) is not None:
            yield elementary.product([elementary.power(field, curves[j][0], k) for j, k in exponents.items()])

    for factor in factors():
        if (found := potential(field, {s: -factor * vector[y], y: factor * vector[s]})) is not None:
            yield simplest_function_of(field, found, y)
