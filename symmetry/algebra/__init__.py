"""Lie algebras of finite dimension: from vector fields, from brackets, or from a determining system."""

from symmetry.algebra.lie_algebra import LieAlgebra

__all__ = ["LieAlgebra"]
