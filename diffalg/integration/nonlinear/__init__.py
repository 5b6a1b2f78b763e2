"""Integration of nonlinear systems: decompose, then integrate each case as far as it goes."""

from diffalg.integration.nonlinear.solutions import nonlinear_solutions

__all__ = ["nonlinear_solutions"]
