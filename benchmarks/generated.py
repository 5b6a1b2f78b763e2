"""Families of problems of growing size, as text."""

from __future__ import annotations

from itertools import combinations, combinations_with_replacement, permutations
from typing import Any

import sympy
from flint import fmpq_mpoly_ctx

AXES = "txyz"
SIGNS = (1, -1, -1, -1)

Problem = dict[str, Any]


def _problem(name: str, equations: list[str], dependent: list[str], independent: list[str]) -> Problem:
    return {"name": name, "equations": equations, "dependent": dependent, "independent": independent}


def _su_basis(n: int, orthonormal: bool) -> list[sympy.Matrix]:
    def unit(i: int, j: int) -> sympy.Matrix:
        return sympy.Matrix(n, n, lambda a, b: int((a, b) == (i, j)))

    pairs = list(combinations(range(n), 2))
    basis = [m for i, j in pairs for m in (unit(i, j) - unit(j, i), sympy.I * (unit(i, j) + unit(j, i)))]
    for k in range(1, n):
        diagonal = sum((unit(i, i) for i in range(k)), -k * unit(k, k)) * sympy.sqrt(sympy.Rational(2, k * (k + 1)))
        basis.append(sympy.I * (diagonal if orthonormal else unit(k - 1, k - 1) - unit(k, k)))
    return basis


def _structure_constants(n: int, orthonormal: bool) -> dict[tuple[int, int, int], sympy.Expr]:
    basis = _su_basis(n, orthonormal)
    dual = sympy.Matrix([[(a * b).trace() for a in basis] for b in basis]).inv()
    found = {}
    for b, c in combinations(range(len(basis)), 2):
        bracket = basis[b] * basis[c] - basis[c] * basis[b]
        for a, value in enumerate(dual * sympy.Matrix([(bracket * e).trace() for e in basis])):
            if value := sympy.expand(value):
                found[a, b, c], found[a, c, b] = value, -value
    return found


def yang_mills(n: int, *, orthonormal: bool = False) -> Problem:
    """The Yang-Mills equations of su(n), expanded. With `orthonormal`, su(3) has Gell-Mann's basis, and sqrt(3)."""
    constants, count = _structure_constants(n, orthonormal), n * n - 1
    fields = [[f"A{a + 1}{axis.upper()}" for axis in AXES] for a in range(count)]
    by_first = [[(b, c, f) for (first, b, c), f in constants.items() if first == a] for a in range(count)]

    def jet(a: int, mu: int, *axes: int) -> str:
        return fields[a][mu] + ("_" + "".join(AXES[k] for k in sorted(axes)) if axes else "")

    def strength(a: int, mu: int, nu: int) -> list[tuple[Any, list[str]]]:
        linear = [(1, [jet(a, nu, mu)]), (-1, [jet(a, mu, nu)])]
        return linear + [(f, [jet(b, mu), jet(c, nu)]) for b, c, f in by_first[a]]

    equations = []
    for a in range(count):
        for nu in range(4):
            terms: dict[tuple[str, ...], Any] = {}
            for mu in set(range(4)) - {nu}:
                found = [(1, [jet(a, nu, mu, mu)]), (-1, [jet(a, mu, mu, nu)])]
                for b, c, f in by_first[a]:
                    found += [(f, [jet(b, mu, mu), jet(c, nu)]), (f, [jet(b, mu), jet(c, nu, mu)])]
                    found += [(f * g, [jet(b, mu), *factors]) for g, factors in strength(c, mu, nu)]
                for value, factors in found:
                    terms[tuple(sorted(factors))] = terms.get(tuple(sorted(factors)), 0) + SIGNS[mu] * value
            products = ("*".join([*([f"({v})"] * (v != 1)), *factors]) for factors, v in terms.items() if v)
            equations.append(" + ".join(products) + " = 0")
    name = f"Yang-Mills SU({n})" + (", Gell-Mann basis" if orthonormal else "")
    return _problem(name, equations, [field for row in fields for field in row], list(AXES))


def einstein(n: int = 4) -> Problem:
    """R_ab = 0 for the components of the metric, times the square of its determinant."""
    axes = AXES[:n]
    pairs = list(combinations_with_replacement(range(n), 2))

    def name(i: int, j: int, *by: int) -> str:
        return f"g{min(i, j)}{max(i, j)}" + ("_" + "".join(axes[k] for k in sorted(by)) if by else "")

    names = [name(*pair, *by) for by in [(), *((k,) for k in range(n)), *pairs] for pair in pairs]
    ring = fmpq_mpoly_ctx.get(tuple(names), "lex")
    symbols = dict(zip(names, ring.gens()))

    def g(*indices: int) -> Any:
        return symbols[name(*indices)]

    def minor(rows: list[int], columns: list[int]) -> Any:
        total = ring.constant(0)
        for order in permutations(range(len(rows))):
            term = ring.constant((-1) ** sum(a > b for a, b in combinations(order, 2)))
            for row, k in zip(rows, order):
                term *= g(row, columns[k])
            total += term
        return total

    def without(k: int) -> list[int]:
        return [j for j in range(n) if j != k]

    def gamma(k: int, i: int, j: int) -> Any:
        return g(k, i, j) + g(k, j, i) - g(i, j, k)  # twice the Christoffel symbol of the first kind

    every = [(i, j) for i in range(n) for j in range(n)]
    determinant = minor(list(range(n)), list(range(n)))
    adjugate = {(i, j): (-1) ** (i + j) * minor(without(i), without(j)) for i, j in every}
    equations = []
    for a, b in pairs:
        ricci = ring.constant(0)
        for c, d in every:
            second = g(c, b, a, d) + g(a, d, c, b) - g(c, d, a, b) - g(a, b, c, d)
            first = sum(
                adjugate[e, f] * (gamma(e, a, d) * gamma(f, c, b) - gamma(e, a, b) * gamma(f, c, d)) for e, f in every
            )
            ricci += adjugate[c, d] * (2 * determinant * second + first)
        equations.append(f"{ricci} = 0")
    return _problem(f"Einstein, {n} dimensions", equations, [name(*pair) for pair in pairs], list(axes))


def wave(n: int) -> Problem:
    """The wave equation in n dimensions, time included."""
    space = [f"x{k}" for k in range(1, n)]
    return _problem(f"wave, {n} dimensions", [f"u_tt = {' + '.join(f'u_{x}{x}' for x in space)}"], ["u"], ["t", *space])


def chain(n: int) -> Problem:
    """n masses between two walls, joined by springs with a cubic force (Fermi, Pasta and Ulam)."""
    q = ["0", *(f"q{k}" for k in range(1, n + 1)), "0"]

    def force(k: int) -> str:
        return f"({q[k + 1]} - {q[k]}) + ({q[k + 1]} - {q[k]})^3"

    equations = [f"{q[k]}_tt = {force(k)} - ({force(k - 1)})" for k in range(1, n + 1)]
    return _problem(f"chain of {n} oscillators", equations, q[1:-1], ["t"])
