"""Nonlinear completion: the generic branch, disjoint cases, and cases by parameter."""

from diffalg.splitting.generic import Component, generic_components

__all__ = ["Component", "generic_components"]
