import json

import pytest

from symmetry.cli import main


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["noether", "L = x'^2/2"], 0, "dimension 5"),
        (["noether", "x'^2/2", "--field", "t*D[x]"], 0, "t*x_t - x"),
        (["noether", "x'^2/2", "--field", "x*D[x]"], 1, "not a variational symmetry"),
        (["noether", "x'^2/2 - x^n", "--split", "n"], 0, "n = -2"),
        (["noether", "x'^2/2", "--involutive"], 0, "Involutive system, dimension 5"),
        (["conservation", "u_t + 6*u*u_x + u_xxx = 0", "--order", "4"], 0, "dimension 5"),
        (["conservation", "u_t = u_xx", "--depends-on", "x,u"], 0, "dimension 2"),
        (["conservation", "u_t = u_xx", "--determining"], 0, "Lambda_"),
        (["conservation", "u_t = u_xx", "--latex"], 0, r"\Lambda"),
        (["potential", "u_t + u*u_x = u_xx"], 0, "(nonlocal)"),
        (["potential", "u_t = u_xx", "--systems", "--multiplier", "x"], 0, "v_x = x*u"),
    ],
)
def test_commands(capsys, arguments, status, words):
    assert main(arguments) == status
    assert words in capsys.readouterr().out


def test_json(capsys):
    assert main(["conservation", "u_t + u*u_x = u_xx", "--json"]) == 0
    assert '"components": {"t": "u", "x": "u^2/2 - u_x"}' in json.dumps(json.loads(capsys.readouterr().out))


def test_an_equation_is_no_lagrangian(capsys):
    assert main(["noether", "u_t = u_xx"]) == 2
    assert "not an equation" in capsys.readouterr().err
