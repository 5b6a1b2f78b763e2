"""Nonlinear completion: the generic branch, disjoint cases, and cases by parameter."""

from diffalg.splitting.cases import Cases, Gap
from diffalg.splitting.generic import Component, generic_components
from diffalg.splitting.interface import complete, decompose, linear_system
from diffalg.splitting.parameters import split_names
from diffalg.splitting.strata import MakeField, generic_or_cases, is_nonzero_in, stratify

__all__ = [
    "Cases",
    "Component",
    "Gap",
    "MakeField",
    "complete",
    "decompose",
    "generic_components",
    "generic_or_cases",
    "is_nonzero_in",
    "linear_system",
    "split_names",
    "stratify",
]
