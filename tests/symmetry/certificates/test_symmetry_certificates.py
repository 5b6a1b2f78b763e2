"""Certificates of symmetries, of classifications, and of the other searches; and the command that checks them."""

import json
import os
import subprocess
import sys

import pytest
import sympy

import symmetry
from diffalg import CertificateError, check
from symmetry import classify, lie_symmetries
from symmetry.cli import main
from tests.support import corpus, entries, variables

LARGE = [entry["name"] for entry in corpus("point-large")]
POINTS = entries("point-polynomial", "point-functions", "point-large", slow=[*LARGE, "linear, arbitrary coefficient"])


def checked(result):
    certificate = json.loads(json.dumps(result.certificate()))
    return certificate["claim"], check(certificate)


@pytest.mark.parametrize("entry", [p for p in POINTS if p.id != "Yang-Mills SU(3)"])
def test_point_symmetries(entry):
    # `certificate` has run the checker already.
    claim = lie_symmetries(entry["equations"], **variables(entry)).certificate()["claim"]
    assert (claim["search"]["condition"], claim["dimension"]) == ("point", entry["dimension"])


@pytest.mark.parametrize("entry", entries("classification", slow=["nonlinear wave", "Newton"]))
def test_classifications(entry):
    claim = classify(entry["equations"], entry["split"], **variables(entry)).certificate()["claim"]
    assert {row["result"]["dimension"] for row in claim["rows"]} == {case["dimension"] for case in entry["case"]}


@pytest.mark.parametrize(
    ("equation", "dimension"),
    [
        ("(u_t - u_xx)^2 = 0", "infinite"),  # the heat equation
        ("exp(y'') = 2", 8),  # linear, as the next two are
        ("x^2*y'' + x*y' + (x^2 - n^2)*y = 0", 8),
        ("y'' + f(x)*y' = 0", 8),
        ("u_x^2 + u_y^2 = 1", 10),  # the conformal group of three dimensions
        ("(u_t - u_xx)*(u_t + u_xx) = 0", 6),  # three translations, two scalings and x*D[u]
    ],
)
def test_equations_in_awkward_forms(equation, dimension):
    assert checked(lie_symmetries(equation))[0]["dimension"] == dimension


def test_components_of_an_equation_with_kernels():
    # Both y'' = 0 and the pendulum are preserved only by D[x].
    assert checked(lie_symmetries("y''*(y'' - sin(y)) = 0"))[0]["dimension"] == 1


def test_the_involutive_form_of_a_determining_system():
    claim, report = checked(lie_symmetries("y'' = 0").involutive)
    assert (claim["dimension"], report.kind) == (8, "linear")


def test_a_dropped_factor_is_reported():
    assert checked(lie_symmetries("u*(u_t - u_xx) = 0"))[1].statement.endswith("solutions with u != 0.")


def test_the_special_exponents_are_among_the_assumptions():
    n = sympy.Symbol("n")
    assumptions = checked(lie_symmetries("u_t = (u^n*u_x)_x"))[1].assumptions
    assert all(any(a.subs(n, value) == 0 for a in assumptions) for value in (0, sympy.Rational(-4, 3)))


def test_special_values_that_are_algebraic():
    # y'' + k*y*y' + c*y^3 = 0 is linearisable for k^2 = 9*c.
    for c in (2, -1):
        claim, report = checked(classify(f"y'' + k*y*y' + ({c})*y^3 = 0", ["k"]))
        assert {row["result"]["dimension"] for row in claim["rows"]} == {2, 8} and not report.assumptions


def test_where_the_generators_of_a_row_degenerate_only_its_dimension_is_proved():
    """For f = k^2*y the generators hold exp(k*x) and exp(-k*x). The dimension is 8 at k = 0 too."""
    certificate = classify("y'' = f(y)", "f").case_for({"f": "y"}).certificate()
    assert "Where f_y = 0, only the dimension is proved" in check(certificate).statement
    first, *others = (cell for cell in certificate["proof"] if cell["row"] == 0)
    partial = next(cell for cell in others if "dimension" in cell["proof"])
    partial["proof"]["dimension"]["determining"]["basis"].pop()
    with pytest.raises(CertificateError):
        check(certificate)
    first["proof"] = {"dimension": {key: first["proof"][key] for key in ("system", "determining")}}
    with pytest.raises(CertificateError, match="must be proved in its first cell"):
        check(certificate)


def test_a_row_whose_generators_divide_by_zero_at_special_values():
    """The third generator for f = u^n has no limit as f turns into log(u), where the dimension is still 3."""
    certificate = classify("u_t + f(u)*u_x + u_xxx = 0", "f").case_for({"f": "log(u)"}).certificate()
    assert certificate["claim"]["rows"][0]["result"]["dimension"] == 3


