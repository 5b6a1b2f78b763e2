"""Properties of point symmetries and of classification, on equations whose answers are planted."""

from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from diffalg import InputError
from symmetry import classify, is_symmetry, lie_symmetries
from symmetry.strategies import disguised_equations, point_transformations
from tests.support import corpus, dimension, variables


@given(disguised_equations(max_steps=0))
@settings(max_examples=40)
def test_the_undisguised_models_are_right(equation):
    found = lie_symmetries(equation.system)
    assert found.dimension == equation.dimension
    assert all(is_symmetry(equation.system, field) for field in equation.generators)


@given(disguised_equations())
def test_an_equation_in_disguise_keeps_its_algebra(equation):
    found = lie_symmetries(equation.system)
    assert found.dimension == equation.dimension
    assert all(field in found for field in equation.generators)


WITH_KERNELS = [e for e in corpus("point-functions") if len(e["dependent"]) == len(e["independent"]) == 1]


@given(st.sampled_from(WITH_KERNELS), point_transformations("y", "x", max_steps=2))
@settings(max_examples=20)
def test_an_equation_with_kernels_keeps_its_dimension(entry, change):
    assert lie_symmetries(change.transform(entry["equations"])).dimension == dimension(entry)


CLASSES = [entry for entry in corpus("classification") if entry["split"][0] in "nk"]


@cache
def table(index):
    entry = CLASSES[index]
    return classify(entry["equations"], entry["split"], **variables(entry))


@given(st.integers(0, len(CLASSES) - 1), st.data())
@settings(max_examples=50)
def test_exactly_one_case_holds_and_agrees_with_the_specialised_equation(index, data):
    entry, cases = CLASSES[index], table(index)
    (name,) = entry["split"]
    special = st.sampled_from([sympy.Rational(row["where"][name]) for row in entry["case"]])
    value = data.draw(st.one_of(special, st.builds(sympy.Rational, st.integers(-8, 8), st.integers(1, 3))))
    (case,) = [case for case in cases if case.contains({name: value})]
    member = [(e.lhs - e.rhs).subs(name, value) for e in cases.system.equations]
    assert case.dimension == lie_symmetries(member, **variables(entry)).dimension


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="ode, pde, system"):
        disguised_equations("delay")
