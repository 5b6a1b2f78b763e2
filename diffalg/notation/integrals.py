"""Integrals in jet coordinates, in a form that SymPy differentiates rightly.

SymPy takes Integral(K(u(x)), u(x)) for a constant. With the unknown as its upper limit,
Integral(K(s1), (s1, u(x))), the chain rule applies.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy

from diffalg.jets import replace_symbols
from diffalg.notation.system import System, fresh_names


def _outermost(expr: sympy.Basic) -> Iterator[sympy.Integral]:
    if isinstance(expr, sympy.Integral):
        yield expr
    else:
        for argument in expr.args:
            yield from _outermost(argument)


def _integrand(node: sympy.Integral) -> sympy.Expr:
    return sympy.Integral(node.function, *node.limits[:-1]) if len(node.limits) > 1 else node.function


def _depth(expr: sympy.Expr) -> int:
    return max((1 + _depth(_integrand(node)) for node in _outermost(expr)), default=0)


def as_functions(system: System, expr: sympy.Expr) -> sympy.Expr:
    """Like `System.with_functions`, but an integral that holds an unknown gets an upper limit."""
    if not expr.has(sympy.Integral):
        return system.with_functions(expr)
    symbols = sorted(expr.atoms(sympy.Symbol), key=str)
    # Counted from the inside, so that equal integrals look the same wherever they stand.
    names = fresh_names("s", _depth(expr), {*system.roles.names(), *(s.name for s in symbols)})

    def convert(part: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        integrals = {}
        for node in _outermost(part):
            if node.has(*values):
                (z,), s = node.limits[-1], sympy.Symbol(names[_depth(node) - 1])
                body = convert(_integrand(node), {**values, z: s})
                integrals[node] = sympy.Integral(body, (s, values.get(z, z)))
        return replace_symbols(part, {**values, **integrals})

    jets = {s: f for s in symbols if (f := system.with_functions(s)) != s}
    return convert(expr, jets)


def without_limits(system: System, expr: sympy.Expr) -> sympy.Expr:
    """Undo what `as_functions` does to integrals."""

    def convert(part: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        integrals = {}
        for node in _outermost(part):
            s, *limits = node.limits[-1]
            if len(limits) == 1 and (z := values.get(limits[0], limits[0])).is_Symbol:
                integrals[node] = sympy.Integral(convert(_integrand(node), {**values, s: z}), z)
        return replace_symbols(part, {**values, **integrals})

    return system.with_functions(convert(system.with_symbols(expr), {})) if expr.has(sympy.Integral) else expr
