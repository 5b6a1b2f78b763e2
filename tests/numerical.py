"""Checks a solution of ODEs with SymPy's derivatives and mpmath's numbers, and nothing of our own algebra."""

import random
from contextlib import suppress
from itertools import pairwise

import mpmath
import sympy
from sympy.core.function import AppliedUndef

DIGITS = 60
SLOT = sympy.Dummy("slot")


class Defined:
    """The functions of a solution as SymPy functions, each with the derivative that its constraint gives."""

    def __init__(self, functions, constraints):
        self.classes, self.relations = {}, {}
        pending = list(constraints)
        while pending:
            constraint, f = next(
                (c, new[0])
                for c in pending
                if len(new := [f for f in functions if c.has(f.func) and f.func not in self.classes]) == 1
            )
            pending.remove(constraint)
            self.define(f, constraint.lhs - constraint.rhs)

    def define(self, f, side):
        (x,) = f.args
        order = max((d.derivative_count for d in side.atoms(sympy.Derivative) if d.expr == f), default=0)
        jets = sympy.symbols(f"j:{order + 1}", cls=sympy.Dummy)
        plain = self.applied(side.xreplace({f.diff(x, k): j for k, j in enumerate(jets)}))
        lead, rates = plain.diff(jets[-1]), []
        is_solved = order > 0 and not lead.has(jets[-1])
        count = order if is_solved else order + 1

        def function(k):
            return type(f"{f.name}_{k}", (sympy.Function,), {"fdiff": lambda self, _=1: at(rates[k], x, self.args[0])})

        self.classes[f.func] = classes = [function(k) for k in range(count)]
        calls = {j: c(x) for j, c in zip(jets, classes)}
        drift = plain.diff(x) + sum(plain.diff(a) * b for a, b in pairwise(jets))
        last = -plain.xreplace({jets[-1]: 0}) / lead if is_solved else -drift / lead
        rates += [*(c(x) for c in classes[1:]), last.xreplace(calls)]
        if not is_solved:
            self.relations[classes[-1]] = (x, plain.xreplace({**calls, jets[-1]: SLOT}))

    def applied(self, expr):
        """Also with a function for each integral, so that a change of its variable is a plain substitution."""
        for f, classes in self.classes.items():
            expr = expr.replace(f, classes[0])
        expr = quadratures(expr)
        ours = tuple(classes[0] for classes in self.classes.values())
        return expr.replace(lambda e: e.is_Derivative and isinstance(e.expr, ours), lambda e: e.expr.diff(*e.variables))


def at(expr, x, value):
    return expr.xreplace({x: value})


def with_limit(integral):
    ((x, *limit),), z = integral.limits, sympy.Dummy()
    return sympy.Integral(at(integral.function, x, z), (z, *(limit or [x])))


def quadratures(expr):
    return expr.replace(lambda e: isinstance(e, sympy.Integral), quadrature)


def quadrature(integral, known={}):  # noqa: B006 (equal integrals are one function)
    ((x, *limit),) = integral.limits
    rate = at(integral.function, x, SLOT)
    if rate not in known:
        methods = {"fdiff": lambda self, _=1: at(rate, SLOT, self.args[0])}
        known[rate] = type(f"quadrature{len(known)}", (sympy.Function,), methods)
    return known[rate](limit[0] if limit else x)


class Point:
    """Random values for the symbols, and for the functions that no relation fixes."""

    def __init__(self, defined, seed):
        self.defined, self.random, self.known = defined, random.Random(seed), {}
        self.signs = (1,) if seed < 6 else (1, -1)

    def number(self):
        return mpmath.mpf(self.random.uniform(0.1, 2)) * self.random.choice(self.signs)

    def __call__(self, expr):
        if expr not in self.known:
            self.known[expr] = self.value(expr)
        return self.known[expr]

    def scale(self, expr):
        """What a sum that cancels is compared with."""
        if expr.is_Add or expr.is_Mul:
            return (max if expr.is_Add else mpmath.fprod)(map(self.scale, expr.args))
        return abs(self(expr))

    def value(self, expr):
        if expr.func in self.defined.relations:
            x, relation = self.defined.relations[expr.func]
            return self.root(at(at(relation, x, expr.args[0]), SLOT, expr), expr)
        is_free = isinstance(expr, sympy.Function) and not str(expr.func.__module__).startswith("sympy.fun")
        if is_free or isinstance(expr, sympy.Symbol | AppliedUndef | sympy.Derivative | sympy.Subs):
            for argument in expr.args if is_free else ():
                self(argument)  # a relation for it may fix this value
            return self.known.get(expr) or self.number()
        if expr.is_Add or expr.is_Mul:
            return (mpmath.fsum if expr.is_Add else mpmath.fprod)(map(self, expr.args))
        numbers = (a if a.is_Rational else sympy.sympify(self(a)) for a in expr.args if isinstance(a, sympy.Expr))
        value = expr if expr.is_number else expr.func(*numbers)
        return mpmath.mpmathify(value.evalf(DIGITS)._to_mpmath(mpmath.mp.prec))

    def root(self, relation, unknown):
        """If the unknown is inside a quadrature or an arbitrary function, we solve for the value of that."""
        calls = [e for e in relation.atoms(sympy.Function) if e.func.__name__.startswith("quadrature")]
        calls += relation.atoms(AppliedUndef)
        sought = min((e for e in calls if e.has(unknown)), key=sympy.default_sort_key, default=unknown)
        self.known[unknown] = self.number()

        def side(z):
            self.known = {e: value for e, value in self.known.items() if not e.has(sought)} | {sought: z}
            return self(relation)

        side(mpmath.findroot(side, self.number() + (len(self.signs) - 1) * 1j, maxsteps=60))
        return self.known[unknown]


def satisfies(solution):
    """Whether the solution, as it is printed, leaves no residual at one of some random points.

    A branch of a root may hold at only some of them.
    """
    system, functions, constraints = solution.system, solution.functions, solution.constraints
    (x,), values = system.independent, dict(solution.values)
    s, abscissa = x, x
    if getattr(solution, "form", None) == "parametric":
        abscissa, *ordinates = (e.rhs for e in solution.equations)
        s, values, constraints = solution.parameter, dict(zip(system.dependent, ordinates)), constraints[1:]
    elif getattr(solution, "form", None) == "implicit" and solution.equations[0].rhs == 0 and len(values) == 1:
        ((y, f),) = values.items()
        relation = solution.equations[0].lhs.replace(lambda e: isinstance(e, sympy.Integral), with_limit)
        relation = relation.xreplace({sympy.Symbol(y.name): f})
        constraints = [*constraints[:-1], sympy.Eq(relation, 0, evaluate=False)]
    defined = Defined(functions, constraints)
    abscissa, sides = defined.applied(abscissa), []
    for equation in system.equations:
        side = quadratures(equation.lhs - equation.rhs)
        images = {x: abscissa, **{u: defined.applied(value) for u, value in values.items()}}
        for d in (d for d in side.atoms(sympy.Derivative) if d.expr in values):
            images[d] = images[d.expr]
            for _ in range(d.derivative_count):
                images[d] = images[d].diff(s) / abscissa.diff(s)
        sides.append(side.xreplace(images))
    with mpmath.workdps(DIGITS):
        for seed in range(40):
            point = Point(defined, seed)
            with suppress(ZeroDivisionError, ValueError):  # a pole, or no root near the start
                if all(abs(point(side)) <= 1e-25 * min(point.scale(side), 1e15) for side in sides):
                    return True
    return False
