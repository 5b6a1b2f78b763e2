"""True claims are confirmed, and each way of being wrong gives its own finding."""

import copy
import tomllib
from pathlib import Path

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from diffalg import System
from symmetry import VectorField, lie_symmetries
from symmetry.problems import Problem
from symmetry.strategies import disguised_equations
from symmetry.verification.audit import audit
from symmetry.verification.report import ProblemReport
from tests.support import corpus

LITERATURE = {
    entry["name"]: entry
    for entry in tomllib.loads((Path(__file__).parent / "literature.toml").read_text("utf-8"))["problem"]
}
SLOW = ["nonlinear wave", "heat with a source", "generalized KdV", "Newton"]

BURGERS = {
    "equations": ["u_t + u*u_x = u_xx"],
    "generators": [
        "D[t]",
        "D[x]",
        "t*D[x] + D[u]",
        "2*t*D[t] + x*D[x] - u*D[u]",
        "t^2*D[t] + t*x*D[x] + (x - t*u)*D[u]",
    ],
}


def report(entry, **changes):
    entries = {key: value for key, value in {**entry, **changes}.items() if value is not None}
    return ProblemReport("", "", tuple(audit(Problem(entries.pop("equations"), "", entries))))


def only(found, status, kind):
    assert found.verdict == status
    assert [finding.kind for finding in found.findings] == [kind]
    return found.findings[0]


def shown(finding, label):
    return [detail.text for detail in finding.details if detail.label == label]


def without(items, k):
    return [*items[:k], *items[k + 1 :]]


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * (n in SLOW)) for n in LITERATURE])
def test_classical_results_are_confirmed(name):
    found = report(LITERATURE[name])
    assert found.findings == []
    assert found.verdict == "confirmed"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["point-polynomial", "point-functions", "point-large", "classification"])
def test_the_corpus_is_confirmed(name):
    assert [entry["name"] for entry in corpus(name) if report(entry).verdict != "confirmed"] == []


def test_a_changed_sign_is_a_false_generator():
    generators = [*without(BURGERS["generators"], 2), "t*D[x] - D[u]"]
    finding = only(report(BURGERS, generators=generators), "refuted", "false generator")
    # The field moves u_t by -u_x and u*u_x by -u_x.
    assert shown(finding, "residual") == ["-2*u_x"]


@pytest.mark.parametrize("k", range(5))
def test_a_dropped_generator_is_shown(k):
    finding = only(report(BURGERS, generators=without(BURGERS["generators"], k)), "refuted", "missing generators")
    assert [VectorField(X) for X in shown(finding, "missing")] == [VectorField(BURGERS["generators"][k])]


@pytest.mark.parametrize(
    "name",
    [
        "heat",
        "wave",
        "KP",
        "Navier-Stokes in the plane",
        pytest.param("linear oscillator with any frequency", marks=pytest.mark.slow),
    ],
)
def test_nothing_can_be_dropped_from_a_list_with_families(name):
    entry = LITERATURE[name]
    for k in range(len(entry["generators"])):
        found = report(
            entry, generators=without(entry["generators"], k), commutators=None, dimension=None, solutions=None
        )
        assert shown(only(found, "refuted", "missing generators"), "missing")


def test_a_family_must_be_large_enough_and_no_larger():
    heat = {"equations": ["u_t = u_xx"]}
    six = LITERATURE["heat"]["generators"][:6]
    only(report(heat, generators=[*six, "F(x)*D[u] where F'' = 0"]), "refuted", "missing generators")
    only(report(heat, generators=[*six, "F(t,x)*D[u] where F_t = 2*F_xx"]), "refuted", "false generator")
    only(report(heat, generators=[*six, "F(t,x)*D[u]"]), "refuted", "false generator")


def test_an_infinite_dimension_stands_for_the_families():
    heat = {"equations": ["u_t = u_xx"], "generators": LITERATURE["heat"]["generators"][:6]}
    assert report(heat, dimension="infinite").verdict == "confirmed"
    only(report(heat), "refuted", "missing generators")
    only(report(heat, dimension="infinite", generators=heat["generators"][1:]), "refuted", "missing generators")


def test_a_list_may_say_that_it_is_partial():
    assert report(BURGERS, generators=["D[t]"], complete=False).verdict == "confirmed"
    only(report(BURGERS, generators=["t*D[t]"], complete=False), "refuted", "false generator")


def test_dependent_generators_come_with_their_relation():
    found = report(BURGERS, generators=[*BURGERS["generators"], "D[t] - 3*D[x]"])
    assert shown(only(found, "refuted", "dependent generators"), "relation") == ["X6 = X1 - 3*X2"]


