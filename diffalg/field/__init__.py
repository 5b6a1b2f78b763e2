"""The differential field of coefficients: rational functions and kernels, with a sound zero test."""

from diffalg.field.convert import Converter, convert, substitute
from diffalg.field.element import Element, Scalar, denominator, numerator, size, support_of, total
from diffalg.field.express import express
from diffalg.field.field import Field
from diffalg.field.independence import Assumptions, Wronskian, express_vanishing, split
from diffalg.field.polynomials import ONE, ZERO, bits, mask_of

__all__ = [
    "ONE",
    "ZERO",
    "Assumptions",
    "Converter",
    "Element",
    "Field",
    "Scalar",
    "Wronskian",
    "bits",
    "convert",
    "denominator",
    "express",
    "express_vanishing",
    "mask_of",
    "numerator",
    "size",
    "split",
    "substitute",
    "support_of",
    "total",
]
