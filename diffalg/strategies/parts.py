"""The small draws that the strategies share. The first choice of each is the simplest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from hypothesis import strategies as st

from diffalg.errors import InputError
from diffalg.field import Scalar, express
from diffalg.jets import JetSpace
from diffalg.notation import Printable, System, declared_names

COEFFICIENTS = st.sampled_from([1, -1, 2, -2, 3])


class Example(Printable):
    """Hypothesis reports it as it prints, and not by the calls that made it."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def monomials(symbols: Sequence[sympy.Expr], degree: int, least: int = 0) -> st.SearchStrategy[sympy.Expr]:
    if not symbols:
        return st.just(sympy.S.One)
    return st.lists(st.sampled_from(symbols), min_size=least, max_size=degree).map(lambda items: sympy.Mul(*items))


def terms(symbols: Sequence[sympy.Expr], degree: int, least: int = 0) -> st.SearchStrategy[sympy.Expr]:
    return st.builds(sympy.Mul, COEFFICIENTS, monomials(symbols, degree, least))


def polynomials(symbols: Sequence[sympy.Expr], degree: int) -> st.SearchStrategy[sympy.Expr]:
    return st.lists(terms(symbols, degree), max_size=2).map(lambda items: sympy.Add(*items))


def pairs(count: int) -> st.SearchStrategy[tuple[int, int]]:
    """Two different indices."""
    return st.sampled_from([(i, j) for i in range(count) for j in range(count) if i != j])


def checked_names(dependent: Any, independent: Any) -> tuple[list[str], list[str]]:
    unknowns, variables = declared_names(dependent), declared_names(independent)
    if not unknowns or not variables:
        raise InputError("give at least one dependent and one independent variable")
    if twice := [name for name in unknowns if name in variables]:
        raise InputError(f"{twice[0]} cannot be both a dependent and an independent variable")
    return unknowns, variables


def empty_system(dependent: Sequence[str], independent: Sequence[str]) -> System:
    variables = [sympy.Symbol(x) for x in independent]
    return System._of([], [sympy.Function(u)(*variables) for u in dependent], variables)


def empty_systems(dependent: Any, independent: Any) -> st.SearchStrategy[System]:
    """Systems without equations on the given variables. Where none are given, on a few of u, v and x, y, z."""
    unknowns, variables = checked_names(
        "u v" if dependent is None else dependent, "x y z" if independent is None else independent
    )

    def prefixes(names: list[str], given: Any) -> st.SearchStrategy[list[str]]:
        return st.integers(1, len(names)).map(lambda k: names[:k]) if given is None else st.just(names)

    return st.builds(empty_system, prefixes(unknowns, dependent), prefixes(variables, independent))


def system_of(space: JetSpace, equations: Sequence[Scalar], nonzero: Sequence[Scalar] = ()) -> System:
    sides = [sympy.Eq(space.with_functions(express(c)), 0, evaluate=False) for c in equations]
    return System._of(sides, space.dependent, space.independent, [space.with_functions(express(c)) for c in nonzero])
