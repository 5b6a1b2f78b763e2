"""Splitting an identity by variables that its unknowns do not depend on.

sum m_j(v)*E_j = 0 gives every E_j = 0 only if the monomials m_j are linearly independent over the
functions that are free of v. That is proved here, or turned into a recorded assumption. Where
neither is possible the identity stays whole, and completion takes it apart by differentiating.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations, count
from typing import Any, TypeVar

import sympy
from flint import fmpq

from diffalg.field.constants import imaginary_unit
from diffalg.field.element import Element, Scalar, numerator, size, support_of, total
from diffalg.field.elementary import conjugate, exponent_of, product
from diffalg.field.express import express
from diffalg.field.field import Field
from diffalg.field.functions import Applied, Primitive
from diffalg.field.generators import Algebraic, Arctangent, Exponential, Generator, Logarithm, Radical
from diffalg.field.matrices import (
    Echelon,
    Row,
    by_monomials,
    cleared,
    coordinates,
    determinant,
    rank,
    rational_content,
)
from diffalg.field.polynomials import ONE, ZERO, Monomial, bits, factors, mask_of

K = TypeVar("K", bound=Hashable)

_READABLE = 12  # terms


class Wronskian(sympy.Function):
    """`Wronskian((f1, f2, ...), (x, ...))`: non-zero if the functions are linearly independent.

    It appears among `assumptions`, where it says how generic an arbitrary function must be.
    `doit()` gives the determinant if there is one variable.
    """

    nargs = 2
    is_commutative = True

    def doit(self, **hints: Any) -> sympy.Expr:
        functions, variables = self.args
        return sympy.wronskian([f.doit() for f in functions], variables[0]) if len(variables) == 1 else self


def express_vanishing(c: Scalar) -> sympy.Expr:
    """An expression with the zeros of the polynomial `c`, and real if those are: sin(x), not exp(2*I*x) - 1."""
    if isinstance(c, Element):
        field = c.field
        angles = [g.index for g in field.of_kind(Exponential, c.support) if g.imaginary]
        degrees = {g: max(field.in_powers_of(c, g)) for g in angles}
        if any(d % 2 for d in degrees.values()):
            mirror = conjugate(field, c)
            c = c * mirror if size(mirror / c) <= 2 and not support_of(mirror / c) & ~field.kernels else c
        elif angles:
            c = c / field.monomial(tuple((g, d // 2) for g, d in degrees.items()))
            c = c * imaginary_unit(field) if conjugate(field, c) == -c else c
        if angles:
            return express(c).as_content_primitive()[1]
    return express(c)


class Assumptions:
    """What a computation has taken to be non-zero."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.pivots: list[Scalar] = []
        self.wronskians: dict[sympy.Expr, None] = {}
        self.positive: list[Scalar] = []
        self.matrices: list[list[Row]] = []  # square and regular; their determinants wait until somebody asks

    def nonzero(self, c: Scalar) -> None:
        if isinstance(c, Element):
            self.pivots.append(c)

    def extend(self, other: Assumptions) -> None:
        self.pivots += other.pivots
        self.matrices += other.matrices
        self.wronskians.update(other.wronskians)
        self.field.note(self.positive, other.positive)

    def include_input(self) -> None:
        """Take over what converting the input has assumed: its denominators, and the signs of its radicands."""
        self.pivots += self.field.divisors
        self.field.note(self.positive, self.field.assumed_positive)

    def _expand(self) -> None:
        self.pivots += [_regularity(self.field, rows) for rows in self.matrices]
        self.matrices = []

    def factors(self, within: int = -1) -> list[Scalar]:
        """The distinct irreducible factors that can vanish, and that mention a generator of the mask."""
        field, found = self.field, dict[str, Scalar]()
        self._expand()
        never_zero = mask_of(g.index for g in field.of_kind(Exponential))
        numerators = (numerator(c) for c in self.pivots if support_of(c) & within)
        for p in {str(field.poly(c)): field.poly(c) for c in numerators}.values():
            for f, _ in factors(p):
                c = field.scalar(f)
                if len(f) == 1 and isinstance(g := field.generators[support_of(c).bit_length() - 1], Radical):
                    c = g.base
                unit = len(f) == 1 and support_of(c) & never_zero
                if support_of(c) & within & ~field.numbers and not unit:
                    # The base of a radical may have the other sign.
                    found.setdefault(str(field.poly(c) / field.poly(c).leading_coefficient()), c)
        return list(found.values())

    def special_factors(self) -> list[Scalar]:
        """The factors that vanish identically for some values of the parameters or arbitrary functions."""
        field = self.field
        special, moving = field.given, field.dependents(field.variables)

        def can_vanish(c: Scalar) -> bool:
            if support_of(c) & field.opaque and _is_hyperexponential(field, c):
                return False  # the Wronskian of two Bessel functions
            if support_of(c) & special & moving:
                parts = by_monomials(c, _plain_variables(field, support_of(c))).values()
                return all(support_of(part) & special for part in parts)
            return all(support_of(part) & special for part in by_monomials(c, moving).values())

        return [c for c in self.factors(special) if can_vanish(c)]

    def special(self) -> list[sympy.Basic]:
        """All that special values of the parameters and functions could break, as expressions."""
        short = Assumptions(self.field)
        self._expand()
        short.pivots += map(self._shortened, self.pivots)
        return list(dict.fromkeys([*map(express_vanishing, short.special_factors()), *self.conditions()]))

    def _shortened(self, c: Scalar) -> Scalar:
        """A long polynomial is not zero if its simplest coefficient is not."""
        field, c = self.field, numerator(c)
        if size(c) <= _READABLE or not support_of(c) & field.given:
            return c
        plain = _plain_variables(field, support_of(c))
        return min(by_monomials(c, plain).values(), key=lambda part: (size(part), support_of(part).bit_count()))

    def conditions(self) -> list[sympy.Basic]:
        """The assumptions that are not pivots: Wronskians, without those that a larger one implies, and signs."""
        sets = {w: (set(w.args[0]), w.args[1]) for w in self.wronskians}
        needed = [w for w, (f, v) in sets.items() if not any(f < g and v == u for g, u in sets.values())]
        return needed + [sympy.Gt(express(c), 0, evaluate=False) for c in self.positive]


