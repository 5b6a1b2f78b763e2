"""Exact integration. What is not integrated stays as a constraint, so no solution is lost."""

from diffalg.integration.general import GeneralSolution, Part
from diffalg.integration.interface import solve, solved_conditions
from diffalg.integration.solution import Solution
from diffalg.integration.state import Substitution

__all__ = ["GeneralSolution", "Part", "Solution", "Substitution", "solve", "solved_conditions"]
