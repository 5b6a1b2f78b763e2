"""Fewer unknowns for a system, with no solution lost and no case distinction."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import sympy

from diffalg.field import Scalar, express, numerator, support_of
from diffalg.field.matrices import by_monomials, content, rational_content
from diffalg.integration.interface import linear_solution
from diffalg.jets import JetSpace
from diffalg.notation import System, jet_space
from diffalg.notation.assignments import with_values
from diffalg.splitting import linear_system
from diffalg.splitting.interface import _is_linear

Values = dict[sympy.Expr, sympy.Expr]


def _definitions(system: System) -> Iterator[tuple[Values, list[sympy.Expr]]]:
    """g = f' + f^2 defines g."""
    space = jet_space(system)
    field = space.field
    for e in system.equations:
        c = space.scalar(e.lhs - e.rhs)
        for key in reversed(space.derivatives.unknowns):
            slope = field.diff(c, space.index(key))
            rest = c - slope * space.element(key)
            is_plain = slope and not space.jets_in(slope) and not support_of(slope) & field.given
            if is_plain and key not in map(space.derivatives.unknown, space.jets_in(rest)):
                yield {space.function(key): space.with_functions(express(-rest / slope))}, []


def _potentials(system: System, taken: Collection[str]) -> Iterator[tuple[Values, list[sympy.Expr]]]:
    """A linear equation in several unknowns, such as g' = z*f', is solved by fewer free functions."""
    for e in system.equations:
        held = [u for u in system.dependent if e.has(u)]
        part = System._of([e], held, system.independent)
        if len(held) > 1 and len(system.independent) == 1 and _is_linear(part):
            completed = linear_system(part)
            assert completed is not None
            found = linear_solution(part, completed, taken)
            if not (found.constraints or found.constants or found.conditions) and len(found.functions) < len(held):
                yield dict(found.values), found.functions


def _replaced(expr: sympy.Expr, values: Values) -> sympy.Expr:
    return with_values(expr, {f.name: (f.args or None, c) for f, c in values.items()})


def _equation(space: JetSpace, c: Scalar) -> sympy.Eq:
    c = numerator(c)
    common = content(list(by_monomials(c, space.field.dependents(space.inner)).values()))
    c = c if support_of(common) & space.field.given else c / common
    return sympy.Eq(space.with_functions(express(c / rational_content([c]))), 0, evaluate=False)


def fewer_unknowns(system: System, taken: Collection[str] = ()) -> tuple[System, Values]:
    """An equivalent system, and the old unknowns in its own. All unknowns have the same arguments."""
    values: Values = {u: u for u in system.dependent}
    while len(system.dependent) > 1:
        names = {*taken, *system.roles.names()}
        step = next(_definitions(system), None) or next(_potentials(system, names), None)
        if step is None:
            break
        known, new = step
        dependent = [*new, *(u for u in system.dependent if u not in known)]
        space = jet_space(System._of([], dependent, system.independent))
        rest = (space.scalar(_replaced(e.lhs - e.rhs, known)) for e in system.equations)
        nonzero = [_replaced(c, known) for c in system.nonzero]
        system = System._of([_equation(space, c) for c in rest if c], dependent, system.independent, nonzero)
        values = {u: _replaced(c, known) for u, c in values.items()}
    return system, values