def _is_hyperexponential(field: Field, c: Scalar) -> bool:
    rates = [field.diff(c, s) / c for s in bits(field.symbols_of(c) & field.variables)]
    return bool(rates) and not any(support_of(rate) & field.opaque for rate in rates)


def _plain_variables(field: Field, mask: int) -> int:
    """The variables among some generators that stand in none of their kernels."""
    return mask & field.variables & ~field.symbols_of(*(field.element(g) for g in bits(mask & field.kernels)))


def _regularity(field: Field, rows: list[Row]) -> Scalar:
    """A polynomial that vanishes identically wherever the determinant does.

    The determinant itself can have millions of terms, so we take it at a few points: one more than
    there are parameters, which leaves no accidental common zero.
    """
    mask = 0
    for c in (c for row in rows for c in row.values()):
        mask |= support_of(c)
    plain = list(bits(_plain_variables(field, mask)))
    if not plain or not mask & field.given:
        return determinant(rows) if mask & field.given else ONE
    draw, samples = random.Random(0), list[Scalar]()
    for attempt in count():
        point: dict[int, Scalar] = {v: fmpq(draw.randint(-5 - attempt, 5 + attempt)) for v in plain}
        value = determinant([{k: b for k, c in row.items() if (b := field.replace(c, point))} for row in rows])
        if value and (value := value / rational_content([value])) not in samples:
            samples.append(value)
        if samples and (attempt > 20 or len(samples) > min((mask & field.given).bit_count(), 4)):
            break
    return total([value * field.element(plain[0]) ** k for k, value in enumerate(samples)])


def split(field: Field, row: Mapping[K, Scalar], symbols: int, assumptions: Assumptions) -> list[dict[K, Scalar]]:
    """Rows that together are equivalent to `row`, whose keys stand for quantities free of `symbols`."""
    mask = 0
    for c in row.values():
        if isinstance(c, Element):
            mask |= c.mask
    moving = mask and mask & field.dependents(symbols)
    if not moving:
        return [dict(row)] if row else []
    if not moving & field.kernels:
        return list(_by(cleared(row), moving).values())
    rows = [dict(row)]
    for block in _blocks(field, moving, symbols):
        block_mask = field.dependents(block)
        finer: list[dict[K, Scalar]] = []
        for whole in rows:
            parts = _by(cleared(whole), block_mask)
            if len(parts) == 1 or _independent(field, list(parts), block, assumptions):
                finer += parts.values()
            else:
                finer.append(whole)
        rows = finer
    return rows


def _by(row: Mapping[K, Scalar], moving: int) -> dict[Monomial, dict[K, Scalar]]:
    parts: dict[Monomial, dict[K, Scalar]] = {}
    for key, c in row.items():
        for monomial, part in by_monomials(c, moving).items():
            parts.setdefault(monomial, {})[key] = part
    return parts


