"""Other packages as black boxes: delierium, and DifferentialAlgebra (BLAD). Each is imported only when it is run."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import sympy

import diffalg


def _sides(system: diffalg.System) -> list[sympy.Expr]:
    return [(e.lhs - e.rhs).doit() for e in system.equations]


def delierium_generators(system: diffalg.System) -> Callable[[], Any]:
    """A call that finds explicit generators, and returns the dimension."""
    delierium, sides = importlib.import_module("delierium"), _sides(system)

    def run() -> Any:
        found = delierium.lie_symmetries(sides, system.dependent, system.independent)
        found.generators()
        return found.dimension

    return run


def delierium_cases(system: diffalg.System) -> Callable[[], set[Any]]:
    """A call that classifies by the parameters, and returns the dimensions that occur."""
    delierium, (side,) = importlib.import_module("delierium"), _sides(system)
    return lambda: {c.rank() for c in delierium.group_classification(side, system.dependent[0], system.independent)}


class Blad:
    """A polynomial system in BLAD's jet notation. `blocks` are the names of the unknowns, highest first."""

    def __init__(self, system: diffalg.System, blocks: Sequence[Sequence[str]] | None = None) -> None:
        package = importlib.import_module("DifferentialAlgebra")
        self.variables = list(system.independent)
        self.bases = {u.name: sympy.IndexedBase(u.name) for u in system.dependent}
        groups = [[self.bases[name] for name in block] for block in blocks or [list(self.bases)]]
        constants = system.parameters
        self.ring = package.DifferentialRing(
            derivations=self.variables, blocks=[*groups, *constants], parameters=constants, notation="jet"
        )
        # Parameters are generic, as ours are.
        self.options = (
            {"basefield": package.BaseFieldExtension(generators=constants, ring=self.ring)} if constants else {}
        )
        self.equations = [sympy.expand(sympy.numer(sympy.together(self._jets(side)))) for side in _sides(system)]

    def _jets(self, expr: sympy.Expr) -> sympy.Expr:
        names = {d: self.bases[d.expr.name][d.variables] for d in expr.atoms(sympy.Derivative)}
        plain = {f: self.bases[f.name] for f in expr.atoms(sympy.core.function.AppliedUndef)}
        return expr.xreplace(names | plain)

    def decompose(self) -> list[Any]:
        return self.ring.RosenfeldGroebner(self.equations, **self.options)

    def hilbert(self, chain: Any, k: int) -> int:
        """The number of derivatives up to order k that lie above no leader of the chain, counted one by one."""
        leaders: dict[str, list[list[int]]] = {name: [] for name in self.bases}
        for leader in chain.leading_derivative():
            name, indices = (leader.base, leader.indices) if isinstance(leader, sympy.Indexed) else (leader, ())
            leaders[str(name)].append([indices.count(x) for x in self.variables])
        orders = _orders(len(self.variables), k)
        return sum(
            not any(all(a <= b for a, b in zip(leader, order)) for leader in found)
            for found in leaders.values()
            for order in orders
        )


def _orders(n: int, k: int) -> list[tuple[int, ...]]:
    if n <= 1:
        return list(product(range(k + 1), repeat=n))
    return [(first, *rest) for first in range(k + 1) for rest in _orders(n - 1, k - first)]
