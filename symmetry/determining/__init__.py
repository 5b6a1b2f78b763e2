"""Determining systems: the conditions on the coefficients of a symmetry."""

from symmetry.determining.ansatz import ansatz_equations
from symmetry.determining.point import PointCondition
from symmetry.determining.problem import Condition, Determining

__all__ = ["Condition", "Determining", "PointCondition", "ansatz_equations"]