def test_a_hidden_dependence_is_found():
    oscillator = {"equations": ["y'' + y = 0"], "generators": ["sin(x)*D[y]", "cos(x)*D[y]", "sin(x + 1)*D[y]"]}
    only(report(oscillator, complete=False), "refuted", "dependent generators")


def test_what_cannot_be_counted_is_undecided():
    only(report(BURGERS, generators=[*BURGERS["generators"][:1], "u_x*D[u]"]), "undecided", "unsupported")


@pytest.mark.parametrize(
    ("generators", "commutator"),
    [
        (["X₁ = ∂_t", "X₂ = x∂_x + 2t∂_t − u∂_u"], "[X₁, X₂] = 2X₁"),
        (
            [r"\Gamma_{1}: \frac{\partial}{\partial t}", "Γ_2 := x*D[x] + 2*t*D[t] - u*D[u]"],
            r"[\Gamma_1, Γ_2] = 2\Gamma_1",
        ),
        ("D[t], x*D[x] + 2*t*D[t]\n - u*D[u]", "[X_2, X_1] = -2 X_1"),
    ],
)
def test_spellings_of_lists(generators, commutator):
    found = report(BURGERS, generators=generators, commutators=commutator, complete=False)
    assert [check.kind for check in found.checks if check.status != "note"] == ["generators", "commutators"]


def test_wrong_sizes():
    assert "is 5, not 4" in only(report(BURGERS, dimension=4), "refuted", "wrong dimension").message
    only(report(BURGERS, jets=[3, 4]), "refuted", "wrong jets")


def test_a_wrong_commutator_comes_with_the_right_entry():
    table = copy.deepcopy(LITERATURE["KdV"]["commutators"])
    table[1][3] = "-3 v_2"
    assert shown(only(report(LITERATURE["KdV"], commutators=table), "refuted", "wrong commutator"), "right entry") == [
        "3*v2"
    ]
    found = report(BURGERS, generators=["D[t]", "t*D[x] + D[u]"], complete=False, commutators=["[X1, X2] = 0"])
    assert shown(only(found, "refuted", "wrong commutator"), "bracket") == ["D[x]"]


@pytest.mark.parametrize(
    ("equation", "solution", "verdict"),
    [
        ("u_t + u*u_x = u_xx", "u = -2*tanh(x)", "confirmed"),
        ("u_t + u*u_x = u_xx", "u = 2*tanh(x)", "refuted"),
        ("u_t + u*u_x = 0", "u = f(x + u*t)", "refuted"),
        ("y' = sqrt(y)", "y(x) = (C - x)^2/4", "confirmed"),  # for x > C
        ("y' = sqrt(y)", "y = x^2", "refuted"),
        ("y' = sqrt(y)", "2*sqrt(y) = x + C", "confirmed"),
        ("y''^2 = (1 + y'^2)^3", "(x - a)^2 + (y - b)^2 = 1", "confirmed"),
        ("y''^2 = (1 + y'^2)^3", "(x - a)^2 + (y - b)^2 = 2", "refuted"),
        ("u_t + u*u_x + u_xxx = 0", "u = f(x - c*t) where f'''(z) = (c - f(z))*f'(z)", "confirmed"),
        ("u_t + u*u_x + u_xxx = 0", "u = f(z) where z = x - c*t, f'' = c*f - f^2/2 + A", "confirmed"),
        ("u_t + u*u_x + u_xxx = 0", "u = f(z) where z = x - c*t, f'' = c*f + f^2/2", "refuted"),
        ("u_t + u*u_x + u_xxx = 0", "u = f(z) where z = x - c*t, f'^2 = c*f^2 - f^3/3", "confirmed"),
        ("u_t = u_xx", "u = f(z) where z = x/sqrt(t), f_zz = -z*f_z/2", "confirmed"),
        ("u_t = u_xx + u_yy", "u = exp(-t)*w(x, y) where w_xx + w_yy + w = 0", "confirmed"),
        ("u_t = u_xx", "u_x = 1", "undecided"),
        ("y*y' + x = 0", "x^2 + y^2 = C", "confirmed"),
        ("x^2*y'' + x*y' + (x^2 - n^2)*y = 0", "y = C1*besselj(n, x) + C2*bessely(n, x)", "confirmed"),
        ("x^2*y'' + x*y' + (x^2 - n^2)*y = 0", "y = besselj(n + 1, x)", "refuted"),
        ("u_tt - u_xx + sin(u) = 0", "u = 4*atan(exp((x - v*t)/sqrt(1 - v^2)))", "confirmed"),
        ("u_tt - u_xx + sin(u) = 0", "u = 4*atan(exp(x - v*t))", "refuted"),
    ],
)
def test_solutions(equation, solution, verdict):
    assert report({"equations": [equation], "solutions": [solution]}).verdict == verdict


