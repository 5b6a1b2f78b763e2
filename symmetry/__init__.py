"""Symmetry analysis of differential equations, with answers that are proved complete.

The names below are the public interface. Submodules are internal, and may change in any release.
"""

from symmetry.algebra import LieAlgebra
from symmetry.classification import classify
from symmetry.fields import VectorField
from symmetry.generalized import GeneralizedSymmetries, contact_symmetries, generalized_symmetries
from symmetry.point import is_symmetry, lie_symmetries
from symmetry.results import Family, Symmetries

__all__ = [
    "Family",
    "GeneralizedSymmetries",
    "LieAlgebra",
    "Symmetries",
    "VectorField",
    "classify",
    "contact_symmetries",
    "generalized_symmetries",
    "is_symmetry",
    "lie_symmetries",
]
