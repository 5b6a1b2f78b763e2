"""`invariant_solutions`: reduce, solve the reduced system, and return to the old variables.

What is not solved stays as a constraint. Such a family is followed by those of its members that have
a closed form: on special levels of first integrals, or where a symmetry of the reduced system fixes them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from diffalg.errors import InconsistentError, UnsupportedError
from diffalg.field import Scalar, express, numerator, size, substitute
from diffalg.integration import Solution
from diffalg.integration.elimination import evaluated, fewer_unknowns
from diffalg.integration.ordinary.curves import attempted
from diffalg.integration.real import real_side
from diffalg.limits import Budget, Progress, stage
from diffalg.notation import System, as_system, jet_space
from symmetry.determining.point import on_all_variables
from symmetry.fields import VectorField
from symmetry.point import lie_symmetries
from symmetry.reduction.candidates import is_closed, is_listed, shifted
from symmetry.reduction.complex_fields import fields_on
from symmetry.reduction.lifting import Lift, renamed
from symmetry.reduction.profiles import SEARCH_SECONDS, general_solutions, particular_solutions, restated
from symmetry.reduction.reducer import Reducer, require_symmetries
from symmetry.reduction.similarity import Orbits


def _under_own_symmetries(system: System) -> Iterator[Solution]:
    """Any of these searches may fail, since the general family holds their solutions anyway."""
    known = {f.func for f in system.functions}
    for X in attempted(lambda: lie_symmetries(system).generators, SEARCH_SECONDS) or []:
        if all(f.func in known for c in X.components.values() for f in c.atoms(AppliedUndef)):
            yield from filter(is_closed, attempted(partial(_invariant, system, [X]), SEARCH_SECONDS / 2) or [])


def _particular(system: System, listed: Sequence[Solution]) -> list[Solution]:
    """Real closed forms that are not yet listed, the larger families first."""
    candidates = attempted(lambda: list(particular_solutions(system))) or []
    if 0 < len(system.independent) <= 2:
        candidates += _under_own_symmetries(system)
    found: list[Solution] = []
    for s in sorted(map(shifted, candidates), key=lambda s: -len(s.constants)):
        if not any(c.has(sympy.I) for c in s.values.values()) and not is_listed(s, [*listed, *found]):
            found.append(s)
    return found


def _by_reduction(reducer: Reducer) -> list[Solution]:
    reduced, unknowns = fewer_unknowns(reducer.system, reducer.taken)
    lift = Lift(reducer, unknowns)
    with stage("solving the reduced system"):
        solutions = general_solutions(reduced, reducer.taken)
        lifted = list(map(lift, solutions))
        if None in lifted:
            # What could not be substituted back is left to the reduced system to state.
            lifted = [lift(restated(reduced)), *(group for group in lifted if group and all(map(is_closed, group)))]
        if not all(is_closed(s) for group in lifted for s in group or []):
            lifted += map(lift, _particular(reduced, solutions))
    found = [*(s for group in lifted for s in group or []), *lift.exceptional()]
    return sorted(found, key=lambda s: (not s.functions, -len(s.constants)))


def _directly(system: System, fields: Sequence[VectorField]) -> list[Solution]:
    """Solves the system together with the invariant surface conditions."""
    wide = on_all_variables(system)
    sides = (wide.with_functions(q) for X in fields for q in X.characteristic(wide).values())
    equations = [*wide.equations, *(sympy.Eq(q, 0, evaluate=False) for q in sides if q != 0)]
    found = general_solutions(System._of(equations, wide.dependent, wide.independent, wide.nonzero))
    return [_with_values(s, system, [s.values[u] for u in wide.dependent]) for s in found]


def _with_values(solution: Solution, system: System, values: Sequence[sympy.Expr]) -> Solution:
    parts = (solution.constants, solution.functions, solution.constraints, solution.conditions)
    return Solution(system, dict(zip(system.dependent, values)), *parts)


def _on_fixed_points(system: System, orbits: Orbits) -> list[Solution] | None:
    """An invariant graph is fixed by the isotropy of each point, which may give one unknown in the others."""
    space, field, wide = orbits.space, orbits.field, on_all_variables(system)
    for c in sorted(map(numerator, orbits.vertical), key=size) if len(wide.dependent) > 1 else ():
        for u, unknown in zip(orbits.dependent, wide.dependent):
            if (slope := field.diff(c, u)) and not field.symbols_of(slope) & space.inner:
                value: Scalar = field.element(u) - c / slope
                known = {unknown: space.with_functions(express(value))}
                sides = filter(None, (space.scalar(evaluated(e.lhs - e.rhs, known)) for e in wide.equations))
                smaller = System._of(
                    [sympy.Eq(space.with_functions(real_side(field, side)), 0, evaluate=False) for side in sides],
                    [v for v in wide.dependent if v != unknown],
                    wide.independent,
                    [evaluated(c, known) for c in wide.nonzero],
                )
                fields = [
                    VectorField._of(
                        (field.generators[y].expr, express(substitute(field, c, {u: value})))
                        for y, c in vector.items()
                        if y != u
                    )
                    for vector in orbits.vectors
                ]
                found = (renamed(s, system.roles.names()) for s in _invariant(smaller, fields, is_checked=True))
                return [
                    _with_values(s, system, [evaluated(known.get(v, v), s.values) for v in wide.dependent])
                    for s in found
                ]
    return None


def _invariant(system: System, fields: Sequence[VectorField], is_checked: bool = False) -> list[Solution]:
    wide = on_all_variables(system)
    orbits = Orbits(wide, jet_space(wide), fields)
    if orbits.vertical:
        if not is_checked:
            require_symmetries(system, fields)
        if not all(map(orbits.space.jets_in, orbits.vertical)):
            return []
        restricted = _on_fixed_points(system, orbits)
        return _directly(system, fields) if restricted is None else restricted
    try:
        found = _by_reduction(Reducer(system, fields))
    except InconsistentError:
        return []
    except UnsupportedError:
        # There are no similarity variables in closed form.
        return _directly(system, fields)
    return list({(*s.values.values(), *s.constraints): s for s in found}.values())


def invariant_solutions(
    eqs: Any,
    fields: Any,
    *,
    dependent: Any = None,
    independent: Any = None,
    nonzero: Any = None,
    complex: Any = None,
    timeout: float | None = None,
    progress: Progress = None,
) -> list[Solution]:
    """The solutions of a PDE or an ODE that are invariant under some Lie or nonclassical symmetries.

    A reduced equation that is not solved is returned as a constraint, and is followed by the
    particular solutions that were found for it. The fields need not be transversal.

    >>> invariant_solutions("u_t = u_xx", "2*t*D[x] - x*u*D[u]")
    [u(t, x) = C1*exp(-x^2/(4*t))/sqrt(t)]
    """
    with Budget(timeout, progress).running():
        system = as_system(eqs, dependent=dependent, independent=independent, nonzero=nonzero, complex=complex)
        return _invariant(system, fields_on(system, fields))