def test_a_false_solution_comes_with_its_residual():
    finding = only(report(BURGERS, solutions=["u = x/(2*t)"]), "refuted", "false solution")
    assert shown(finding, "residual") == ["-x/(4*t^2)"]


def test_the_solutions_of_the_corpus_lie_in_cases_of_their_dimension():
    entries = [entry for entry in corpus("completion") if "solution" in entry]
    assert entries and all(report(entry).verdict == "confirmed" for entry in entries)
    only(report(entries[0], solution=[{"values": {"u": "0"}, "dimension": 1}]), "refuted", "wrong dimension")


def test_a_dropped_exponent_is_a_missing_case_with_a_witness():
    entry = LITERATURE["diffusion with a power"]
    finding = only(report(entry, case=without(entry["case"], 1)), "refuted", "missing case")
    assert shown(finding, "condition") == ["n = -4/3"]
    (witness,), (expected,) = System(shown(finding, "witness")).equations, System("u_t = (u^(-4/3)*u_x)_x").equations
    assert sympy.expand(witness.rhs - expected.rhs) == 0
    assert report(entry, case=without(entry["case"], 1), exhaustive=False).verdict == "confirmed"


def table(equation, *rows, **more):
    cases = [{"where": where, "dimension": dimension} for where, dimension in rows]
    return report({"equations": [equation], "case": cases, "exhaustive": True, **more})


def test_a_row_of_the_same_dimension_does_not_cover_other_values():
    found = table("y'' = x^n*y^2", ({}, 1), ({"n": ["0", "-5", "-15/7"]}, 2))
    assert shown(only(found, "refuted", "missing case"), "values") == ["n = -20/7"]


def test_each_conjugate_value_needs_its_row():
    found = table("y'' + k*y*y' + 2*y^3 = 0", ({}, 2), ({"k": "3*sqrt(2)"}, 8))
    assert shown(only(found, "refuted", "missing case"), "values") == ["k = -3*sqrt(2)"]


def test_a_row_must_fill_its_case():
    for where in ({"a": 3, "b": 1}, {"a": "3*sqrt(b)"}):
        found = table("y'' + a*y*y' + b*y^3 = 0", ({}, 2), (where, 8), nonzero=["b"])
        (witness,) = shown(only(found, "refuted", "missing case"), "witness")
        assert lie_symmetries(witness).dimension == 8
    scaled = table("y'' + a*y*y' + b*y^3 = 0", ({}, 2), ({"a": 3, "b": 1}, 8), nonzero=["b"], up_to_equivalence=True)
    assert scaled.verdict == "confirmed"


def test_a_case_that_only_writes_its_generators_otherwise_is_not_missing():
    assert table("y'' + a*y' + b*y = 0", ({}, 8)).verdict == "confirmed"
    assert table("y'' = y'^n", ({}, 3), ({"n": [0, 1, 2, 3]}, 8)).verdict == "confirmed"


def test_infinite_algebras_of_different_sizes_are_different_cases():
    # The inverse-square potential keeps four of the six generators of the heat equation.
    found = table("u_t = u_xx + a*u/x^2", ({}, "infinite"))
    assert shown(only(found, "refuted", "missing case"), "condition") == ["a = 0"]


def test_values_that_are_not_real_are_only_noted():
    found = table("y'' + k*y*y' - y^3 = 0", ({}, 2))
    assert found.verdict == "confirmed"
    assert [check.kind for check in found.checks].count("complex case") == 2


def test_nonzero_leaves_members_out_of_the_class():
    rows = [({}, 3), ({"f": "u^m"}, 4), ({"f": "exp(u)"}, "infinite")]
    assert table("u_tx = f(u)", *rows, nonzero=["f''(u)"]).verdict == "confirmed"


def test_the_generic_case_needs_a_row():
    found = table("u_t = (u^n*u_x)_x", ({"n": "-4/3"}, 5), ({"n": 0}, "infinite"))
    assert "generic case" in only(found, "refuted", "missing case").message


def test_a_row_that_cannot_be_read_may_be_the_missing_one():
    found = table("u_t = (u^n*u_x)_x", ({}, 4), ({"n": "-4/"}, 5), ({"n": 0}, "infinite"))
    assert found.verdict == "undecided"
    assert [finding.kind for finding in found.findings] == ["bad input", "uncovered case"]


