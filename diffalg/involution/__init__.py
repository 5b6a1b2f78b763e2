"""Janet completion of linear systems, and what an involutive system tells: sizes, initial data, series."""

from diffalg.involution.basis import LinearBasis
from diffalg.involution.completion import Completion
from diffalg.involution.elimination import image_conditions
from diffalg.involution.linear import LinearSystem
from diffalg.involution.region import Case, Region
from diffalg.involution.staircase import Staircase
from diffalg.involution.system import InvolutiveSystem, as_condition, describe_size, dimension_json, whole_number

__all__ = [
    "Case",
    "Completion",
    "InvolutiveSystem",
    "LinearBasis",
    "LinearSystem",
    "Region",
    "Staircase",
    "as_condition",
    "describe_size",
    "dimension_json",
    "image_conditions",
    "whole_number",
]
