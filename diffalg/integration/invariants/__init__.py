"""Linear first-order PDEs X(f) = 0: the number of solutions, the solutions, and canonical coordinates."""

from diffalg.integration.invariants.derivations import Derivation, Distribution, Span, derive, gradient
from diffalg.integration.invariants.joint import CanonicalCoordinates, JointInvariants, canonical_coordinates
from diffalg.integration.invariants.rectification import Rectification, rectify

__all__ = [
    "CanonicalCoordinates",
    "Derivation",
    "Distribution",
    "JointInvariants",
    "Rectification",
    "Span",
    "canonical_coordinates",
    "derive",
    "gradient",
    "rectify",
]