@pytest.mark.parametrize(
    ("k", "verdict", "kind", "family"),
    [
        (1, "undecided", "uncovered case", "exp("),
        (2, "undecided", "uncovered case", ")^C"),
        (3, "refuted", "missing case", "^(4/3)"),
        (4, "refuted", "missing case", "K(u) = C1"),
    ],
)
def test_no_row_can_be_dropped_from_the_table_of_ovsiannikov(k, verdict, kind, family):
    entry = LITERATURE["Ovsiannikov"]
    finding = only(report(entry, case=without(entry["case"], k)), verdict, kind)
    assert family in shown(finding, "family")[0]
    assert shown(finding, "condition") and shown(finding, "witness")


def test_samples_do_not_stand_for_a_family_whose_exponent_is_an_invariant():
    rows = [({}, 3), ({"K": ["u^2", "exp(u)"]}, 4), ({"K": "(u + 2)^(-4/3)"}, 5), ({"K": 7}, "infinite")]
    only(table("u_t = (K(u)*u_x)_x", *rows, nonzero=["K(u)"]), "undecided", "uncovered case")


def test_up_to_equivalence_another_value_of_the_same_size_is_not_called_missing():
    # The reflection y -> -y takes k = 3 to k = -3, and no continuous transformation does.
    found = table("y'' + k*y*y' + y^3 = 0", ({}, 2), ({"k": 3}, 8), up_to_equivalence=True)
    only(found, "undecided", "uncovered case")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"generators": ["D[t] +"]}, "generator 1"),
        ({"generators": ["D[y]"]}, "moves y"),
        ({"commutators": ["[X1, X9] = 0"]}, "X9 is not among the generators"),
        ({"commutators": ["[X1, X2] = X1*X2"]}, "not a linear combination"),
        ({"commutators": [[0, 0], [0]]}, "square"),
        ({"solutions": ["x/t"]}, "made of equations"),
        ({"case": [{"where": {"m": 1}, "dimension": 5}]}, "m is not among"),
        ({"equations": ["u_t = ("]}, "column"),
    ],
)
def test_bad_input_is_never_confirmed(changes, cause):
    assert cause in only(report(BURGERS, **changes), "undecided", "bad input").message


def test_no_claim_is_not_confirmed():
    only(report(BURGERS, generators=None), "undecided", "no claim")


@given(disguised_equations(max_steps=1), st.data())
@settings(max_examples=10)
def test_planted_lists_are_confirmed_and_falsified_ones_refuted(equation, data):
    assume(equation.generators)
    entry = {key: value for key, value in equation.to_json().items() if key in ("dimension", "generators")}
    entry |= {key: equation.system.to_json()[key] for key in ("equations", "dependent", "independent")}
    assert report(entry).verdict == "confirmed"
    k = data.draw(st.integers(0, len(equation.generators) - 1))
    only(report(entry, generators=without(entry["generators"], k)), "refuted", "missing generators")
    x = equation.system.independent[-1]
    spoiled = [*without(entry["generators"], k), f"{entry['generators'][k]} + sin({x})^3*D[{x}]"]
    only(report(entry, generators=spoiled), "refuted", "false generator")


def test_a_side_condition_leaves_members_without_a_row():
    # The Duffing equation has a second symmetry exactly where 9*b = 2*a^2.
    def table(*rows):
        cases = [{"where": {}, "dimension": 1}, *({"dimension": 2, **row} for row in rows)]
        return report({"equations": ["y'' + a*y' + b*y = y^3"], "exhaustive": True, "case": cases}).verdict

    curve, point = {"where": {"a": "3*m", "b": "2*m^2"}}, {"where": {"a": 3, "b": 2}}
    assert table(curve) == "confirmed"
    assert table({**curve, "nonzero": ["m - 1"]}) == "refuted"
    assert table({**curve, "nonzero": ["m - 1"]}, point) == "confirmed"


def test_a_side_condition_counts_up_to_equivalence_too():
    def table(*excluded):
        sizes = {"exp(u)": 4, "u^(-4/3)": 5, "1": "infinite"}
        rows = [{"where": {}, "dimension": 3}, {"where": {"K": "u^m"}, "dimension": 4, "nonzero": list(excluded)}]
        rows += [{"where": {"K": value}, "dimension": size} for value, size in sizes.items()]
        return report({"equations": ["u_t = (K(u)*u_x)_x"], "nonzero": ["K(u)"], "exhaustive": True, "case": rows})

    assert table("m", "3*m + 4", "K'(u)").verdict == "confirmed"
    assert table("m", "3*m + 4", "m - 2").verdict == "undecided"
