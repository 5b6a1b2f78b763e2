"""`invariant_solutions`: reduce, solve the reduced system, and return to the old variables.

What is not solved stays as a constraint. Such a family is followed by those of its members that have
a closed form: where first integrals vanish, or where a symmetry of the reduced system fixes them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import sympy

from diffalg.errors import InconsistentError, InputError, UnsupportedError
from diffalg.field import Converter, Field, Scalar, bits, express, numerator, substitute, support_of
from diffalg.integration import Solution, solve
from diffalg.integration.ansatz import moving_factors
from diffalg.integration.elimination import fewer_unknowns
from diffalg.integration.invariants import derive
from diffalg.integration.invariants.joint import denominators
from diffalg.integration.isolation import solve_for
from diffalg.integration.nonlinear import nonlinear_solutions
from diffalg.integration.variables import isolated
from diffalg.involution import as_condition
from diffalg.jets import replace_symbols
from diffalg.limits import Budget, Progress, stage
from diffalg.notation import System, as_system, fresh_name, fresh_names
from diffalg.notation.assignments import with_values
from symmetry.conservation import conservation_laws
from symmetry.fields import VectorField
from symmetry.invariants.functions import generators_of
from symmetry.point import lie_symmetries
from symmetry.reduction.reducer import Reducer


def _is_differential(solution: Solution) -> bool:
    return any(c.has(sympy.Derivative) for c in solution.constraints)


def _is_explicit(solution: Solution) -> bool:
    return not solution.constraints and not any(c.has(sympy.Integral) for c in solution.values.values())


def _general(system: System) -> list[Solution]:
    """All solutions of a reduced system."""
    found = solve(system)
    # ODE
    return found


def _on_level_zero(system: System) -> Iterator[Solution]:
    """Where first integrals of an ODE vanish, which is the case of a pulse or a front that decays."""
    (z,) = system.independent
    integrals = [current[z] for current in conservation_laws(system, 0).currents]
    for chosen in [integrals, *([c] for c in integrals if len(integrals) > 1)] if integrals else []:
        equations = [*system.equations, *(sympy.Eq(c, 0, evaluate=False) for c in chosen)]
        yield from _general(System._of(equations, system.dependent, [z], system.nonzero))


def _under_own_symmetries(system: System) -> Iterator[Solution]:
    for X in lie_symmetries(system).generators:
        try:
            yield from _invariant(system, [X])
        except (InputError, UnsupportedError):
            continue  # this symmetry gives no reduction, and the general family holds its solutions anyway


def _particular(system: System) -> Iterator[Solution]:
    """Members in closed form of a family that could not be solved."""
    count = len(system.independent)
    for search in [_on_level_zero] * (count == 1) + [_under_own_symmetries] * (count <= 2):
        try:
            yield from filter(_is_explicit, search(system))
        except (InconsistentError, UnsupportedError):
            continue  # the general family holds these solutions anyway


def _renamed(solution: Solution, taken: set[str]) -> Solution:
    """With constants and functions whose names the old system leaves free."""
    old = [c.name for c in solution.constants], [f.name for f in solution.functions]
    if not taken & {*old[0], *old[1]}:
        return solution
    used = {*taken, *solution.system.roles.names()}
    names: dict[Any, Any] = dict(zip(solution.constants, map(sympy.Symbol, fresh_names("C", len(old[0]), used))))
    heads = dict(zip(old[1], map(sympy.Function, fresh_names("F", len(old[1]), used))))

    def renamed(expr: sympy.Basic) -> sympy.Expr:
        calls = expr.xreplace(names)
        return calls.replace(lambda f: getattr(f, "name", None) in heads and f.args, lambda f: heads[f.name](*f.args))

    groups = (solution.constants, solution.functions, solution.constraints, solution.conditions)
    values = {u: renamed(c) for u, c in solution.values.items()}
    return Solution(solution.system, values, *([renamed(c) for c in group] for group in groups))


def _at(expr: sympy.Expr, values: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """Substitute for the new variables. An indefinite integral in one of them gets an upper limit."""
    limits = {}
    for integral in expr.atoms(sympy.Integral):
        (z, *rest), *others = integral.limits
        if not rest and not others and values.get(z, z) != z:
            inner = {w: c for w, c in values.items() if w != z}
            limits[integral] = sympy.Integral(replace_symbols(integral.function, inner), (z, values[z]))
    return replace_symbols(expr, {**values, **limits})


def _tidy(expr: sympy.Expr, constants: Sequence[sympy.Symbol]) -> sympy.Expr:
    """The shortest of some forms: as it is, as one fraction, or with a term for each constant."""
    if expr.has(sympy.Integral):
        return expr
    field = Field()
    whole = rest = Converter(field)(expr)
    symbols, terms = [field.symbol(c) for c in constants], []
    for constant, s in zip(constants, symbols):
        if (slope := field.diff(rest, s)) and not any(field.symbols_of(slope) >> other & 1 for other in symbols):
            terms.append(constant * express(slope))
            rest = rest - slope * field.element(s)
    if len(terms) == len(constants) > 0:
        return sympy.Add(*terms, express(rest))
    return min(express(whole), expr, key=lambda e: (e.has(sympy.I), sympy.count_ops(e)))


class _Lift:
    """Takes solutions of a reduced system back to the old variables."""

    def __init__(self, reducer: Reducer) -> None:
        self.reducer = reducer
        self.system = reducer.original
        self.plain = [sympy.Symbol(u.name) for u in self.system.dependent]
        self.assumed = [as_condition(c) for c in reducer.assumptions]

    def __call__(self, solution: Solution, unknowns: dict[sympy.Expr, sympy.Expr]) -> Iterator[Solution]:
        reducer, variables = self.reducer, self.reducer.definitions
        solution = _renamed(solution, reducer.taken)
        known = {f.name: (f.args or None, c) for f, c in solution.values.items()}
        levels = {sympy.Symbol(f.name): _at(_evaluated(c, known), variables) for f, c in unknowns.items()}
        sides = [(left, replace_symbols(right, levels)) for left, right in reducer.form]
        conditions = [*(_at(c, variables) for c in solution.conditions), *self.assumed]
        functions, constraints = solution.functions, solution.constraints
        if not constraints:
            functions = [_at(f, variables) for f in functions]
        if reducer.is_explicit:
            branches = [[_tidy(right, solution.constants) for _, right in sides]]
        else:
            branches = self._branches([left - right for left, right in sides])
        if not branches:
            names = fresh_names("F", len(self.plain), {*reducer.taken, *(f.name for f in functions)})
            branches = [[sympy.Function(name)(*self.system.independent) for name in names]]
            implicit = dict(zip(self.plain, branches[0]))
            functions = [*(replace_symbols(f, implicit) for f in functions), *branches[0]]
            relations = (sympy.Eq(*(replace_symbols(c, implicit) for c in pair), evaluate=False) for pair in sides)
            constraints = [*relations, *constraints]
        for branch in branches:
            at = dict(zip(self.plain, branch))
            stated = [replace_symbols(c, at) for c in conditions]
            found = Solution(
                self.system,
                dict(zip(self.system.dependent, branch)),
                solution.constants,
                functions,
                constraints,
                list(dict.fromkeys(c for c in stated if c is not sympy.true)),
            )
            if _is_explicit(found) and not self.satisfies(branch):
                raise UnsupportedError("a closed form that was found could not be verified")
            yield found

    def _branches(self, relations: list[sympy.Expr]) -> list[list[sympy.Expr]]:
        """All solutions of the relations for the old unknowns, or none if they must stay implicit."""
        if any(c.has(sympy.Integral) for c in relations):
            return []
        field = Field()
        symbols = [field.symbol(u, variable=True) for u in self.plain]
        equations = [numerator(c) for c in map(Converter(field), relations)]
        if len(symbols) > 1:
            is_linear = not any(
                field.symbols_of(field.diff(c, s)) >> w & 1 for c, s, w in product(equations, symbols, symbols)
            )
            found = isolated(field, equations, symbols) if is_linear else None
            return [] if found is None else [[express(found[s]) for s in symbols]]
        (c,), (s,) = equations, symbols
        roots = solve_for(field, c, s)
        is_polynomial = not support_of(c) & field.kernels & field.dependents(1 << s)
        return (
            [] if is_polynomial and len(roots) < max(field.in_powers_of(c, s)) else [[express(root)] for root in roots]
        )

    def residuals(self, branch: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        known = {u.name: (u.args, c) for u, c in zip(self.system.dependent, branch)}
        return [with_values(e.lhs - e.rhs, known) for e in self.system.equations]

    def satisfies(self, branch: Sequence[sympy.Expr]) -> bool:
        return not any(map(Converter(Field()), self.residuals(branch)))

    def exceptional(self) -> Iterator[Solution]:
        """The invariant graphs that the similarity variables miss: their poles, and the levels of a variable."""
        reducer, field = self.reducer, self.reducer.field
        if len(self.plain) > 1 or reducer.is_affine:
            return
        (u,), invariants = reducer.orbits.dependent, [*reducer.similarity.variables, *reducer.similarity.unknowns]
        constant = sympy.Symbol(fresh_name("C1", reducer.taken))
        singular = denominators(field, invariants)
        for c in invariants:
            singular += (
                a for g in bits(field.beneath(support_of(c)) & field.kernels) for a in field.generators[g].arguments
            )
        surfaces: list[Scalar] = []
        field.note(
            surfaces, (p for c in singular for p, _ in moving_factors(field, numerator(c), field.dependents(1 << u)))
        )
        surfaces += (z - field.element(field.symbol(constant)) for z in reducer.similarity.variables)
        for root in (root for p in surfaces for root in solve_for(field, p, u)):
            try:
                if not any(
                    substitute(field, derive(field, v, field.element(u) - root), {u: root})
                    for v in reducer.orbits.vectors
                ):
                    yield from self._members(express(root), constant)
            except InputError:
                continue  # the fields or the system are not defined there

    def _members(self, value: sympy.Expr, constant: sympy.Symbol) -> Iterator[Solution]:
        (u,) = self.system.dependent
        nonzero = [with_values(c, {u.name: (u.args, value)}) for c in self.system.nonzero]
        equations = [sympy.Eq(c, 0, evaluate=False) for c in self.residuals([value])]
        family = System._of(equations, [constant], self.system.independent, nonzero)
        for found in nonlinear_solutions(family, taken=sorted(self.reducer.taken)):
            member = _tidy(replace_symbols(value, {constant: found.values[constant]}), [])
            constants = [c for c in found.constants if member.has(c)]
            yield Solution(self.system, {u: member}, constants, [], found.constraints, found.conditions)


def _evaluated(expr: sympy.Expr, known: dict[str, Any]) -> sympy.Expr:
    return known[expr.name][1] if getattr(expr, "name", None) in known else with_values(expr, known)


def _invariant(system: System, fields: Sequence[VectorField]) -> list[Solution]:
    reducer = Reducer(system, fields)
    try:
        reduced, unknowns = fewer_unknowns(reducer.system, reducer.taken)
    except InconsistentError:
        return []
    lift = _Lift(reducer)
    with stage("solving the reduced system"):
        solutions = _general(reduced)
        if any(map(_is_differential, solutions)):
            solutions += _particular(reduced)
    found: dict[tuple[sympy.Basic, ...], Solution] = {}
    for new in [*(new for solution in solutions for new in lift(solution, unknowns)), *lift.exceptional()]:
        found.setdefault((*new.values.values(), *new.constraints), new)
    return list(found.values())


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
    particular solutions that were found for it.

    >>> invariant_solutions("u_t = u_xx", "2*t*D[x] - x*u*D[u]")
    [u(t, x) = C1*exp(-x^2/(4*t))/sqrt(t)]
    """
    with Budget(timeout, progress).running():
        system = as_system(eqs, dependent=dependent, independent=independent, nonzero=nonzero, complex=complex)
        return _invariant(system, generators_of(fields, system.roles))
