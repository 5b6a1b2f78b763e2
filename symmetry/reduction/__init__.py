"""From symmetries to solutions: reductions of ODEs and PDEs."""

from symmetry.reduction.ode import solve_ode
from symmetry.reduction.ode_solution import OdeSolution
from symmetry.reduction.order import OdeReduction, reduce_ode_system, reduce_order

__all__ = [
    "OdeReduction",
    "OdeSolution",
    "reduce_ode_system",
    "reduce_order",
    "solve_ode",
]