def _blocks(field: Field, moving: int, symbols: int) -> list[int]:
    """The symbols in groups that no kernel links; those outside all kernels come first, as one group."""
    blocks: list[int] = []
    for g in bits(moving & field.kernels):
        block = field.generators[g].symbols & symbols
        for other in [b for b in blocks if b & block]:
            blocks.remove(other)
            block |= other
        blocks.append(block)
    plain = moving & symbols & ~sum(blocks)
    return [plain, *blocks] if plain else blocks


def _independent(field: Field, monomials: Sequence[Monomial], symbols: int, assumptions: Assumptions) -> bool:
    occurring = mask_of(g for monomial in monomials for g, _ in monomial)
    involved = field.beneath(occurring)
    kernels = [field.generators[g] for g in bits(involved & field.kernels & field.dependents(symbols))]
    if not kernels:
        return True
    arbitrary = {g.name for g in field.of_kind(Applied, involved)}
    if arbitrary & field.unsplit:
        return False
    if any(isinstance(g, Applied | Primitive) for g in kernels):
        functions = sorted((express(field.monomial(m)) for m in monomials), key=sympy.default_sort_key)
        variables = (field.generators[s].expr for s in bits(symbols))
        assumptions.wronskians[Wronskian(sympy.Tuple(*functions), sympy.Tuple(*variables))] = None
        return True
    parametric = arbitrary or any(g.symbols & field.parameters for g in kernels)
    if not parametric and _structure_theorem_applies(field, kernels, symbols):
        return True
    if symbols.bit_count() == 1 and all(_is_pure(field, g, symbols) for g in kernels):
        _exponents_differ(field, monomials, symbols.bit_length() - 1, assumptions)
        return True
    return _wronskian_is_nonzero(field, monomials, symbols, assumptions)


def _structure_theorem_applies(field: Field, kernels: Sequence[Generator], symbols: int) -> bool:
    """Whether the kernels stay independent when all other symbols count as constants."""
    if not all(isinstance(g, Radical | Exponential | Logarithm | Arctangent) for g in kernels):
        return False
    exponents = [exponent_of(field, g) for g in kernels if not isinstance(g, Algebraic)]
    gradients = [{s: d for s in bits(symbols) if (d := field.diff(e, s))} for e in exponents]
    return rank(coordinates(gradients)) == len(exponents)


def _is_pure(field: Field, g: Generator, symbol: int) -> bool:
    """Whether a kernel is log(v), a power of v, or exp(c*v^k)."""
    v = field.element(symbol.bit_length() - 1)
    if isinstance(g, Logarithm | Radical):
        return (g.base if isinstance(g, Radical) else g.arguments[0]) in (v, -v)
    if not isinstance(g, Exponential):
        return False
    rate = v * field.diff(g.arguments[0], symbol.bit_length() - 1)
    den = rate.parts()[1] if isinstance(rate, Element) else None
    polynomial = den is None or not support_of(field.scalar(den)) & symbol
    return polynomial and not support_of(rate) & field.kernels & field.dependents(symbol)


def _exponents_differ(field: Field, monomials: Sequence[Monomial], symbol: int, assumptions: Assumptions) -> None:
    """Functions v^a*log(v)^j*exp(polynomial) are independent as soon as they are distinct."""
    v = field.element(symbol)
    rates: dict[Monomial, list[Scalar]] = {}
    for monomial in monomials:
        logs = tuple(item for item in monomial if isinstance(field.generators[item[0]], Logarithm))
        rate: Scalar = ZERO
        for g, k in monomial:
            if (g, k) not in logs:
                rate = rate + k * v * field.partial(g, symbol) / field.element(g)
        rates.setdefault(logs, []).append(rate)
    for group in rates.values():
        for a, b in combinations(group, 2):
            assumptions.nonzero(a - b)


def _wronskian_is_nonzero(field: Field, monomials: Sequence[Monomial], symbols: int, assumptions: Assumptions) -> bool:
    """Differentiate the row of monomials until it has full rank, or until the rank stops growing."""
    # Dividing each column by its exponentials keeps them out of the pivots.
    scales = [field.monomial(tuple(i for i in m if isinstance(field.generators[i[0]], Exponential))) for m in monomials]
    echelon = Echelon()
    pending = [{j: field.monomial(m) for j, m in enumerate(monomials)}]
    while pending and len(echelon) < len(monomials):
        row = pending.pop(0)
        if echelon.add({j: c / scales[j] for j, c in row.items()}) is None:
            pending += [{j: d for j, c in row.items() if (d := field.diff(c, s))} for s in bits(symbols)]
    if len(echelon) < len(monomials):
        return False
    assumptions.nonzero(product(echelon.pivots))
    return True
