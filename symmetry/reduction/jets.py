"""An ODE, with its prolonged symmetries, as a direction field on a space of jets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy

from diffalg.field import ONE, Scalar, express, numerator, size
from diffalg.field.matrices import rank
from diffalg.field.subspaces import Vector, combined
from diffalg.integration.ordinary.curves import Context
from diffalg.integration.ordinary.directions import Directions
from diffalg.jets import Derivatives, JetSpace
from diffalg.notation import System, jet_space
from symmetry.algebra import LieAlgebra
from symmetry.algebra.chains import solvable_chains
from symmetry.algebra.structure import Subspace
from symmetry.fields import VectorField, components_on


def orders_of(system: System) -> list[int]:
    """The highest order in which each unknown occurs; -1 if it does not."""
    space = jet_space(system)
    keys = {key for e in system.equations for key in space.jets_in(space.scalar(e.lhs - e.rhs))}
    places = range(len(system.dependent))
    return [max((Derivatives.order(k) for k in keys if Derivatives.index(k) == i), default=-1) for i in places]


def _prolonged(space: JetSpace, values: Sequence[Scalar], orders: Sequence[int]) -> Vector:
    (step,), xi = space.derivatives.steps, values[0]
    drift, found = space.total_scalar(xi, 0), {space.derivatives.variables[0]: xi}
    for key, eta, order in zip(space.derivatives.unknowns, values[1:], orders):
        for k in range(order + 1):
            found[space.index(key + k * step)] = eta
            if k < order:
                eta = space.total_scalar(eta, 0) - drift * space.element(key + (k + 1) * step)
    return {s: c for s, c in found.items() if c}


def branches_of(system: System, fields: Sequence[VectorField] = ()) -> list[Directions] | None:
    """The branches of as many ODEs as unknowns, in a new context; None if they cannot be solved for coordinates."""
    context, orders = Context(), orders_of(system)
    field, space = context.field, jet_space(system, field=context.field)
    derivatives, (step,), (x,) = space.derivatives, space.derivatives.steps, space.derivatives.variables
    keys = sorted(
        (u + k * step for u, order in zip(derivatives.unknowns, orders) for k in range(order + 1)),
        key=lambda key: (derivatives.order(key) - orders[derivatives.index(key)], derivatives.index(key)),
    )
    coordinates = (x, *map(space.index, keys))
    equations = [context.named(space.scalar(e.lhs - e.rhs)) for e in system.equations]
    direction: Vector = {x: ONE, **{space.index(key): space.element(key + step) for key in keys}}
    if len(equations) == 1 and (lead := field.diff(equations[0], coordinates[-1])):
        direction[coordinates[-1]] -= space.total_scalar(equations[0], 0) / lead
    vectors = (_prolonged(space, [space.scalar(c) for c in components_on(system, X)], orders) for X in fields)
    point = (field.element(x), *map(space.element, derivatives.unknowns))
    context.plane = field.symbols_of(*point) if len(point) == 2 else 0
    pending = [(Directions(context, coordinates, direction, tuple(vectors), point), equations)]
    found = []
    while pending:
        directions, equations = pending.pop(0)
        if not equations:
            found.append(replace(directions, direction={s: c for s, c in directions.direction.items() if c}))
            continue
        # The other equations wait among the values of the point, where each substitution reaches them.
        branches = replace(directions, point=(*directions.point, *equations[1:])).hypersurfaces(equations[0])
        if branches is None:
            return None
        pending += [(replace(b, point=b.point[: len(point)]), list(b.point[len(point) :])) for b in branches]
    higher = sum(1 << space.index(key + step) for key in keys[-len(orders) :])
    return None if any(field.symbols_of(*b.direction.values()) & higher for b in found) else found


class Chains:
    """The solvable chains of an algebra of symmetries that act transversally on an ODE's solutions."""

    def __init__(self, system: System, algebra: LieAlgebra) -> None:
        self.system = system
        self.algebra = algebra
        assert algebra._realisation is not None
        self.realisation = algebra._realisation
        self.order = sum(orders_of(system))
        self._branches = branches_of(system, algebra.generators)

    def _is_transversal(self, chain: Subspace) -> bool:
        if not self._branches:
            return True
        directions = self._branches[0]
        weights = [{k: directions.context.scalar(express(c)) for k, c in v.items()} for v in chain]
        return rank([directions.direction, *(combined(v, directions.fields) for v in weights)]) > len(chain)

    def _cost(self, v: Vector) -> int:
        components = combined(v, self.realisation.basis).values()
        field = self.realisation.field
        return sum(1 + size(c) + int(field.poly(c).total_degree()) for c in components)

    def longest(self, count: int) -> list[Subspace]:
        return solvable_chains(self.algebra._structure, self.order, self._is_transversal, self._cost, count)

    def fields(self, chain: Subspace) -> list[VectorField]:
        return [self.realisation.element(v) for v in chain]

    def degenerate(self) -> list[sympy.Expr]:
        """What vanishes where as many symmetries as the order are not transversal."""
        return [express(numerator(branch.determinant())) for branch in self._branches or () if branch.determinant()]
