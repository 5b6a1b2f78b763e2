"""Brings a curve to the form that a book would print: explicit if it can, with simple constants."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import sympy

from diffalg.field import Scalar, denominator, express, mask_of, numerator, size, substitute
from diffalg.field.inversion import kernels_around
from diffalg.field.matrices import by_monomials
from diffalg.field.polynomials import position
from diffalg.integration.ansatz import moving_factors
from diffalg.integration.isolation import solve_for
from diffalg.integration.ordinary.curves import PARAMETER, Context, Curve, attempted
from diffalg.integration.ordinary.verification import has_branches, verified
from diffalg.notation import System

EXPLICIT, IMPLICIT, PARAMETRIC = range(3)

_NEW = sympy.Symbol("#K")
_MAX_TRIALS = 40
_MAX_WEIGHT = 2400
_SECONDS = 1.5


def form_of(curve: Curve) -> int:
    if curve.x == PARAMETER:
        return IMPLICIT if any(f.relation is not None and not f.freedom for f in curve.functions) else EXPLICIT
    return PARAMETRIC


def weight(curve: Curve) -> int:
    """The length of the expressions, where long numbers and roots of constants count for more."""
    nodes = (node for expr in curve.expressions for node in sympy.preorder_traversal(expr))
    return sum(map(_node_weight, nodes))


def _node_weight(node: sympy.Basic) -> int:
    if node.is_Rational:
        return 2 + (node.p * node.q).bit_length() + (node.q > 1)
    return 40 if node.is_Pow and not node.exp.is_Integer and node.base.is_Symbol else 4


def presentable(system: System, curve: Curve) -> list[Curve]:
    """Verified curves that together are this verified one, in the best form that we find."""
    found: list[list[Curve]] = []

    def search() -> None:
        for alternatives in _better_forms(system, curve):
            # Four nested radicals say less than the relation that they solve.
            if len(alternatives) <= 2 and (
                curves := distinct([c for other in alternatives if (c := _tidied(system, other))])
            ):
                found.append(curves)
                if form_of(curves[0]) == EXPLICIT:
                    return

    if curve.ties:
        return [curve]
    if curve.x != PARAMETER:
        attempted(search, 2 * _SECONDS)
    if not found or form_of(found[-1][0]) != EXPLICIT:
        found.append([_tidied(system, curve) or curve])
    return min(found, key=lambda c: (form_of(c[0]) != EXPLICIT, (1 + form_of(c[0])) * sum(map(weight, c))))


def _better_forms(system: System, curve: Curve) -> Iterator[list[Curve]]:
    context = Context(curve.functions)
    field, s = context.field, context.parameter
    x, y = (context.variable(sympy.Symbol(u.name)) for u in (system.independent[0], system.dependent[0]))

    def graphs(relation: Scalar) -> list[Curve]:
        return [context.curve([field.element(x), root], x, curve.constants) for root in solve_for(field, relation, y)]

    def implicit(relation: Scalar) -> Curve:
        return context.curve([field.element(x), context.solution_of(relation, x, [y])], x, curve.constants)

    def at(root: Scalar) -> Curve:
        return context.curve([field.element(x), *(substitute(field, c, {s: root}) for c in values)], x, curve.constants)

    if curve.relation is not None:
        yield [implicit(context.scalar(curve.relation))]
        yield graphs(context.scalar(curve.relation))
    abscissa, values = context.scalar(curve.x) - field.element(x), [context.scalar(value) for value in curve.values]
    if len(roots := solve_for(field, abscissa, s)) <= 2:
        yield [at(root) for root in roots]
    if len(values) == 1 and curve.relation is None:
        ordinate = values[0] - field.element(y)
        if len(roots := solve_for(field, ordinate, s)) <= 2:
            yield [implicit(substitute(field, abscissa, {s: root})) for root in roots]
        if not has_branches(system) and (relation := _resultant(context, abscissa, ordinate, y)) is not None:
            yield [implicit(relation)]
            yield graphs(relation)


def _resultant(context: Context, a: Scalar, b: Scalar, y: int) -> Scalar | None:
    """The irreducible relation of a curve that is rational in the parameter, or in one kernel of it."""
    field, s = context.field, context.parameter
    moving = (a.support | b.support) & field.dependents(1 << s)  # type: ignore[union-attr]
    if moving.bit_count() != 1 or moving & field.algebraic or (kernels_around(field, a, s) and moving >> s & 1):
        return None
    p, q = field.poly(numerator(a)), field.poly(numerator(b))
    pieces = moving_factors(field, field.scalar(p.resultant(q, position(p, moving.bit_length() - 1))), 1 << y)
    return pieces[0][0] if len(pieces) == 1 else None


def _constant_parts(curve: Curve) -> list[tuple[sympy.Symbol, sympy.Expr]]:
    """Each subexpression that is free of the variables, with a constant in it. Large ones come first."""
    found: dict[sympy.Expr, None] = {}
    constants = set(curve.constants)

    def is_constant(expr: sympy.Expr) -> bool:
        return all(s in constants or s.name[0] != "#" for s in expr.free_symbols)

    for node in (node for expr in curve.expressions for node in sympy.preorder_traversal(expr)):
        if node.is_Add or node.is_Mul:
            part = node.func(*filter(is_constant, node.args))
            found.update(dict.fromkeys([part, -part]))
            number, power = part.as_coeff_Mul()
            if power.is_Pow and power.exp.is_Integer and (root := abs(number) ** (1 / power.exp)).is_Rational:
                found[root * power.base] = None
        elif isinstance(node, sympy.Pow | sympy.Function) and is_constant(node):
            found[node] = None
    parts = sorted(found, key=lambda e: (-len(list(sympy.preorder_traversal(e))), sympy.default_sort_key(e)))
    return [(c, part) for part in parts for c in reversed(curve.constants) if part != c and part.has(c)]


def _as_summand(curve: Curve, constant: sympy.Symbol) -> sympy.Expr | None:
    """The constant with its factor, if it occurs just once: in a summand of x or of an unknown."""
    holders = [expr for expr in curve.expressions if expr.has(constant)]
    if len(holders) != 1 or holders[0] not in (curve.x, *curve.values):
        return None
    context = Context()
    slope = express(context.field.diff(context.scalar(holders[0]), context.field.symbol(constant)))
    return None if slope == 1 or slope.has(constant, PARAMETER) else slope * constant


def _renamed(curve: Curve, constant: sympy.Symbol, part: sympy.Expr) -> Curve | None:
    """The curve with `part` as the new constant in place of an old one."""

    def work() -> Curve | None:
        context = Context()
        context.field.positive.append(context.scalar(_NEW))
        roots = solve_for(context.field, context.scalar(part - _NEW), context.field.symbol(constant))
        if len(roots) != 1 and (len(roots) != 2 or roots[0] + roots[1]):
            return None
        other, *mirror = (curve.with_constants({constant: express(r).xreplace({_NEW: constant})}) for r in roots)
        return other if _is_as_real(other, curve) and mirror in ([], [other]) else None

    return attempted(work)


def _coefficients(curve: Curve) -> list[sympy.Expr]:
    """Those that hold a constant, in the fraction that states the solution, with the simplest one below as 1."""
    context = Context()
    field, value = context.field, context.scalar(curve.values[-1])
    constants = mask_of(map(field.symbol, curve.constants))
    moving = field.dependents(field.variables)
    top, bottom = (list(by_monomials(part(value), moving).values()) for part in (numerator, denominator))
    unit = min(bottom, key=size)
    found = sorted((c / unit for c in [*bottom, *top]), key=size)
    return [express(c) for c in found if field.symbols_of(c) & constants]


def _by_coefficients(curve: Curve) -> Curve:
    """With as many coefficients as possible as the constants: (a*x + b)/(x + c), however it was written."""
    free = list(curve.constants)
    while free:
        options = ((c, part) for part in _coefficients(curve)[:8] for c in reversed(free) if part.has(c))
        done = ((c, curve if part == c else _renamed(curve, c, part)) for c, part in options)
        constant, other = next(((c, other) for c, other in done if other is not None), (None, None))
        if other is None:
            break
        curve, free = other, [c for c in free if c != constant]
    return curve


def _tidied(system: System, curve: Curve) -> Curve | None:
    """The curve, verified, in the constants that make it shortest."""
    curve = replace(curve, relation=None)
    found, tried = [curve], set[tuple[sympy.Symbol, sympy.Expr]]()

    def shorten() -> None:
        if form_of(curve) == EXPLICIT:
            found.append(min(_by_coefficients(curve), curve, key=weight))
        for _ in range(_MAX_TRIALS):
            if (choice := next((c for c in _constant_parts(found[-1]) if c not in tried), None)) is None:
                break
            tried.add(choice)
            if (other := _renamed(found[-1], *choice)) is not None and weight(other) < weight(found[-1]):
                found.append(other)
                tried.remove(choice)
        for constant in curve.constants:
            if (part := _as_summand(found[-1], constant)) is not None:
                found.extend(filter(None, [_renamed(found[-1], constant, part)]))

    if curve.constants and weight(curve) < _MAX_WEIGHT:
        attempted(shorten, _SECONDS)
    return verified(system, found[-1]) or (verified(system, curve) if found[-1] != curve else None)


def _is_as_real(new: Curve, old: Curve) -> bool:
    complex_parts = [sum(e.count(sympy.I) for e in curve.expressions) for curve in (new, old)]
    return complex_parts[0] <= complex_parts[1] and new.constants == old.constants


def distinct(curves: list[Curve]) -> list[Curve]:
    """Without those that repeat an earlier one, perhaps with the opposite sign of some constants."""
    found: list[Curve] = []
    for curve in curves:
        if not any(_is_same(curve, other) for other in found):
            found.append(curve)
    return found


def _is_same(a: Curve, b: Curve) -> bool:
    if (a.constants, a.ties) != (b.constants, b.ties) or len(a.functions) != len(b.functions) or len(a.constants) > 5:
        return False

    def agree(flipped: Sequence[sympy.Symbol]) -> bool:
        context, values = Context(), {c: -c for c in flipped}
        return all(
            context.scalar(p.xreplace(values)) == context.scalar(q) for p, q in zip(a.expressions, b.expressions)
        )

    subsets = (subset for k in range(len(a.constants) + 1) for subset in combinations(a.constants, k))
    return bool(attempted(lambda: any(map(agree, subsets)), _SECONDS))
