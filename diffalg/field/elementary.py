"""exp, log, powers and the functions made from them, with every algebraic relation found on the way in.

By the structure theorem of Risch, an exponential or a logarithm is algebraic over a tower of such
kernels only through a linear relation with rational coefficients among the exponents and the
logarithms. So we look for that relation, and adjoin a generator only if there is none.
Trigonometric functions are exponentials of imaginary arguments, and u^n is exp(n*log(u)).
"""

from __future__ import annotations

from math import lcm, prod
from typing import Any

import sympy
from flint import fmpq

from diffalg.errors import InputError, LimitError, UnsupportedError
from diffalg.field import algebraic
from diffalg.field.constants import imaginary_index, imaginary_unit, pi
from diffalg.field.element import Element, Scalar, denominator, numerator, size, support_of, total
from diffalg.field.express import express, express_exponential
from diffalg.field.field import Field
from diffalg.field.generators import Arctangent, Exponential, Generator, Logarithm, Radical
from diffalg.field.matrices import by_monomials, combination_of, coordinates, expanded
from diffalg.field.numeric import Point, sample
from diffalg.field.polynomials import ONE, ZERO, bits, factors, mask_of, support, terms
from diffalg.limits import MAX_EXPONENT, MAX_ROOT_INDEX

HALF = fmpq(1, 2)
_MAX_NESTED = 16  # terms, in a field that has a budget for roots


def product(scalars: list[Scalar]) -> Scalar:
    return prod(scalars, start=ONE)


def _rational_combination(target: dict[int, Scalar], vectors: list[dict[int, Scalar]]) -> dict[int, fmpq] | None:
    *rows, last = coordinates([*vectors, target])
    found = combination_of(last, rows)
    return None if found is None else {i: c for i, c in found.items() if isinstance(c, fmpq)}


def exponent_of(field: Field, g: Generator) -> Scalar:
    """The exponent or logarithm by which a generator takes part in the structure theorem."""
    if isinstance(g, Exponential):
        return g.arguments[0]
    x = field.element(g.index)
    return 2 * imaginary_unit(field) * x if isinstance(g, Arctangent) else x


def _lattice(field: Field, with_arctangents: bool) -> list[Generator]:
    found: list[Generator] = [*field.of_kind(Logarithm), *field.of_kind(Exponential)]
    return [*field.of_kind(Arctangent), *found] if with_arctangents else found


def _exp_multiple(field: Field, g: Generator, r: fmpq) -> Scalar:
    """exp(r * exponent_of(g))."""
    (argument,) = g.arguments
    if isinstance(g, Logarithm):
        return power(field, argument, r)
    if isinstance(g, Arctangent):
        turn = (1 + imaginary_unit(field) * argument) * power(field, 1 + argument * argument, -HALF)
        return power(field, turn, 2 * r)
    if r.q != 1:
        g.arguments = [argument / int(r.q)]
        field.refine(g.index, int(r.q), express_exponential(field, g.arguments[0]))
    if abs(r.p) > MAX_EXPONENT * MAX_ROOT_INDEX:
        raise LimitError(f"the exponents of {g.expr} differ by a factor that is past the limit")
    return field.element(g.index) ** int(r.p)


def _pieces(c: Element) -> list[Scalar]:
    """Simple summands of an exponent, so that exp(x + t) is exp(x)*exp(t)."""
    field, den = c.field, denominator(c)
    if not isinstance(den, Element) or den.size == 1:
        return [field.from_terms([term]) / den for term in expanded(c)]
    quotient, remainder = divmod(field.poly(c), field.poly(den))
    groups = by_monomials(field.scalar(remainder), ~den.support)
    return [field.from_terms([term]) for term in terms(quotient)] + [
        field.monomial(monomial) * part / den for monomial, part in groups.items()
    ]


def exp(field: Field, c: Scalar) -> Scalar:
    if not c:
        return ONE
    pieces = [c] if not isinstance(c, Element) else _paired_pieces(c) if _holds_angles(field, c) else _pieces(c)
    return product([_exp_piece(field, piece) for piece in pieces])


def _holds_angles(field: Field, c: Scalar) -> bool:
    return any(g.imaginary for g in field.of_kind(Exponential, support_of(c)))


