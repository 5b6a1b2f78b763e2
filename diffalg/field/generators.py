"""The kinds of generator of a coefficient field: each knows its derivative and its numerical value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq

from diffalg.field.element import Scalar, total
from diffalg.field.polynomials import ONE

if TYPE_CHECKING:
    from diffalg.field.field import Field

Approximate = Callable[[Scalar], Any]


@lru_cache(maxsize=256)
def approximation(number: sympy.Expr, digits: int) -> sympy.Expr:
    # evalf refines a complex root by bisection, which takes seconds.
    return number.xreplace({root: root.eval_approx(digits) for root in number.atoms(sympy.CRootOf)}).evalf(digits)


class Generator:
    """A generator. `arguments` are the earlier scalars that define it."""

    arguments: Sequence[Scalar] = ()
    # Not proved independent of the other generators, so divisions are checked numerically.
    opaque = False
    arbitrary = False
    constant = False  # the field's definitions make it one, whatever its arguments
    # Set by the field.
    index: int
    symbols: int  # the mask of the symbols that it depends on
    expr: sympy.Expr

    def partial(self, field: Field, symbol: int) -> Scalar:
        raise NotImplementedError

    def approximate(self, mp: Any, value: Approximate) -> Any:
        """Its number, given those of its arguments. None means that any number will do."""
        return None


class Symbol(Generator):
    """A variable, a parameter or a derivative."""

    def __init__(self, expr: sympy.Expr) -> None:
        self.expr = expr

    def partial(self, field: Field, symbol: int) -> Scalar:
        return ONE


class Pi(Generator):
    expr = sympy.pi

    def approximate(self, mp: Any, value: Approximate) -> Any:
        return +mp.pi


class Exponential(Generator):
    """exp(argument). Sines, cosines and symbolic powers are rational in these."""

    def __init__(self, argument: Scalar, imaginary: bool) -> None:
        self.arguments = [argument]
        self.imaginary = imaginary
        self.hyperbolic = False  # the user wrote sinh or cosh of it, and wants them back

    def partial(self, field: Field, symbol: int) -> Scalar:
        return field.diff(self.arguments[0], symbol) * field.element(self.index)

    def approximate(self, mp: Any, value: Approximate) -> Any:
        return mp.exp(value(self.arguments[0]))


class Logarithm(Generator):
    def __init__(self, base: Scalar, simple: bool) -> None:
        self.arguments = [base]
        self.simple = simple  # the base is a prime, or an irreducible polynomial in symbols

    def partial(self, field: Field, symbol: int) -> Scalar:
        return field.diff(self.arguments[0], symbol) / self.arguments[0]

    def approximate(self, mp: Any, value: Approximate) -> Any:
        return mp.log(value(self.arguments[0]))


class Arctangent(Generator):
    def __init__(self, argument: Scalar) -> None:
        self.arguments = [argument]

    def partial(self, field: Field, symbol: int) -> Scalar:
        z = self.arguments[0]
        return field.diff(z, symbol) / (1 + z * z)

    def approximate(self, mp: Any, value: Approximate) -> Any:
        return mp.atan(value(self.arguments[0]))


class Algebraic(Generator):
    """A root of X^n + arguments[n-1]*X^(n-1) + ... + arguments[0], with polynomial coefficients."""

    def __init__(self, lower: Sequence[Scalar], radical: tuple[Scalar, Scalar, int] | None = None) -> None:
        self.arguments = lower
        self.radical = radical  # (s, b, q) if it is s times the principal value of b^(1/q)

    @property
    def degree(self) -> int:
        return len(self.arguments)

    def partial(self, field: Field, symbol: int) -> Scalar:
        x = field.element(self.index)
        present = [(k, c) for k, c in enumerate(self.arguments) if c]
        if len(present) == 1:
            return x * field.diff(present[0][1], symbol) / (self.degree * present[0][1])
        slope = total([k * c * x ** (k - 1) for k, c in [*present, (self.degree, ONE)] if k])
        return -total([field.diff(c, symbol) * x**k for k, c in present]) / slope

    def approximate(self, mp: Any, value: Approximate) -> Any:
        if self.radical is not None:
            scale, base, q = self.radical
            return value(scale) * mp.root(mp.chop(value(base)), q)
        if self.expr.is_number:
            return mp.mpmathify(approximation(self.expr, mp.dps))
        return mp.polyroots([1, *map(value, reversed(self.arguments))], maxsteps=500, extraprec=400)[0]


class Radical(Algebraic):
    """base^(1/degree) for a prime, -1 or an irreducible polynomial. These are independent (Kummer)."""

    def __init__(self, base: Scalar, degree: int) -> None:
        self.base = base
        self.set_degree(degree)

    def set_degree(self, degree: int) -> None:
        self.arguments = [-self.base, *[fmpq(0)] * (degree - 1)]
        self.radical = (ONE, self.base, degree)
