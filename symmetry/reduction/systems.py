"""Systems of ODEs: by quadratures along a solvable chain, or by elimination down to one unknown at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import sympy

from diffalg.errors import InputError
from diffalg.integration.ordinary.curves import PARAMETER, Curve, attempted
from diffalg.integration.ordinary.forms import distinct, presentable
from diffalg.integration.ordinary.verification import along, verified
from diffalg.jets import Ranking, replace_symbols
from diffalg.notation import System, fresh_names
from diffalg.notation.assignments import with_values
from diffalg.notation.calculus import differentiate
from diffalg.splitting import decompose
from symmetry.fields import VectorField
from symmetry.reduction.integration import Integration, curves_of
from symmetry.reduction.jets import orders_of

_SECONDS = 10


def _renamed(curve: Curve, names: dict[str, str]) -> Curve:
    z = sympy.Symbol("#a")
    values = {
        old: ((z,), sympy.Function(new)(z)) if "#F" in (old[:2], new[:2]) else (None, sympy.Symbol(new))
        for old, new in names.items()
    }

    def change(expr: sympy.Expr) -> sympy.Expr:
        return with_values(expr, values)

    defined = tuple(replace(f.mapped(change), name=names.get(f.name, f.name)) for f in curve.functions)
    return Curve(change(curve.x), tuple(map(change, curve.values)), tuple(map(change, curve.constants)), defined)


def _extended(known: System, curve: Curve, equation: sympy.Expr, unknown: sympy.Expr, taken: set[str]) -> list[Curve]:
    """The curves with one more unknown, which obeys an ODE whose coefficients hold the known ones."""
    (x,), (s,) = known.independent, map(sympy.Symbol, fresh_names("s", 1, taken))
    new = sympy.Function(unknown.name)(s)
    (order,) = orders_of(System._of([sympy.Eq(equation, 0, evaluate=False)], [unknown], [x]))
    stand_ins = [sympy.Symbol(f"#u{k}") for k in range(order + 1)]
    plain = replace_symbols(equation, {unknown.diff(x, k): z for k, z in enumerate(stand_ins)})
    try:
        moved, speed = along(known, curve, plain), differentiate(curve.x, PARAMETER)
    except InputError:
        return []  # the curve belongs to another case
    # The earlier constants and functions are parameters and arbitrary functions here.
    outer = dict(zip((c.name for c in curve.constants), fresh_names("K", len(curve.constants), taken)))
    outer |= dict(zip((f.name for f in curve.functions), fresh_names("G", len(curve.functions), taken)))
    here = _renamed(replace(curve, x=speed, values=(moved,)), outer)
    jets = [new]
    for _ in range(order):
        jets.append(differentiate(jets[-1], s) / replace_symbols(here.x, {PARAMETER: s}))
    side = replace_symbols(here.values[0], {PARAMETER: s, **dict(zip(stand_ins, jets))})
    ode, found = System._of([sympy.Eq(side, 0, evaluate=False)], [new], [s]), []
    for inner in curves_of(ode) if orders_of(ode)[0] >= 0 else ():
        names = {c.name: f"#C{k}" for k, c in enumerate(inner.constants, _past(curve.constants))}
        names |= {f.name: f"#F{k}" for k, f in enumerate(inner.functions, _past(curve.functions))}
        inner = _renamed(inner, {**names, **{new: old for old, new in outer.items()}})
        point = [replace_symbols(c, {PARAMETER: inner.x}) for c in (curve.x, *curve.values)]
        constants, functions = (*curve.constants, *inner.constants), (*curve.functions, *inner.functions)
        found.append(Curve(point[0], (*point[1:], *inner.values), constants, functions))
    return found


def _past(named: Sequence[object]) -> int:
    return 1 + max((int(item.name[2:]) for item in named), default=-1)  # type: ignore[attr-defined]


def _by_elimination(system: System, unknowns: Sequence[sympy.Expr]) -> list[Curve] | None:
    """Each case of the decomposition has one equation for each unknown, in it and those before it."""
    found: list[Curve] = []
    for case in decompose(system, ranking=Ranking.elimination([u.name for u in reversed(unknowns)])):
        sides = [e.lhs - e.rhs for e in case.equations]
        curves = [Curve(PARAMETER, ())]
        for k, unknown in enumerate(unknowns):
            own = [side for side in sides if side.has(unknown) and not side.has(*unknowns[k + 1 :])]
            if len(own) != 1:
                return None
            known = System._of([], unknowns[:k], system.independent)
            curves = [c for curve in curves for c in _extended(known, curve, own[0], unknown, system.roles.names())]
        order = [unknowns.index(u) for u in system.dependent]
        found += [replace(curve, values=tuple(curve.values[k] for k in order)) for curve in curves]
    checked = filter(None, (verified(system, curve) for curve in found))
    return distinct([better for curve in checked for better in presentable(system, curve)])


def curves_of_system(system: System, fields: Sequence[VectorField], order: int) -> list[Curve] | None:
    """None if neither method integrates anything."""

    def by_chain() -> list[Curve] | None:
        is_square = len(system.equations) == len(system.dependent) and sum(orders_of(system)) == order
        attempt = Integration(system, fields, True).by_branches() if is_square and min(orders_of(system)) > 0 else None
        return None if attempt is None else attempt.curves

    unknowns = system.dependent
    methods: list[Callable[[], list[Curve] | None]] = [
        partial(_by_elimination, system, way) for way in (unknowns, unknowns[::-1])
    ]
    found: list[tuple[int, list[Curve]]] = []
    for method in [by_chain, *methods] if fields else [*methods, by_chain]:
        curves = attempted(method, _SECONDS)
        if curves and (general := [curve for curve in curves if curve.freedom >= order]):
            found.append((max(curve.unsolved for curve in general), sorted(curves, key=lambda curve: -curve.freedom)))
            if not found[-1][0]:
                break
    unsolved, best = min(found, key=lambda item: item[0], default=(order, None))
    return best if unsolved < order else None
