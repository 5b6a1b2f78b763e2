"""Jet spaces, rankings, differential polynomials and linear conditions on them."""

from diffalg.jets.conditions import Conditions, JetForm, jet_form, transfer, unknown_functions, with_unsplit_jets
from diffalg.jets.derivatives import CONSTANT, UNKNOWN, Derivatives, Form
from diffalg.jets.polynomials import JetPoly
from diffalg.jets.ranking import Ranking, name_of, names_of
from diffalg.jets.rewriting import Rewriting
from diffalg.jets.space import ALL, NONE, UNKNOWNS, JetSpace, NotPolynomial, derivative_name, replace_symbols

__all__ = [
    "ALL",
    "CONSTANT",
    "NONE",
    "UNKNOWN",
    "UNKNOWNS",
    "Conditions",
    "Derivatives",
    "Form",
    "JetForm",
    "JetPoly",
    "JetSpace",
    "NotPolynomial",
    "Ranking",
    "Rewriting",
    "derivative_name",
    "jet_form",
    "name_of",
    "names_of",
    "replace_symbols",
    "transfer",
    "unknown_functions",
    "with_unsplit_jets",
]
