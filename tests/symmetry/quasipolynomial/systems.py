"""Dynamical systems from the literature, and checks that use SymPy alone."""

import sympy
from sympy import Rational

from tests.support import is_numerically_zero

t, x, y, z, w = sympy.symbols("t x y z w")
a, b, c, d, g, m, r, s, A, B, C = sympy.symbols("a b c d g m r s A B C")

LORENZ = {x: s * (y - x), y: r * x - y - x * z, z: x * y - b * z}
ABC = {x: x * (C * y + z), y: y * (x + A * z), z: z * (B * x + y)}
MAY_LEONARD = {x: x * (1 - x - a * y - b * z), y: y * (1 - b * x - y - a * z), z: z * (1 - a * x - b * y - z)}
RIKITAKE = {x: -m * x + y * (z + b), y: -m * y + x * (z - b), z: a - x * y}

# (condition, polynomial, cofactor)
LORENZ_TABLE = [
    ({b: 2 * s}, x**2 - 2 * s * z, -2 * s),
    ({b: 1, r: 0}, y**2 + z**2, -2),
    ({b: 1, s: 1}, y**2 + z**2 - r * x**2, -2),
    (
        {b: 0, s: Rational(1, 3)},
        x**4 - 4 * x**2 * z / 3 - 4 * y**2 / 9 - 8 * x * y / 9 + 4 * r * x**2 / 3,
        Rational(-4, 3),
    ),
    ({b: 4, s: 1}, x**4 - 4 * x**2 * z - 4 * y**2 + 8 * x * y - 4 * r * x**2 - 16 * (1 - r) * z, -4),
    (
        {b: 6 * s - 2, r: 2 * s - 1},
        x**4 - 4 * s * x**2 * z - 4 * s**2 * y**2 + 4 * s * (4 * s - 2) * x * y - (4 * s - 2) ** 2 * x**2,
        -4 * s,
    ),
]


def at(flow, values):
    return {v: sympy.S(rate).subs(values) for v, rate in flow.items()}


def equations(flow):
    functions = {v: sympy.Function(v.name)(t) for v in flow}
    return [sympy.Eq(functions[v].diff(t), sympy.S(rate).xreplace(functions)) for v, rate in flow.items()]


def along(flow, f):
    return sympy.Add(sympy.diff(f, t), *(rate * sympy.diff(f, v) for v, rate in flow.items()))


def is_conserved(flow, f):
    return is_numerically_zero(along(flow, f))


def jacobian_rank(functions, variables):
    if not functions:
        return 0
    matrix = sympy.Matrix(functions).jacobian(list(variables))
    point = {v: Rational(23 + 17 * k, 31 + 5 * k) for k, v in enumerate(sorted(matrix.free_symbols, key=str))}
    return matrix.subs(point).evalf(50).rank(iszerofunc=lambda e: abs(sympy.N(e, 50)) < 1e-30)


def are_equivalent(flow, found, known):
    """Whether `found` are independent integrals of which the `known` ones are functions, and no more."""
    variables = [*flow, t]
    ranks = [jacobian_rank(list(group), variables) for group in (found, [*found, *known], known)]
    return all(is_conserved(flow, f) for f in found) and ranks == [len(found)] * 3


def is_multiple(f, other):
    return not sympy.cancel(f / other).has(x, y, z, w)