def _paired_pieces(c: Element) -> list[Scalar]:
    """Summands that are each real or imaginary, so that exp(sin(x)) is one real kernel."""
    field, found = c.field, list[Scalar]()
    for sign in (1, -1):
        part = (c + sign * conjugate(field, c)) / 2
        terms = _pieces(part) if isinstance(part, Element) else [part]
        halves = [half for term in terms if (half := (term + sign * conjugate(field, term)) / 2)]
        found += [half * halves.count(half) for k, half in enumerate(halves) if half not in halves[:k]]
    return found


def _exp_piece(field: Field, c: Scalar) -> Scalar:
    i = imaginary_index(field)
    imaginary = i is not None and bool(support_of(c) >> i & 1)
    known = _lattice(field, imaginary or _holds_angles(field, c))
    vectors = [{0: exponent_of(field, g)} for g in known]
    if imaginary and any(field.generators[g].expr is sympy.pi for g in bits(support_of(c))):
        vectors.append({0: imaginary_unit(field) * pi(field)})
    found = _rational_combination({0: c}, vectors)
    if found is not None:
        return product(
            [_exp_multiple(field, known[j], r) if j < len(known) else turn_by(field, r) for j, r in found.items()]
        )
    sign = 1 if next(iter(expanded(c)))[1] > 0 else -1
    imaginary = conjugate(field, c) != c if _holds_angles(field, c) else imaginary
    return field.adjoin(Exponential(c * sign, imaginary), express_exponential(field, c * sign)) ** sign


def turn_by(field: Field, r: fmpq) -> Scalar:
    """exp(i*pi*r)."""
    p, q = int(r.p) % (2 * int(r.q)), int(r.q)
    if q <= 2:
        return (fmpq(-1) if q == 1 else imaginary_unit(field)) ** p
    if q in (3, 4, 6):
        s = power(field, fmpq(2 if q == 4 else 3), HALF)
        cosine, sine = {3: (ONE, s), 4: (s, s), 6: (s, ONE)}[q]
        return ((cosine + imaginary_unit(field) * sine) / 2) ** p
    imaginary_unit(field)
    return _general_root(field, -ONE, q) ** p


def _oriented(field: Field, c: Scalar) -> tuple[fmpq, list[tuple[Scalar, int]]]:
    """c as a rational number times powers of bases, each taken to be positive.

    A base is a generator, an irreducible polynomial, or the one part that holds sines or radicals,
    which stays whole.
    """
    if not isinstance(c, Element):
        return c, []
    tangled = field.algebraic | mask_of(g.index for g in field.of_kind(Exponential) if g.imaginary)
    found = [(f, sign * k) for p, sign in zip(c.parts(), (1, -1)) if p is not None for f, k in factors(p)]
    whole = any(len(f) > 1 and support(f) & tangled for f, _ in found)
    if whole:
        found = [(f, k) for f, k in found if not support(f) & tangled and (k > 0 or len(f) == 1)]
    bases = [(field.scalar(f), k) for f, k in found]
    bases = [(_usual_sign(field, b), k) for b, k in bases]
    rest = c / product([b**k for b, k in bases])
    if isinstance(rest, Element):
        twin = next((b for b in field.positive if not isinstance(rest / b, Element)), rest)
        bases.append((twin, 1))
        rest = rest / twin
    assert isinstance(rest, fmpq)
    for j, (b, k) in enumerate(bases):
        if not field.symbols_of(b) and _is_negative_number(field, b):
            bases[j], rest = (-b, k), rest * (-1) ** (k % 2)
    free = [
        j for j, (b, k) in enumerate(bases) if k % 2 and _has_a_sign_to_choose(field, b) and b not in field.positive
    ]
    if rest < 0 and free:
        j = max(free, key=lambda j: any(number < 0 for _, number in expanded(bases[j][0])))
        bases[j], rest = (-bases[j][0], bases[j][1]), -rest
    chosen = [b for b, _ in bases if _has_a_sign_to_choose(field, b)]
    field.note(field.positive, chosen)
    if len(chosen) > 1 or rest < 0 or any(abs(k) > 1 for _, k in bases):
        field.note(field.assumed_positive, chosen)
    return rest, bases


