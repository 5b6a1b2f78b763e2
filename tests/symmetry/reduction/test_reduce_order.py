"""Reductions of ODEs, checked by the chain rule in SymPy."""

import json
import pickle
import random

import pytest
import sympy

from diffalg import InputError, UnsupportedError
from symmetry import VectorField, reduce_ode_system, reduce_order, solve_ode

BLASIUS = "y''' + y*y'' = 0"


def order_of(system):
    return sum(max(sympy.ode_order(e, u) for e in system.equations) for u in system.dependent)


def residuals(reduction):
    """The reduced equations and the quadrature in the old jets, on solutions, and the assumptions."""
    old, new = reduction.original, reduction.system
    (x,), (r,) = old.independent, new.independent
    tops = [u.diff(x, max(sympy.ode_order(e, u) for e in old.equations)) for u in old.dependent]
    (rules,) = sympy.solve(old.equations, tops, dict=True)

    def rate(expr):
        return expr.diff(x).xreplace(rules)

    values = {name: old.with_functions(value).xreplace(rules) for name, value in reduction.variables.items()}
    images, (time,) = {r: values[r]}, reduction.times.values()
    for u in new.dependent:
        value = values[sympy.Symbol(u.name)]
        for k in range(order_of(new) + 1):
            images[u.diff(r, k)], value = value, rate(value) / rate(values[r])
    images[reduction.quadratures[0].lhs] = rate(old.with_functions(time)) / rate(values[r])
    sides = [(e.lhs - e.rhs).xreplace(images) for e in [*new.equations, *reduction.quadratures]]
    return sides, [old.with_functions(a.lhs) for a in reduction.assumptions]


def holds(reduction):
    sides, positive = residuals(reduction)
    everything = sympy.Tuple(*sides, *positive)
    leaves = everything.atoms(sympy.Symbol, sympy.Derivative, sympy.core.function.AppliedUndef)
    draw = random.Random(0)
    for attempt in range(50):
        point = {z: sympy.Rational(draw.randint(-99 if attempt else 1, 99), 53) for z in sorted(leaves, key=str)}
        if all(b.xreplace(point) > 0 for b in positive):
            return all(abs(side.xreplace(point).evalf(40)) < 1e-25 for side in sides)
    return False


@pytest.mark.parametrize(
    ("equations", "field"),
    [
        (BLASIUS, "D[x]"),
        (BLASIUS, "x*D[x] - y*D[y]"),
        ("y'' + p(x)*y' + q(x)*y = 0", "y*D[y]"),
        ("y'' = x^m*y^n", "(n - 1)*x*D[x] - (m + 2)*y*D[y]"),
        ("y'' = 1/y^3", "x^2*D[x] + x*y*D[y]"),
        ("y'' + y = 0", "sin(x)*D[y]"),
        ("y'' = (1 + y'^2)^(3/2)", "y*D[x] - x*D[y]"),
        ("y' = y/x + y^2/x^2", "x*D[x] + y*D[y]"),
    ],
)
def test_the_order_falls_by_one(equations, field):
    reduction = reduce_order(equations, field)
    assert order_of(reduction.system) == order_of(reduction.original) - 1
    assert holds(reduction)


@pytest.mark.parametrize(
    ("equations", "field"),
    [
        (["x' = x*(a - b*y)", "y' = y*(d*x - c)"], "D[t]"),
        (["x' = x*(1 - x^2 - y^2) - y", "y' = y*(1 - x^2 - y^2) + x"], "x*D[y] - y*D[x]"),
        (["x' = x^2 - y*z", "y' = y^2 - x*z", "z' = z^2 - x*y"], "-t*D[t] + x*D[x] + y*D[y] + z*D[z]"),
        (["x'' = -x/(x^2 + y^2)^(3/2)", "y'' = -y/(x^2 + y^2)^(3/2)"], "x*D[y] - y*D[x]"),
    ],
)
def test_a_system_loses_one_order(equations, field):
    reduction = reduce_ode_system(equations, field)
    assert order_of(reduction.system) == order_of(reduction.original) - 1
    assert holds(reduction)


def test_blasius_comes_down_to_first_order_whatever_the_order_of_the_fields():
    for reduction in (reduce_order(BLASIUS, ["x*D[x] - y*D[y]", "D[x]"]), solve_ode(BLASIUS, transformation=True)):
        assert reduction.fields[0] == VectorField("D[x]")
        assert order_of(reduction.system) == 1
        assert all(map(holds, reduction.steps))


def test_names_for_the_new_variables():
    reduction = reduce_order(BLASIUS, ["D[x]", "x*D[x] - y*D[y]"], names=["z", "w"])
    y, slope, bend = sympy.symbols("y y_x y_xx")
    assert reduction.system.dependent == [sympy.Function("w")(sympy.Symbol("z"))]
    assert list(reduction.variables.values()) == [slope / y**2, bend / (y * slope)]


def test_a_symmetry_that_normalises_the_first_is_inherited():
    r, v = sympy.symbols("r v")
    assert reduce_order(BLASIUS, "D[x]").project("x*D[x] - y*D[y]").components == {r: -r, v: -2 * v}
    with pytest.raises(InputError, match="lost in the reduction"):
        reduce_order(BLASIUS, "x*D[x] - y*D[y]").project("D[x]")


def test_a_reduction_pickles_and_prints():
    reduction = reduce_order(BLASIUS, ["D[x]", "x*D[x] - y*D[y]"])
    assert str(pickle.loads(pickle.dumps(reduction))) == str(reduction)
    assert len(json.loads(json.dumps(reduction.to_json()))["steps"]) == 2
    assert "quadrature" in reduction.latex()


@pytest.mark.parametrize(
    ("equations", "field", "options", "words"),
    [
        (BLASIUS, "D[y]", {}, "not a symmetry"),
        (BLASIUS, [], {}, "needs a symmetry"),
        (BLASIUS, "D[x]", {"names": "a"}, "needs 2 names"),
        (BLASIUS, "D[x]", {"names": "x, p"}, "in use"),
        (["x' = y", "y' = -x"], "D[t] + y*D[x] - x*D[y]", {}, "tangent to every solution"),
        ("u_t = u_xx", "D[x]", {}, "reduce_pde"),
    ],
)
def test_bad_input(equations, field, options, words):
    with pytest.raises(InputError, match=words):
        reduce_order(equations, field, **options)


def test_no_transformation_without_a_symmetry():
    with pytest.raises(UnsupportedError, match="no point symmetry"):
        solve_ode("y'' = 6*y^2 + x", transformation=True)
