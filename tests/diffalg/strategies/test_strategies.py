"""The planted answers are right. Only SymPy is used to check them."""

import pickle

import pytest
import sympy
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from diffalg import InputError, Ranking, System
from diffalg.strategies import linear_systems, nonlinear_systems, point_transformations, rankings
from tests.support import is_numerically_zero

few = settings(max_examples=12)


def simplest(strategy, condition):
    return find(strategy, condition, settings=settings(max_examples=500, phases=[Phase.generate, Phase.shrink]))


def solves(system, values):
    return all(is_numerically_zero((e.lhs - e.rhs).subs(values).doit().expand()) for e in system.equations)


@few
@given(linear_systems(homogeneous=False, max_dimension=4))
def test_the_basis_solves_the_linear_system_and_is_independent(planted):
    assert solves(planted.system, planted.particular)
    for solution in planted.basis:
        assert solves(planted.system, {u: c + planted.particular[u] for u, c in solution.items()})
    variables = planted.system.independent
    points = [{x: sympy.Rational(1 + (k + 2) ** (j + 1) % 11, 7) for j, x in enumerate(variables)} for k in range(5)]
    values = sympy.Matrix([[c.subs(p).evalf(60) for p in points for c in s.values()] for s in planted.basis])
    assert not planted.basis or (values * values.T).det(method="lu") > 1e-40


@few
@given(nonlinear_systems())
def test_the_planted_solution_solves_the_nonlinear_system(planted):
    assert solves(planted.system, planted.solution)


@given(point_transformations("u", "t x"))
def test_a_transformation_is_inverted_by_its_inverse(change):
    there = {z: c.subs(change.point) for z, c in change.old.items()}
    for z, c in change.new.items():
        assert abs((c.subs(there) - change.point[z]).evalf(30)) < 1e-20


@few
@given(point_transformations("y", "x"))
def test_a_transformed_equation_holds_on_the_transformed_curve(change):
    x, y = sympy.symbols("x y")
    s, f = sympy.Symbol("s"), sympy.Function("y")(x)
    x0, y0 = (change.old[z].subs(change.point) for z in (x, y))
    curve = {x: x0 + s, y: y0 + s / 7 + s**2}  # y'' = 2
    new_x, new_y = (change.new[z].xreplace(curve) for z in (x, y))
    slope = new_y.diff(s) / new_x.diff(s)
    jet = [(f.diff(x, 2), slope.diff(s) / new_x.diff(s)), (f.diff(x), slope), (f, new_y), (x, new_x)]
    at = [(old, new.subs(s, 0).evalf(60)) for old, new in jet]
    right, wrong = (abs(change.transform(f"y'' = {c}").equations[0].lhs.subs(at).evalf(60)) for c in (2, 3))
    assert right < 1e-30 * wrong


def test_examples_shrink_to_the_plain_model():
    assert str(simplest(linear_systems(), lambda planted: planted.dimension == 3).system) == "u_xxx = 0"
    assert str(simplest(nonlinear_systems(), lambda planted: True).system) == "u^2 = 0"
    assert str(simplest(point_transformations("u", "t x"), lambda change: True)) == "t -> t, x -> x, u -> u"
    assert simplest(rankings("u v", "x"), lambda ranking: bool(ranking.blocks)) == Ranking.elimination(["u", "v"], "x")


@pytest.mark.parametrize("kind", [sympy.exp, sympy.log])
def test_transformations_have_kernels(kind):
    change = simplest(point_transformations("y", "x", max_steps=1), lambda c: any(e.has(kind) for e in c.old.values()))
    assert any(c.has(kind) for c in change.old.values())


@few
@given(st.one_of(linear_systems(), nonlinear_systems()))
def test_examples_print_read_back_and_pickle(planted):
    data = planted.to_json()["system"]
    assert System(data["equations"], dependent=data["dependent"], independent=data["independent"]) == planted.system
    assert pickle.loads(pickle.dumps(planted)) == planted


@pytest.mark.parametrize(
    "make",
    [
        lambda: rankings("u", "u"),
        lambda: rankings([], "x"),
        lambda: linear_systems(min_dimension=3, max_dimension=2),
        lambda: nonlinear_systems(max_equations=0),
        lambda: point_transformations("u", "x", max_steps=-1),
    ],
)
def test_bad_options_are_refused(make):
    with pytest.raises(InputError):
        make()