def _usual_sign(field: Field, base: Scalar) -> Scalar:
    """The sign chosen before, or else that of x - a: positive for large values of the first variable."""
    if base in field.positive or -base in field.positive:
        return base if base in field.positive else -base
    if variables := support_of(base) & field.variables:
        powers = field.in_powers_of(base, next(bits(variables)))
        return -base if looks_negative(powers[max(powers)]) else base
    return base


def _is_negative_number(field: Field, c: Scalar) -> bool:
    point = sample(field)
    value = point.mp.chop(point.value(c))
    return bool(point.mp.im(value) == 0 and point.mp.re(value) < 0)


def _as_generator(field: Field, c: Scalar) -> Generator | None:
    mask = support_of(c)
    return field.generators[mask.bit_length() - 1] if mask and c == field.element(mask.bit_length() - 1) else None


def _has_a_sign_to_choose(field: Field, base: Scalar) -> bool:
    if not field.symbols_of(base) or isinstance(_as_generator(field, base), Exponential | Radical):
        return False
    even = all(k % 2 == 0 for monomial, _ in expanded(base) for _, k in monomial)
    definite = all(c > 0 for _, c in expanded(base)) and even and not support_of(base) & field.kernels
    return not definite


def _primes(c: fmpq) -> list[tuple[Scalar, int]]:
    if max(c.p.bit_length(), c.q.bit_length()) > 200:
        raise LimitError("a number under a radical or a logarithm is past the limit of 60 digits")
    return [(fmpq(p), sign * int(k)) for n, sign in [(abs(c.p), 1), (c.q, -1)] for p, k in n.factor()]


def absolute(field: Field, c: Scalar) -> Scalar:
    """|c|, under a recorded assumption on signs."""
    i = imaginary_index(field)
    if i is not None and conjugate(field, c) != c:
        return power(field, c * conjugate(field, c), HALF)
    constant, bases = _oriented(field, c)
    field.note(field.assumed_positive, [b for b, k in bases if k % 2 and _has_a_sign_to_choose(field, b)])
    return c if constant >= 0 else -c


def conjugate(field: Field, c: Scalar) -> Scalar:
    """The complex conjugate, with all symbols and all kernels but exp(i*g) taken to be real."""
    i = imaginary_index(field)
    if i is None:
        return c
    turning = [g.index for g in field.of_kind(Exponential, support_of(c)) if g.imaginary]
    return field.replace(c, {i: -field.element(i), **{g: 1 / field.element(g) for g in turning}})


def power(field: Field, base: Scalar, exponent: Scalar) -> Scalar:
    """The principal value of base^exponent, where the factors of the base have their chosen signs."""
    if not base:
        if isinstance(exponent, Element) or exponent < 0:
            raise InputError("division by zero" if isinstance(exponent, fmpq) else "0 has a symbolic exponent")
        return ZERO if exponent else ONE
    if isinstance(exponent, Element):
        return exp(field, exponent * log(field, base))
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(f"the exponent {exponent} is past the limit of {MAX_EXPONENT}")
    if exponent.q == 1:
        return base ** int(exponent.p)
    constant, bases = _oriented(field, base)
    found = [_base_power(field, b, exponent * k) for b, k in [*bases, *_primes(constant)]]
    return product([*found, turn_by(field, exponent)] if constant < 0 else found)


