"""Checks of currents and multipliers that use SymPy alone."""

import sympy


def is_zero(expr):
    expr = sympy.expand(expr if expr.has(sympy.Integral) else expr.doit())
    return expr == 0 or sympy.simplify(expr) == 0


def divergence(current):
    return sum(component.diff(x) for x, component in current.items())


def gives(law, system):
    """Whether the divergence of the current is the multiplier times the equations."""
    product = sum(m * (e.lhs - e.rhs) for m, e in zip(law.multiplier, system.equations))
    return is_zero(divergence(law.current) - product)


def is_proportional(first, second):
    """Whether two lists of expressions differ by one number that is not zero."""
    a, b = next((a, b) for a, b in zip(first, second) if b != 0)
    ratio = sympy.simplify(a / b)
    return ratio.is_number and ratio != 0 and all(is_zero(a - ratio * b) for a, b in zip(first, second))
