"""Lie's invariance condition, for a field whose coefficients are linear in some unknown functions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from diffalg.field.matrices import accumulate
from diffalg.jets import Conditions, Derivatives, JetForm, JetPoly
from diffalg.jets.polynomials import merge


class Prolongation:
    """The prolonged field. `coefficients` go with the independent variables, then the dependent ones."""

    def __init__(self, conditions: Conditions, coefficients: Sequence[JetForm]) -> None:
        self.conditions = conditions
        self.space = conditions.space
        n = len(self.space.independent)
        self.xi = list(coefficients[:n])
        self._eta = dict(zip(self.space.derivatives.unknowns, coefficients[n:]))
        self._slopes: dict[int, list[JetForm]] = {}

    def coefficient(self, key: int) -> JetForm:
        """eta_(J,v) = D_v(eta_J) - sum(u_(J,w) * D_v(xi_w))."""
        if key not in self._eta:
            derivatives: Derivatives = self.space.derivatives
            v = derivatives.orders(key)[0][0]
            below = key - derivatives.steps[v]
            if v not in self._slopes:
                self._slopes[v] = [self.conditions.total(xi, v) for xi in self.xi]
            form = self.conditions.total(self.coefficient(below), v)
            for step, slope in zip(derivatives.steps, self._slopes[v]):
                for (monomial, unknown), c in slope.items():
                    accumulate(form, (merge(monomial, (below + step,)), unknown), -c)
            self._eta[key] = form
        return self._eta[key]

    def applied_to(self, p: JetPoly) -> Iterator[tuple[JetPoly, JetForm]]:
        """The field applied to a differential function, as the products that `Conditions` sums."""
        for symbol, xi in zip(self.space.derivatives.variables, self.xi):
            if xi and (slope := self.space.partial(p, symbol)):
                yield slope, xi
        for key, slope in self.space.gradient(p).items():
            yield slope, self.coefficient(key)
