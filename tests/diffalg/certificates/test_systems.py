"""Certificates of involutive systems and of their cases."""

import json
import pickle
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings

from diffalg import CertificateError, LimitError, Ranking, UnsupportedError, check, complete, decompose
from diffalg.strategies import linear_systems, nonlinear_systems
from tests.support import corpus, entries, variables

PENDULUM = next(e for e in corpus("completion") if e["name"] == "Cartesian pendulum")


def checked(result):
    certificate = json.loads(json.dumps(result.certificate()))
    return certificate["claim"], check(certificate)


@pytest.mark.parametrize("entry", entries("completion", slow=["cyclic-6"]))
def test_corpus(entry):
    if "dimension" in entry:
        claim, report = checked(complete(entry["equations"], **variables(entry)))
        assert claim["dimension"] == entry["dimension"]
        assert f"dimension {entry['dimension']}:" in report.statement
    else:
        claim, _ = checked(decompose(entry["equations"], **variables(entry)))
        expected = {s["dimension"] for s in entry["solution"] if "dimension" in s}
        assert claim["cases"] and expected <= {case["dimension"] for case in claim["cases"]}


def test_the_claim_is_in_the_original_unknowns_after_a_change_of_unknowns():
    certificate = complete(["u_zz + y*u_xx = 0", "u_yy = 0"]).certificate()
    assert "integrate" in {step["rule"] for step in certificate["proof"]["steps"]}
    lines = check(certificate).statement.splitlines()
    # Janet's own basis.
    assert {"u_yy = 0", "u_zzzz = 0"} <= {line.strip() for line in lines[4:]}


def test_an_elimination_ranking():
    _, report = checked(complete(["u_x = v", "u_t = v_x"], Ranking.elimination(["v"])))
    assert "u_xx - u_t = 0" in report.statement


def test_generic_parameters_are_reported():
    _, report = checked(complete(["u_x = u", "u_y = a*x*u"]))
    assert report.assumptions == [sympy.Symbol("a")]
    assert "dimension 0" in report.statement and str(report).endswith("Assuming a != 0")


def test_a_generic_branch_says_what_it_leaves_out():
    # v = 0, u = x is a solution too, and u != 0 alone would not exclude it.
    _, report = checked(complete(["v*(v - u) = 0", "u_x = 1"], dependent="v, u"))
    assert "v != 0" in report.statement.splitlines()[-1]


@pytest.mark.parametrize(
    ("equations", "dimension", "words"),
    [
        (["y'' + sin(y) = 0"], 2, "involutive"),
        (["u_x = exp(u)", "u_y = exp(u)"], 1, "involutive"),
        (["exp(y') = x + y"], 1, "principal branch"),
        (["u_t + u*u_x = u_xx"], "infinite", "infinite dimension"),
    ],
)
def test_nonlinear_completion(equations, dimension, words):
    claim, report = checked(complete(equations))
    assert [case["dimension"] for case in claim["cases"]] == [dimension] and words in report.statement


@pytest.mark.parametrize(
    "equations",
    [
        ["u_x = y", "u_y = 0"],
        ["u_x^2 = 1", "u_xx = u", "u_y = u"],
        ["u_x = u^2 + y", "u_y = 0", "u_x = u^2"],
        ["u_x = y", "u_y = 0", "u_zz = u_z^2"],
    ],
)
def test_no_solution(equations):
    assert "has no solution." in checked(decompose(equations))[1].statement


def test_a_linear_split_with_an_inconsistent_generic_case():
    claim, report = checked(decompose(["u_x = a*u", "u_y = b*x*u + c"], ["a", "b", "c"]))
    assert sorted(str(row["result"]["dimension"]) for row in claim["rows"]) == ["0", "1", "1", "None"]
    assert "for each value of a, b, c" in report.statement and not report.assumptions


def test_a_split_on_a_function():
    # u_xy = u_yx gives f'(x)*u = 0.
    claim, _ = checked(decompose(["u_x = 0", "u_y = f(x)*u"], ["f"]))
    assert [row["result"]["dimension"] for row in claim["rows"]] == [0, 1]


def test_a_nonlinear_split():
    # u_xy = u_yx gives a*u^2 = 0.
    claim, report = checked(decompose(["u_x = a*u^2", "u_y = u"], ["a"]))
    assert [case["dimension"] for case in claim["cases"]] == [0, 1] and "data of u only" in report.statement


def test_each_case_has_its_own_certificate():
    for case in decompose(PENDULUM["equations"], **variables(PENDULUM)):
        assert checked(case)[0]["cases"][0]["dimension"] == case.dimension
    _, report = checked(decompose(["u_x = u", "u_y = a*x*u"], ["a"])[1])
    assert "Case 1: a = 0" in report.statement and "nothing is claimed" in report.statement


@pytest.mark.parametrize("options", [{}, {"split": ["a"]}])
def test_incomplete_cases_refuse(options):
    equations = ["u_x = u", "u_y = a*x*u"] if options else "u_x^2 = 4*u"
    with pytest.raises(UnsupportedError, match="incomplete"):
        decompose(equations, min_dimension=1, **options).certificate()


def test_time_limits():
    result = complete(["u_zz + y*u_xx = 0", "u_yy = 0"])
    with pytest.raises(LimitError):
        result.certificate(timeout=1e-9)
    with pytest.raises(LimitError):
        check(result.certificate(), timeout=1e-9)


def test_long_numbers_survive_a_reader_that_keeps_53_bits():
    certificate = complete(f"{3**80}*u_x = {2**90}*u").certificate()
    rounded = json.loads(json.dumps(certificate), parse_int=lambda digits: int(float(digits)))
    assert str(3**80) in check(rounded).statement


def test_reports_and_results_pickle():
    result = decompose("u_x^2 = 4*u")
    certificate = result.certificate()
    assert pickle.loads(pickle.dumps(result)).certificate() == certificate
    report = check(certificate)
    assert pickle.loads(pickle.dumps(report)) == report
    assert report.to_json()["statement"] == report.statement and r"u\_x" in report.latex()


def test_certificates_of_version_1_stay_valid():
    kept = json.loads((Path(__file__).parent / "version_1.json").read_text(encoding="utf-8"))
    assert {check(certificate).kind for certificate in kept} == {"linear", "nonlinear", "symmetries", "table"}


def test_another_version_is_refused():
    with pytest.raises(CertificateError, match="version"):
        check({**complete("u_x = u").certificate(), "version": 2})


@settings(max_examples=15)
@given(linear_systems())
def test_planted_dimensions_are_certified(planted):
    assert checked(complete(planted.system))[0]["dimension"] == planted.dimension


@settings(max_examples=15)
@given(nonlinear_systems())
def test_planted_nonlinear_systems_are_certified(planted):
    cases = decompose(planted.system)
    assert len(checked(cases)[0]["cases"]) == len(cases) > 0