def _base_power(field: Field, base: Scalar, r: fmpq) -> Scalar:
    p, q = int(r.p), int(r.q)
    if q == 1:
        return base**p
    g = _as_generator(field, base)
    if isinstance(g, Exponential):
        return _exp_multiple(field, g, r)
    if isinstance(g, Radical):
        return turn_by(field, r / 2) if g.base == -1 else _base_power(field, g.base, r / g.degree)
    if not _is_polynomial_base(field, base):
        return _general_root(field, base, q) ** p
    known = next((g for g in field.of_kind(Radical) if g.base == base), None)
    index = q if known is None else lcm(q, known.degree)
    if index > MAX_ROOT_INDEX:
        raise LimitError(f"a root of index {index} is past the limit of {MAX_ROOT_INDEX}")
    if known is None or index != known.degree:
        below, k = (base, q) if known is None else (field.element(known.index), index // known.degree)
        if not _is_surely_independent(field, base) and len(algebraic.factor(field, _binomial(below, k))) > 1:
            return _general_root(field, base, q) ** p
        expr = express(base) ** sympy.Rational(1, index)
        if known is None:
            field.adjoin(known := Radical(base, q), expr)
        else:
            known.set_degree(index)
            field.refine(known.index, k, expr)
    whole, part = divmod(p * index // q, index)
    return base**whole * field.element(known.index) ** part


def _is_polynomial_base(field: Field, base: Scalar) -> bool:
    turning = any(g.imaginary for g in field.of_kind(Exponential, support_of(base)))
    return not (turning or support_of(base) & field.algebraic or isinstance(denominator(base), Element))


def _is_surely_independent(field: Field, base: Scalar) -> bool:
    # A base that holds exponentials can gain factors when they are refined.
    return not algebraic.has_general_algebraic(field) and not any(field.of_kind(Exponential, support_of(base)))


def _binomial(base: Scalar, q: int) -> list[Scalar]:
    return [-base, *[ZERO] * (q - 1), ONE]


def _general_root(field: Field, base: Scalar, q: int) -> Scalar:
    for known, index, value in field.radicals:
        if known == base and index % q == 0:
            return value ** (index // q)
    if q > 64:
        raise LimitError(f"a root of index {q} of {express(base)} is past the limit of 64 for such a base")
    if (
        field.root_budget is not None
        and support_of(base) & field.algebraic & ~field.numbers
        and size(base) > _MAX_NESTED
    ):
        raise LimitError("a nested radical is too large")
    point = sample(field)
    target = point.mp.root(point.mp.chop(point.value(base)), q)
    nearest = factor_vanishing_at(field, _binomial(base, q), point, target)
    value = algebraic.adjoin_root(field, nearest, express(base) ** sympy.Rational(1, q), (base, q))
    if len(nearest) == 2 and field.symbols_of(value):
        field.note(field.assumed_positive, [value])
    field.radicals.append((base, q, value))
    return value


def looks_negative(c: Scalar) -> bool:
    """Whether `c` is negative for all positive values of its generators."""
    return all(number < 0 for _, number in expanded(c))


def any_root(field: Field, c: Scalar, q: int) -> Scalar:
    """Some q-th root. It avoids i*sqrt(-k) and sqrt(-k), and assumes no sign since any branch will do."""
    before = len(field.assumed_positive)
    negative = bool(c) and looks_negative(c)
    if negative and q % 2:
        value = -power(field, -c, fmpq(1, q))
    elif negative:
        value = turn_by(field, fmpq(1, q)) * power(field, -c, fmpq(1, q))
    else:
        value = power(field, c, fmpq(1, q))
    del field.assumed_positive[before:]
    return value


def factor_vanishing_at(field: Field, p: list[Scalar], point: Point, root: Any) -> list[Scalar]:
    pieces = (piece for piece, _ in algebraic.factor(field, p))
    return min(pieces, key=lambda q: abs(point.mp.polyval([point.value(c) for c in reversed(q)], root)))


def log(field: Field, c: Scalar) -> Scalar:
    if not c:
        raise InputError("the logarithm of zero")
    constant, bases = _oriented(field, c)
    found = [_log_base(field, b) * k for b, k in [*bases, *_primes(constant)]]
    return total([*found, imaginary_unit(field) * pi(field)] if constant < 0 else found)


def _log_base(field: Field, base: Scalar) -> Scalar:
    g = _as_generator(field, base)
    if isinstance(g, Exponential):
        return g.arguments[0]
    if isinstance(g, Radical):
        return base * pi(field) / 2 if g.base == -1 else _log_base(field, g.base) / g.degree
    for known in field.of_kind(Logarithm):
        if known.arguments[0] == base:
            return field.element(known.index)
    simple = not support_of(base) & field.kernels
    generator = Logarithm(base, simple)
    obvious = simple and all(g.simple for g in field.of_kind(Logarithm))
    if not obvious and (value := _through_known(field, generator)) is not None:
        return value
    generator.opaque = not simple and not field.symbols_of(base)
    return field.adjoin(generator, sympy.log(express(base)))


def atan(field: Field, z: Scalar) -> Scalar:
    if not z:
        return ZERO
    for known in field.of_kind(Arctangent):
        for sign in (1, -1):
            if known.arguments[0] * sign == z:
                return field.element(known.index) * sign
    if not 1 + z * z:
        raise InputError("the arctangent of i is infinite")
    generator = Arctangent(z)
    alone = not any(field.of_kind(Arctangent)) and imaginary_index(field) is None
    if not alone and (value := _through_known(field, generator)) is not None:
        return value
    expr = sympy.atan(express(z))
    if not field.symbols_of(z):
        if (turns := expr / sympy.pi).is_Rational:
            return pi(field) * fmpq(turns.p, turns.q)
        generator.opaque = True
    return field.adjoin(generator, expr)


def _through_known(field: Field, new: Logarithm | Arctangent) -> Scalar | None:
    """The value of a logarithm or arctangent in the generators that exist, if it has one."""
    (argument,) = new.arguments
    if not field.symbols_of(argument):
        return None
    unit = 2 * imaginary_unit(field) if isinstance(new, Arctangent) else ONE
    known = _lattice(field, imaginary_index(field) is not None)
    exponents = [exponent_of(field, g) for g in known]
    symbols = list(bits(field.symbols_of(argument, *exponents)))
    gradients = [{s: d for s in symbols if (d := field.diff(e, s))} for e in exponents]
    found = _rational_combination({s: d * unit for s in symbols if (d := new.partial(field, s))}, gradients)
    if found is None:
        return None
    # Equal gradients leave a constant: exact up to a multiple of i*pi/k, which one evaluation tells.
    k = lcm(*(int(r.q) for r in found.values()))
    antilog = (2 + unit * argument) / (2 - unit * argument) if isinstance(new, Arctangent) else argument
    constant = antilog**k / product([_exp_multiple(field, known[j], r * k) for j, r in found.items()])
    if field.symbols_of(constant):
        raise UnsupportedError(f"cannot decide how the inverse functions of {express(argument)} are related")
    value = total([exponents[j] * r for j, r in found.items()]) + _log_number(field, constant) / k
    point = sample(field)
    mp = point.mp
    turns = (new.approximate(mp, point.value) * point.value(unit) - point.value(value)) * k / mp.mpc(0, mp.pi)
    whole = int(mp.nint(mp.re(turns)))
    if abs(turns - whole) > 1e-20:
        raise UnsupportedError(f"cannot choose a branch for the inverse function of {express(argument)}")
    if isinstance(new, Arctangent) and not isinstance(numerator(argument), Element):
        field.note(field.assumed_positive, [argument if mp.re(point.value(argument)) > 0 else -argument])
    return (value + imaginary_unit(field) * pi(field) * fmpq(whole, k) if whole else value) / unit


def _log_number(field: Field, c: Scalar) -> Scalar:
    """A logarithm of a constant, on any branch, as log|c| + i*arg(c)."""
    mirror = conjugate(field, c)
    if mirror == c or mirror == -c:
        return log(field, c)
    i = imaginary_unit(field)
    return log(field, c * mirror) / 2 + i * atan(field, (c - mirror) / (i * (c + mirror)))


def cos_sin(field: Field, c: Scalar) -> tuple[Scalar, Scalar]:
    i = imaginary_unit(field)
    turn = exp(field, i * c)
    back = exp(field, -i * c)
    return (turn + back) / 2, (back - turn) * i / 2


def cosh_sinh(field: Field, c: Scalar) -> tuple[Scalar, Scalar]:
    grown = exp(field, c)
    for g in field.of_kind(Exponential, support_of(grown)):
        g.hyperbolic = not g.imaginary
    return (grown + 1 / grown) / 2, (grown - 1 / grown) / 2


def asin(field: Field, z: Scalar) -> Scalar:
    if z == 1 or z == -1:
        return pi(field) * z / 2
    before = len(field.generators)
    value = atan(field, z * power(field, 1 - z * z, -HALF))
    g = _as_generator(field, value)
    if isinstance(g, Arctangent) and g.index >= before:
        g.expr = sympy.asin(express(z))
    return value
