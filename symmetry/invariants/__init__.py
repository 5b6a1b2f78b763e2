"""What a given algebra leaves invariant: functions, equations and operators."""

from symmetry.invariants.equations import InvariantClass, InvariantEquation, invariant_equations
from symmetry.invariants.functions import Invariants, casimir_invariants, differential_invariants
from symmetry.invariants.operators import invariant_operators

__all__ = [
    "InvariantClass",
    "InvariantEquation",
    "Invariants",
    "casimir_invariants",
    "differential_invariants",
    "invariant_equations",
    "invariant_operators",
]
