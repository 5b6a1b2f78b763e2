import pickle

import networkx
import pytest
import sympy

from diffalg import InconsistentError, InputError, LimitError, Ranking, UnsupportedError, complete, decompose
from diffalg.errors import TimeLimitError
from tests.support import corpus, variables

NONLINEAR = [pytest.param(entry, id=entry["name"]) for entry in corpus("completion") if "solution" in entry]


@pytest.mark.parametrize("entry", NONLINEAR)
@pytest.mark.parametrize("eliminate", [False, True])
def test_corpus(entry, eliminate):
    cases = decompose(entry["equations"], ranking=Ranking.elimination() if eliminate else None, **variables(entry))
    assert cases.is_exhaustive
    for solution in entry["solution"]:
        (case,) = [case for case in cases if case.contains(solution["values"])]
        assert case.dimension == solution.get("dimension", case.dimension)
    assert all(case.reduce(equation) == 0 for case in cases for equation in entry["equations"])


def test_a_function_that_is_no_solution_lies_in_no_case():
    cases = decompose("u_x^2 = 4*u")
    assert not any(case.contains({"u": "x^3"}) for case in cases)
    with pytest.raises(InconsistentError):
        cases.case_for({"u": "x^3"})


def test_complete_follows_the_generic_branch_and_says_so():
    result = complete("u_x^2 = 4*u")
    assert result.dimension == 1
    assert result.assumptions == [result.system.read("u_x")]
    assert result.reduce("u_xx") == 2


def test_complete_leaves_a_generic_branch_that_is_inconsistent():
    assert complete(["u_x*u_y = 0", "u_x = u_y*u"], nonzero=["u"]).reduce("u_y") == 0


def test_inequations():
    assert [case.dimension for case in decompose("u_x^2 = 4*u", nonzero=["u"])] == [1]
    assert len(decompose(["u_x = 0", "u*u_x = u"], nonzero=["u"])) == 0


def test_an_algebraic_system_covers_its_points_once():
    cases = decompose(["x*(y^2 - 1) = 0", "y*(x^2 - y) = 0"], dependent=["x", "y"])
    for x in ["-1", "0", "1", "I", "2"]:
        for y in (-1, 0, 1, 2):
            value = sympy.I if x == "I" else int(x)
            solves = value * (y**2 - 1) == 0 and y * (value**2 - y) == 0
            assert sum(case.contains({"x": x, "y": y}) for case in cases) == solves


def test_an_inequation_removes_a_component_that_factoring_cannot_see():
    (case,) = decompose(["x^2 = 2", "y^2 = 2"], dependent=["x", "y"], nonzero=["x - y"])
    assert case.reduce("x + y") == 0


def test_a_linear_system_splits_on_a_parameter():
    cases = decompose(["u_x = a*y*u", "u_y = x*u"], split=["a"])
    assert [case.dimension for case in cases] == [0, 1]
    assert cases.case_for({"a": 1}).conditions == [sympy.Eq(sympy.Symbol("a"), 1)]


def test_a_parameter_may_decide_consistency():
    cases = decompose(["u_x = y^n", "u_y = 2*x*y"], split=["n"])
    assert cases.case_for({"n": 2}).dimension == 1
    with pytest.raises(InconsistentError):
        cases.case_for({"n": 3})


def test_a_nonlinear_system_splits_on_a_parameter():
    cases = decompose(["u_x = u^2", "u_y = a*u"], split=["a"])
    assert cases.case_for({"a": 0, "u": "-1/x"}).dimension == 1
    assert cases.case_for({"a": 1}).dimension == 0


def test_pruning_is_visible():
    cases = decompose("u = x*u_x + u_x^2", min_dimension=1)
    assert [case.dimension for case in cases] == [1]
    assert not cases.is_exhaustive
    with pytest.raises(LimitError, match="min_dimension"):
        cases.case_for({"u": "-x^2/4"})


def test_a_partial_tree_never_passes_for_a_whole_one():
    def out_of_time(stage, detail, calls=iter(range(100))):  # noqa: B008
        if "open branches" in detail and next(calls) == 2:
            raise TimeLimitError("the time limit ran out")

    cases = decompose("u = x*u_x + u_x^2", progress=out_of_time)
    assert [case.dimension for case in cases] == [1]
    assert [gap.status for gap in cases.gaps] == ["open"]
    assert not cases.is_exhaustive
    assert "INCOMPLETE" in str(cases)
    with pytest.raises(LimitError):
        cases.case_for({"u": "-x^2/4"})


def test_the_tree():
    cases = pickle.loads(pickle.dumps(decompose("u_x^2 = 4*u")))
    assert networkx.is_arborescence(cases.tree)
    assert str(cases.tree) == "all\n|-- u_x != 0: case 1, dimension 1\n`-- u_x = 0: case 2, dimension 0"


def test_refusals():
    with pytest.raises(UnsupportedError, match="polynomial"):
        decompose("u_x = sin(u)")
    with pytest.raises(InputError, match="cannot split on b"):
        decompose("u_x = a*u", split=["b"])


def test_three_quadrics_cut_out_their_curve():
    # Splitting at every remainder of Euclid's algorithm took exponential time here.
    quadrics = ["a*b + 2*c*d - 3*b*d + c - 1", "a^2 - 2*b*c + 3*d^2 + b - 3", "2*a*c + b^2 - c^2 + a*d - 3*d"]
    cases = decompose(quadrics, dependent="a, b, c, d")
    assert max(case.dimension for case in cases) == 1
    assert sum(case.contains(dict.fromkeys("abcd", 1)) for case in cases) == 1
