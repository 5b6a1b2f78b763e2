"""What the tests share: the corpus, and checks that use SymPy alone."""

import tomllib
from pathlib import Path

import pytest
import sympy

CORPUS = Path(__file__).parent / "corpus"


def corpus(name, table="problem"):
    return tomllib.loads((CORPUS / f"{name}.toml").read_text(encoding="utf-8"))[table]


def entries(*names, slow=()):
    """The problems of some corpus files as pytest parameters."""
    found = [entry for name in names for entry in corpus(name)]
    return [pytest.param(e, id=e["name"], marks=[pytest.mark.slow] * (e["name"] in slow)) for e in found]


def variables(entry):
    return {"dependent": entry["dependent"], "independent": entry["independent"]}


def dimension(entry):
    return sympy.oo if entry["dimension"] == "infinite" else entry["dimension"]


def is_numerically_zero(expr):
    """Whether an expression without undefined functions vanishes at a fixed point, to 30 digits."""
    symbols = sorted(expr.free_symbols, key=str)
    point = {s: sympy.Rational(37 + 11 * k, 101 + 7 * k) for k, s in enumerate(symbols)}
    terms = [term.subs(point).evalf(50) for term in sympy.Add.make_args(expr)]
    return abs(sum(terms)) <= 1e-30 * max(1, *map(abs, terms))
