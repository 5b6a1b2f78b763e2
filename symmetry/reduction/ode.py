"""`solve_ode`: the solutions of an ODE, by its symmetries."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import sympy

from diffalg.field import Assumptions, express
from diffalg.integration import solve
from diffalg.integration.ordinary.curves import Context, Curve, attempted
from diffalg.integration.ordinary.verification import verified
from diffalg.involution import as_condition
from diffalg.limits import Budget, Progress, stage
from diffalg.notation import System, as_system
from diffalg.splitting import complete
from symmetry.algebra import LieAlgebra
from symmetry.fields import VectorField, coordinates_of
from symmetry.point import point_symmetries
from symmetry.reduction.integration import curves_of
from symmetry.reduction.jets import Chains, orders_of
from symmetry.reduction.ode_solution import OdeSolution, from_curve, from_solution
from symmetry.reduction.order import ode_symmetries, reduction
from symmetry.reduction.systems import curves_of_system

__all__ = ["solve_ode"]

_SECONDS = 8


def _conditions(curve: Curve) -> list[sympy.Basic]:
    """What the closed form divides by, of the parameters alone."""
    context = Context()
    context.field.root_budget = None
    field, constants = context.field, sum(1 << context.variable(c) for c in curve.constants)
    context.variable(sympy.Symbol("#z"))
    found = Assumptions(field)
    divisors = context.singular_factors(map(context.scalar, curve.expressions))
    found.pivots += [c for c in divisors if not field.symbols_of(c) & (field.variables | constants)]
    return [as_condition(express(c)) for c in found.factors(field.parameters)]


def solve_ode(
    eqs: Any,
    fields: Any = None,
    *,
    transformation: bool = False,
    dependent: Any = None,
    independent: Any = None,
    nonzero: Any = None,
    complex: Any = None,
    timeout: float | None = None,
    progress: Progress = None,
) -> Any:
    """The solutions of an ODE or a system of ODEs: the general families first, then special and singular ones.

    The symmetries are found, and put in order, unless `fields` gives enough of them. Each solution has
    been substituted back. What cannot be integrated stays as a quadrature or in `constraints`.
    With `transformation`, the result is the `OdeReduction` along the symmetries, and nothing is integrated.

    >>> solve_ode("y'' + 3*y*y' + y^3 = 0")
    [y(x) = (C2 + 2*x)/(C1 + C2*x + x^2), y(x) = 1/(C1 + x), y(x) = 0]
    >>> solve_ode("y = x*y' + y'^2")
    [y(x) = C1^2 + C1*x, y(x) = -x^2/4]
    """
    with Budget(timeout, progress).running():
        system = as_system(eqs, dependent=dependent, independent=independent, nonzero=nonzero, complex=complex)
        given = ode_symmetries(system, fields)
        if transformation:
            return reduction(system, given or _own_symmetries(system))
        with stage("integrating the equation"):
            if len(system.equations) == len(system.dependent) == 1 and (order := orders_of(system)[0]) >= 0:
                return _finished(system, curves_of(system, given, is_final=True), order)
            return _of_system(system, given)


def _own_symmetries(system: System) -> list[VectorField]:
    found = point_symmetries(system, None)
    if found.dimension is not sympy.oo:
        return found.generators
    for field in (field for degree in range(4) for field in found.with_ansatz(degree).generators):
        # A multiple of the equation's own direction is a symmetry that reduces nothing.
        if Chains(system, LieAlgebra([field], variables=coordinates_of(system))).longest(1)[0]:
            return [field]
    return []


def _finished(system: System, curves: Sequence[Curve], order: int) -> list[OdeSolution]:
    """The curves that solve the input as it was given, with its denominators and inequations."""
    found = []
    for curve in curves:
        # An equation that is its own constraint needs no proof, and one that the field cannot give would lose it.
        is_restated = curve.unsolved >= max(order, 1) and not curve.constants and not system.nonzero
        if (checked := verified(system, curve) or (curve if is_restated else None)) is not None:
            found.append(from_curve(system, checked, order, _conditions(curve)))
    return found


def _of_system(system: System, fields: Sequence[VectorField]) -> list[OdeSolution]:
    direct = attempted(partial(solve, system), _SECONDS)
    order = attempted(lambda: complete(system).dimension, _SECONDS)
    order = sum(orders_of(system)) if order is None else order
    candidates = None if direct is None else [from_solution(solution, order) for solution in direct]
    if candidates is None or not all(solution.is_solved for solution in candidates):
        if order is not sympy.oo and (curves := curves_of_system(system, fields, order)) is not None:
            return _finished(system, curves, order)
    return [from_solution(solution, order) for solution in solve(system)] if candidates is None else candidates
