"""Janet completion of linear systems, and what an involutive system tells: sizes, initial data, series."""

from diffalg.involution.basis import LinearBasis
from diffalg.involution.completion import Completion
from diffalg.involution.elimination import image_conditions
from diffalg.involution.linear import LinearSystem
from diffalg.involution.staircase import Staircase
from diffalg.involution.system import InvolutiveSystem, as_condition, describe_size, whole_number

__all__ = [
    "Completion",
    "InvolutiveSystem",
    "LinearBasis",
    "LinearSystem",
    "Staircase",
    "as_condition",
    "describe_size",
    "image_conditions",
    "whole_number",
]
