"""Linear conditions on unknown functions of jet coordinates: how determining systems are made.

A `JetForm` is linear in the derivatives of the unknown functions and polynomial in the jets. Its
jets are sparse keys, and its coefficients are integers for as long as possible, so prolonging is
pure bookkeeping. The field comes in once, when the condition is restricted to solutions and split.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from diffalg.field import ONE, Assumptions, Element, Scalar, bits, split
from diffalg.field.matrices import accumulate
from diffalg.jets.derivatives import UNKNOWN, Derivatives, Form
from diffalg.jets.polynomials import JetMonomial, JetPoly, merge, multiply
from diffalg.jets.rewriting import Rewriting
from diffalg.jets.space import NONE, JetSpace
from diffalg.limits import checkpoint

JetForm = dict[tuple[JetMonomial, int], Any]  # (jets, derivative of an unknown) -> int or scalar


def unknown_functions(space: JetSpace, functions: Sequence[sympy.Expr]) -> JetSpace:
    """The space of some unknown functions of jet coordinates, such as xi(t, x, u) or Q(x, u, u_x).

    A derivative among their arguments must be parametric, and a symbol of the field already.
    """
    return JetSpace(space.field, list(dict.fromkeys(x for f in functions for x in f.args)), functions, depth=NONE)


def jet_form(form: Form) -> JetForm:
    return {((), key): c for key, c in form.items()}


class Conditions:
    """Turns conditions on the solutions of a system into linear equations for `unknowns`."""

    def __init__(self, rewriting: Rewriting, unknowns: Derivatives) -> None:
        self.rewriting = rewriting
        self.space = rewriting.space
        self.unknowns = unknowns
        self.equations: list[Form] = []
        self.assumptions = Assumptions(self.space.field)
        self._zero: set[int] = set()
        self._verdicts: dict[int, bool] = {}
        self._chains: dict[tuple[int, int], list[tuple[JetMonomial, int]]] = {}

    def function(self, index: int) -> JetForm:
        key = self.unknowns.unknowns[index]
        return {} if key in self._zero else {((), key): 1}

    def _vanishes(self, key: int) -> bool:
        """Whether an earlier one-term equation makes this derivative zero."""
        found = self._verdicts.get(key)
        if found is None:
            derivatives = self.unknowns
            found = key in self._zero or any(
                self._vanishes(key - derivatives.steps[v]) for v, _ in derivatives.orders(key)
            )
            self._verdicts[key] = found
        return found

    def _chain(self, key: int, v: int) -> list[tuple[JetMonomial, int]]:
        """The chain rule for the total derivative of a derivative of an unknown."""
        found = self._chains.get((key, v))
        if found is None:
            space, derivatives, found = self.space, self.unknowns, []
            for w in bits(derivatives.arguments[key & UNKNOWN]):
                symbol, higher = derivatives.variables[w], key + derivatives.steps[w]
                if symbol == space.derivatives.variables[v]:
                    jets: JetMonomial = ()
                elif symbol in space.keys and space.derivatives.arguments[space.keys[symbol] & UNKNOWN] >> v & 1:
                    jets = (space.keys[symbol] + space.derivatives.steps[v],)
                else:
                    continue
                if not self._vanishes(higher):
                    found.append((jets, higher))
            self._chains[key, v] = found
        return found

    def total(self, form: JetForm, v: int) -> JetForm:
        """The total derivative, without the terms that are already known to vanish."""
        space, result = self.space, JetForm()
        step, arguments = space.derivatives.steps[v], space.derivatives.arguments
        checkpoint()
        for (monomial, key), c in form.items():
            for jets, higher in self._chain(key, v):
                accumulate(result, (merge(monomial, jets), higher), c)
            for j, jet in enumerate(monomial):
                if arguments[jet & UNKNOWN] >> v & 1:
                    accumulate(result, (merge(monomial[:j] + monomial[j + 1 :], (jet + step,)), key), c)
            if isinstance(c, Element):
                for jets, slope in space.total({(): c}, v).items():
                    accumulate(result, (merge(monomial, jets), key), slope)
        return result

    @staticmethod
    def combine(terms: Iterable[tuple[JetPoly, JetForm]]) -> JetForm:
        """The sum of the products."""
        result = JetForm()
        for p, form in terms:
            for jets, c in p.items():
                for (monomial, key), k in form.items():
                    accumulate(result, (merge(monomial, jets), key), c * k)
        return result

    def restricted(self, terms: Iterable[tuple[JetPoly, JetForm]]) -> dict[JetMonomial, Form]:
        """The sum of the products on the solutions of the system, by monomial in the sparse jets."""
        rewriting = self.rewriting
        rows: dict[JetMonomial, Form] = {}
        for p, form in terms:
            checkpoint()
            factor = rewriting.normal(p)
            products: dict[JetMonomial, JetPoly] = {}
            for (monomial, key), k in form.items():
                if monomial not in products:
                    plain = rewriting.monomial(monomial)
                    unchanged = len(plain) == 1 and plain.get(monomial) is ONE
                    products[monomial] = (
                        {merge(monomial, jets): c for jets, c in factor.items()}
                        if unchanged
                        else multiply(factor, plain)
                    )
                weight: Scalar = rewriting.normal_scalar(k) if self.space.depth > 0 else k
                for jets, c in products[monomial].items():
                    accumulate(rows.setdefault(jets, {}), key, c if weight == 1 else c * weight)
        return {jets: rewriting.remainder_row(row) if rewriting.implicit else row for jets, row in rows.items() if row}

    def require(self, terms: Iterable[tuple[JetPoly, JetForm]]) -> None:
        """Demand that the sum of the products vanishes on all solutions of the system."""
        rows = self.restricted(terms)
        free = (self.space.inner | self.space.derivatives.all_symbols) & ~self.unknowns.all_symbols
        for row in rows.values():
            for equation in split(self.space.field, row, free, self.assumptions) if free else [row]:
                self._keep(equation)
        self._verdicts.clear()
        self._chains.clear()

    def _keep(self, equation: Form) -> None:
        if len(equation) == 1:
            ((key, c),) = equation.items()
            if key in self._zero:
                return
            if not isinstance(c, Element) or not c.support & self.space.field.given:
                self._zero.add(key)
                equation = {key: ONE}
        if equation:
            self.equations.append(equation)


def with_unsplit_jets(space: JetSpace, unknowns: JetSpace, equations: list[Form]) -> tuple[JetSpace, list[Form]]:
    """Make each jet that could not be split off one more independent variable, on which no unknown depends."""
    candidates = (space.inner | space.derivatives.all_symbols) & ~unknowns.derivatives.all_symbols
    left = candidates and candidates & space.field.symbols_of(*(c for form in equations for c in form.values()))
    if not left:
        return unknowns, equations
    extra = [space.field.generators[s].expr for s in bits(left)]
    wider = JetSpace(space.field, [*unknowns.independent, *extra], unknowns.dependent, depth=NONE)
    return wider, [transfer(form, unknowns.derivatives, wider.derivatives) for form in equations]


def transfer(form: Form, old: Derivatives, new: Derivatives) -> Form:
    """A form under another ranking, or with more variables or unknowns after the old ones."""
    return {key and new.key(new.unknowns[old.index(key)], old.orders(key)): c for key, c in form.items()}
