"""Properties of completion and case splitting, on systems whose answers are planted."""

from itertools import product

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from diffalg import System, complete, decompose
from diffalg.strategies import linear_systems, nonlinear_systems, point_transformations, rankings

systems = linear_systems(homogeneous=False)
few = settings(max_examples=20)


def ranking_of(system, **options):
    return rankings(system.dependent, system.independent, **options)


def on_variables_of(system, equations):
    return System(equations, dependent=system.dependent, independent=system.independent)


@given(systems, st.data())
def test_the_dimension_does_not_depend_on_the_ranking(planted, data):
    assert complete(planted.system, data.draw(ranking_of(planted.system))).dimension == planted.dimension


@few
@given(systems, st.data())
def test_the_result_does_not_depend_on_the_order_of_the_equations(planted, data):
    shuffled = complete(on_variables_of(planted.system, data.draw(st.permutations(planted.system.equations))))
    assert shuffled.dimension == planted.dimension
    assert shuffled.equations == complete(planted.system).equations


@few
@given(linear_systems(max_dimension=4, max_steps=1), st.data())
def test_the_dimension_does_not_depend_on_the_variables(planted, data):
    change = data.draw(point_transformations(planted.system.dependent, planted.system.independent, linear=True))
    assert complete(change.transform(planted.system)).dimension == planted.dimension


@few
@given(systems, st.data())
def test_inputs_reduce_to_zero_and_completing_twice_changes_nothing(planted, data):
    ranking = data.draw(ranking_of(planted.system))
    once = complete(planted.system, ranking)
    assert all(once.reduce(e.lhs - e.rhs) == 0 for e in planted.system.equations)
    assert complete(on_variables_of(planted.system, once.equations), ranking).equations == once.equations


X = sympy.symbols("x y z")
U = sympy.Function("u")(*X)
exponents = st.sampled_from([a for a in product(range(4), repeat=3) if sum(a) <= 3])
operators = st.dictionaries(exponents, st.sampled_from([1, -1, 2, 3]), min_size=1, max_size=3)


def applied(terms):
    return sympy.Add(*(c * U.diff(*zip(X, a)) for a, c in terms))


@given(st.lists(operators, min_size=1, max_size=3))
def test_constant_coefficient_systems_agree_with_the_groebner_basis(drawn):
    found = complete([applied(p.items()) for p in drawn], dependent=[U], independent=X)
    basis = sympy.groebner([sympy.Poly.from_dict(p, X) for p in drawn], *X, order="grevlex", domain="QQ")
    leaders = [p.monoms(order="grevlex")[0] for p in basis.polys]
    standard = [a for a in product(range(7), repeat=3) if not any(all(map(int.__le__, b, a)) for b in leaders)]
    assert [found.hilbert(k) for k in range(7)] == [sum(sum(a) <= k for a in standard) for k in range(7)]
    for p in basis.polys:
        assert found.reduce(applied(p.terms())) == 0
    remainder = sympy.Poly(basis.reduce(X[0] ** 2 * X[1] * X[2])[1], *X)
    assert found.reduce("u_xxyz") == applied(remainder.terms())


@given(
    st.one_of(nonlinear_systems("u", "x y"), nonlinear_systems("u v", "x"), nonlinear_systems("u", "x", max_order=2))
)
def test_a_planted_solution_lies_in_exactly_one_case(planted):
    cases = decompose(planted.system)
    assert cases.is_exhaustive
    (case,) = [case for case in cases if case.contains(planted.solution)]
    assert all((e.lhs - e.rhs).subs(planted.solution).doit().cancel() == 0 for e in case.equations)
