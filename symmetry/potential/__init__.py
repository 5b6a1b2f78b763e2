"""Potential systems, and the nonlocal symmetries that they reveal."""

from symmetry.potential.algebras import PotentialAlgebra
from symmetry.potential.symmetries import PotentialSymmetries, potential_symmetries
from symmetry.potential.systems import PotentialSystem, potential_systems

__all__ = ["PotentialAlgebra", "PotentialSymmetries", "PotentialSystem", "potential_symmetries", "potential_systems"]
