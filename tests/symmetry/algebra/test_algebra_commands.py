import json

import pytest

from symmetry.cli import main
from tests.symmetry.algebra.algebras import KDV


def run(capsys, *arguments):
    status = main(arguments)
    return (status, *capsys.readouterr())


def test_the_structure_of_an_algebra(capsys):
    status, out, _ = run(capsys, "algebra", *KDV, "--table", "--parameter", "s", "--json")
    data = json.loads(out)
    assert (status, data["is_solvable"], data["centre"], data["levi_factor"]) == (0, True, [], [])
    assert data["derived_series"] == [["X1", "X2", "X3", "X4"], ["X1", "X2", "X3"], ["X1"], []]
    assert data["commutator_table"][3] == ["-X1", "-3*X2", "2*X3", "0"]
    assert data["adjoint_table"][3] == ["exp(s)*X1", "exp(3*s)*X2", "exp(-2*s)*X3", "X4"]


def test_brackets_from_a_file(capsys, tmp_path):
    (path := tmp_path / "oscillator.txt").write_text(
        "# h4\r\n[N, a] = -a\r\n[N, b] = b\r\n[a, b] = z # central", "utf-16"
    )
    status, out, _ = run(capsys, "algebra", str(path))
    assert status == 0
    assert "Centre: <z>" in out


def test_closure(capsys):
    status, out, _ = run(capsys, "algebra", "D[x], x^2*D[x]", "--closure", "--symbols", "P,K,S")
    assert status == 0
    assert "[P, K] = 2*S" in out


def test_a_flow_and_the_image_of_a_solution(capsys):
    status, out, _ = run(capsys, "flow", "t*D[x] + D[u]", "--parameter", "c", "--solution", "u = 1", "--json")
    data = json.loads(out)
    assert (status, data["values"]["x"], data["image"]["values"]) == (0, "c*t + x", {"u": "c + 1"})


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["algebra", "D[x]", "x^2*D[x]"], 2, "do not close"),
        (["algebra", "D[x]", "x^3*D[x]", "--closure", "--limit", "5"], 3, "limit of 5"),
        (["algebra", "[p, q] = z", "--closure"], 2, "apply to vector fields"),
        (["algebra", "missing.txt"], 2, "missing.txt"),
        (["algebra", ""], 2, "give vector fields"),
        (["flow", "y*D[x] - sin(x)*D[y]"], 3, "no closed form"),
    ],
)
def test_failures(capsys, arguments, status, message):
    found, out, err = run(capsys, *arguments)
    assert (found, out) == (status, "")
    assert message in err