def test_a_value_without_a_result_claims_nothing():
    assert "n = 0\n    nothing is claimed." in checked(classify("u_t = u_xx/n + u^2", ["n"]))[1].statement


def test_one_row_of_a_table():
    claim, _ = checked(classify("u_t = (u^n*u_x)_x", ["n"]).case_for({"n": "-4/3"}))
    assert [row["result"] and row["result"]["dimension"] for row in claim["rows"]] == [5, None]


def test_an_ansatz_is_part_of_the_claim():
    # Of the heat equation's symmetries: two translations, two scalings, D[u] and x*D[u].
    claim, report = checked(lie_symmetries("u_t = u_xx", ansatz=1))
    assert claim["dimension"] == 6 and "within an ansatz" in report.statement and "eta_uu = 0" in report.statement


@pytest.mark.parametrize(
    ("search", "equation", "options", "dimension", "words"),
    [
        ("generalized_symmetries", "u_t + 6*u*u_x + u_xxx = 0", {"order": 5}, 5, "generalized symmetries Q(t, x, u,"),
        ("contact_symmetries", "y''' = 0", {}, 10, "generalized symmetries Q(x, y, y_x)"),
        ("noether", "(x'^2 - x^2)/2", {}, 5, "variational point symmetries"),
        ("conservation_laws", "u_t + u*u_x + u_xxx = 0", {"order": 2}, 4, "currents are not part of the claim"),
    ],
)
def test_other_searches(search, equation, options, dimension, words):
    claim, report = checked(getattr(symmetry, search)(equation, **options))
    assert claim["dimension"] == dimension and words in report.statement


def test_a_condition_that_the_checker_cannot_rebuild_is_said_to_be_unproved():
    result = lie_symmetries("y'' = 0")
    result._determining.condition.certified_as = None
    claim, report = checked(result)
    assert claim["dimension"] == 8 and "NOT shown" in report.statement and "symmetries" not in report.statement


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lie", "u_t + u*u_x = u_xx"], "point symmetries of dimension 5"),
        (["lie", "y'' = 0", "--involutive"], "point symmetries of dimension 8"),
        (["classify", "y'' = y'^n", "--split", "n"], "for each value of n"),
        (["complete", "u_zz + y*u_xx = 0", "u_yy = 0"], "dimension 12"),
        (["complete", "u_x = y", "u_y = 0"], "has no solution"),
        (["decompose", "u_x^2 = 4*u"], "disjoint union of 2"),
    ],
)
def test_writing_and_checking(arguments, words, tmp_path, capsys):
    path = str(tmp_path / "proof.json")
    assert main([*arguments, "--certificate", path]) == 0
    capsys.readouterr()
    assert main(["check", path]) == 0
    assert words in capsys.readouterr().out


def test_a_file_of_problems_gives_a_list(tmp_path, capsys):
    problems, path = tmp_path / "problems.toml", tmp_path / "proofs.json"
    problems.write_text("".join(f'[[problem]]\nequations = ["{e}"]\n' for e in ("y_xx = 0", "y_xxx = 0")))
    assert main(["lie", str(problems), "--certificate", str(path)]) == 0
    certificates = json.loads(path.read_text())
    assert [c["claim"]["dimension"] for c in certificates] == [8, 7]
    certificates[1]["claim"]["dimension"] = 8
    path.write_text(json.dumps(certificates))
    capsys.readouterr()
    assert main(["check", str(path), "--json"]) == 1
    assert [result["valid"] for result in json.loads(capsys.readouterr().out)["results"]] == [True, False]
    assert main(["lie", str(problems), "--certificate", str(problems)]) == 2
    assert problems.read_text().startswith("[[problem]]")


@pytest.mark.parametrize(("content", "status"), [("{", 2), ('{"a": 1, "a": 2}', 2), (None, 2), ("{}", 1), ("[]", 1)])
def test_files_that_hold_no_certificate(content, status, tmp_path):
    if content is not None:
        (tmp_path / "file.json").write_text(content)
    assert main(["check", str(tmp_path / "file.json")]) == status


def test_incomplete_cases_write_nothing(tmp_path, capsys):
    path = tmp_path / "proof.json"
    assert main(["decompose", "u_x^2 = 4*u", "--min-dimension", "1", "--certificate", str(path)]) == 3
    assert "incomplete" in capsys.readouterr().err and not path.exists()


@pytest.mark.slow
def test_nothing_is_recorded_unless_asked_and_the_hash_seed_does_not_matter():
    script = (
        "import json, sys, symmetry; s = symmetry.classify('u_t = (u^n*u_x)_x'); str(s);"
        "assert 'diffalg.certificates.recording' not in sys.modules; print(json.dumps(s.certificate()))"
    )
    environments = ({**os.environ, "PYTHONHASHSEED": seed} for seed in "12")
    first, second = (subprocess.check_output([sys.executable, "-c", script], env=env) for env in environments)
    assert first == second
