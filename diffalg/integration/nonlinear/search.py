"""The order of the steps. Cheap exact integration comes before decomposition, which it makes far easier."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from diffalg.field import ONE, Scalar, numerator, substitute
from diffalg.field.matrices import by_monomials
from diffalg.integration.nonlinear import first_order, linear_parts, splitting
from diffalg.integration.nonlinear.branch import Branch
from diffalg.integration.nonlinear.linear_parts import ordinary_equations, own_jets
from diffalg.jets import Derivatives
from diffalg.limits import checkpoint

Step = Callable[[Branch], list[Branch] | None]

_MAX_DEPTH = 200


def lowered(branch: Branch) -> list[Branch] | None:
    """An ODE without f is one of lower order for f'; one that is homogeneous in f, for f'/f."""
    work, space = branch.work, branch.work.space
    for c, f, v in ordinary_equations(branch):
        keys, step = own_jets(work, c, f), work.derivatives.steps[v]
        if Derivatives.order(keys[-1]) < 2:
            continue
        mask = sum(1 << space.index(key) for key in keys)
        homogeneous = work.is_polynomial(c) and len({sum(k for _, k in m) for m in by_monomials(c, mask)}) == 1
        if keys[0] == f and not homogeneous:
            continue
        w = space.element(work.new(work.arguments(f)))
        slope = w * space.element(f) if keys[0] == f else w
        images: dict[int, Scalar] = {f + step: slope}
        for key in range(f + 2 * step, keys[-1] + 1, step):
            higher = space.total_scalar(images[key - step], v)
            images[key] = work.field.replace(higher, {space.index(f + step): slope})
        reduced = _with_jets(branch, c, images)
        special = [branch.given([space.element(f)])] if keys[0] == f else []
        if special:
            reduced = work.field.replace(reduced, {space.index(f): ONE})
        # The rest of the branch waits among the values, where changes of unknowns reach it.
        rest = branch.without(c).given([space.element(f + step) - slope], [space.element(f)] * len(special))
        groups = (rest.values, rest.equations, rest.nonzero)
        ends = list(finished(Branch(work, tuple(c for group in groups for c in group), (reduced,), ())))
        if any(Derivatives.order(key) for end in ends for e in end.equations for key in space.jets_in(e)):
            continue
        if any(work.variables_of(e) >> v & 1 for end in ends for e in end.equations):
            continue
        a, b = len(rest.values), len(rest.values) + len(rest.equations)
        return [
            *(Branch(work, e.values[:a], (*e.values[a:b], *e.equations), (*e.values[b:], *e.nonzero)) for e in ends),
            *special,
        ]
    return None


def _with_jets(branch: Branch, c: Scalar, images: dict[int, Scalar]) -> Scalar:
    space = branch.work.space
    return numerator(substitute(space.field, c, {space.index(key): value for key, value in images.items()}))


def early(branch: Branch) -> list[Branch] | None:
    """Where a decomposition swells, integrate first, as long as the equations stay polynomial."""
    for step in (first_order.radicals, first_order.bernoulli, first_order.riccati):
        found = step(branch)
        if found is not None and all(branch.work.is_polynomial(*new.equations, *new.values) for new in found):
            return found
    return None


_CHEAP: list[Step] = [
    splitting.without_known_factors,
    linear_parts.algebraic,
    linear_parts.subsystem,
    linear_parts.easy_ode,
]
_DECOMPOSITION: list[Step] = [
    splitting.quick_cases,
    splitting.by_factors,
    early,
    splitting.by_consequence,
    splitting.all_cases,
]
_AFTER_DECOMPOSITION: list[Step] = [
    linear_parts.linear_ode,
    first_order.bernoulli,
    first_order.riccati,
    first_order.separable,
    lowered,
    first_order.radicals,
]


def finished(start: Branch) -> Iterator[Branch]:
    """Branches that no step changes, and that together hold all solutions."""
    pending = [(start, 0)]
    while pending:
        raw, depth = pending.pop()
        checkpoint(f"{len(pending)} open branches")
        if (branch := raw.cleaned()) is None:
            continue
        if not branch.equations or depth > _MAX_DEPTH:
            yield replace(branch, hints=())
            continue
        steps = [*_CHEAP, *(_AFTER_DECOMPOSITION if branch.is_decomposed else _DECOMPOSITION)]
        following = next((found for step in steps if (found := step(branch)) is not None), None)
        if following is None:
            yield branch
        else:
            pending += [(new, depth + 1) for new in reversed(following)]
