import io
import json
import signal
import subprocess
import sys

import pytest

from symmetry import VectorField, lie_symmetries
from symmetry.cli import main
from tests.support import CORPUS

COMMAND = [sys.executable, "-m", "symmetry"]
# One FLINT call of many seconds, which no cooperative limit can interrupt.
SLOW = "u_t = (u + u_x + x + t + a)^40*(u - u_x + x - t + 2*a + 1)^40*u_xx"


def run(capsys, *arguments):
    status = main(arguments)
    return (status, *capsys.readouterr())


def test_the_main_job(capsys):
    status, out, err = run(capsys, "lie", "u_t = u_xx")
    assert (status, err) == (0, "")
    assert "unknown u(t, x)" in out
    assert "X6 = " in out
    assert "F1(t, x)*D[u] where F1_t = F1_xx" in out
    assert "The list is complete" in out


def test_json_reads_back(capsys):
    status, out, _ = run(capsys, "lie", "-u_t=u*u_x", "--ansatz", "1", "--json", "--timeout", "100")
    data = json.loads(out)
    again = lie_symmetries(data["system"]["equations"], ansatz=1)
    assert (status, data["format_version"], data["is_complete"]) == (0, 1, True)
    assert data["dimension"] == again.dimension
    assert [VectorField(text) for text in data["generators"]] == again.generators


def test_the_systems_behind_an_answer(capsys):
    _, out, _ = run(capsys, "lie", "y'' = 0", "--determining", "--involutive")
    assert "Determining system, 4 equations" in out
    assert "Involutive system, dimension 8" in out


def test_complete_decompose_solve_classify(capsys):
    assert "dimension 12" in run(capsys, "complete", "u_zz + y*u_xx = 0", "u_yy = 0")[1]
    assert "Inconsistent" in run(capsys, "complete", "u_x = y; u_y = 0")[1]
    assert "u = -x^2/4" in run(capsys, "decompose", "u = x*u_x + u_x^2")[1]
    assert "y(x) = C1*exp(x)" in run(capsys, "solve", "y' = y")[1]
    assert "n = -4/3" in run(capsys, "classify", "u_t = (u^n*u_x)_x", "--split", "n")[1]


def test_standard_input(capsys, monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("# Burgers\r\nu_t + u·u_x = u_xx\r\n".encode("utf-16")))
    )
    assert "dimension 5" in run(capsys, "lie")[1]


def test_one_bad_problem_does_not_cost_the_others(capsys, tmp_path):
    path = tmp_path / "two.toml"
    path.write_text('[[problem]]\nequations = ["u_t = ("]\n[[problem]]\nname = "a & b"\nequations = ["y_xx = 0"]\n')
    status, out, err = run(capsys, "lie", str(path), "--latex")
    assert status == 2
    assert err.startswith("symmetry: problem 1: unclosed bracket")
    assert r"a \& b" in out
    assert "X_{8}" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["lie", "u_t = (u_xx"], "column 7"),
        (["lie", "missing.toml"], "cannot read missing.toml"),
        (["lie", "i*u_t + u_xx = 0"], "--complex"),
        (["lie", "diff(y(t), t) = y(t - 1)"], "delay"),
        (["lie", "u_t = u_xx", "--timeout", "-1"], "positive"),
        (["nothing"], "invalid choice"),
    ],
)
def test_bad_input_gives_one_line(capsys, arguments, cause):
    status, out, err = run(capsys, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_time_limit_is_hard():
    done = subprocess.run(
        [*COMMAND, "lie", SLOW, "--timeout", "1"], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 3
    assert "time limit of 1 s ran out while" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_cleanly():
    command = [*COMMAND, "lie", str(CORPUS / "point-large.toml")]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("symmetry: interrupted\n", 130)
