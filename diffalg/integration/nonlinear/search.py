"""The order of the steps. Cheap exact integration comes before decomposition, which it makes far easier."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from diffalg.errors import InputError
from diffalg.field import ONE, Scalar, bits, numerator, substitute
from diffalg.field.matrices import by_monomials
from diffalg.integration.nonlinear import first_order, linear_parts
from diffalg.integration.nonlinear.branch import Branch
from diffalg.integration.nonlinear.linear_parts import ordinary_equations, own_jets
from diffalg.jets import Derivatives
from diffalg.limits import checkpoint
from diffalg.splitting.chain import Chain
from diffalg.splitting.decomposition import Decomposition

Step = Callable[[Branch], list[Branch] | None]

_MAX_DEPTH = 200


def decomposed(branch: Branch) -> list[Branch]:
    """The cases of the polynomial equations. The other equations are reduced and carried along."""
    work, space = branch.work, branch.work.space
    polynomial = [c for c in branch.equations if work.is_polynomial(c)]
    inequations = [c for c in branch.nonzero if work.is_polynomial(c)]
    found = []
    for node in Decomposition(space, polynomial, inequations, work.assumptions).cases():
        assert node.branch is not None
        rewriting = node.branch.rewriting
        chain = Chain(rewriting, [], work.assumptions)
        try:
            others, nonzero = (
                [rewriting.normal_scalar(c) for c in group if not work.is_polynomial(c)]
                for group in (branch.equations, branch.nonzero)
            )
        except InputError:
            continue  # a denominator vanishes on the whole case
        # The derivative of a relation is often linear, as for Clairaut's equation.
        differential = [key for key in rewriting.implicit if Derivatives.order(key)]
        above = (key + work.derivatives.steps[v] for key in differential for v in bits(work.arguments(key)))
        hints = [*branch.hints, *(chain.polynomial(key) for key in above if key not in rewriting.implicit)]
        equations = (*map(chain.polynomial, rewriting.leaders), *others)
        found.append(Branch(work, branch.values, equations, (*node.branch.nonzero, *nonzero), tuple(hints), True))
    return found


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


_CHEAP: list[Step] = [linear_parts.algebraic, linear_parts.subsystem, linear_parts.easy_ode]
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
        steps = [*_CHEAP, *(_AFTER_DECOMPOSITION if branch.is_decomposed else [decomposed])]
        following = next((found for step in steps if (found := step(branch)) is not None), None)
        if following is None:
            yield branch
        else:
            pending += [(new, depth + 1) for new in reversed(following)]
