import json
import pickle

import pytest
import sympy

from diffalg import InputError, UnsupportedError
from symmetry import generalized_symmetries, is_symmetry, lie_symmetries
from symmetry.cli import main

KDV = "u_t + 6*u*u_x + u_xxx = 0"
K = "(u_xxx + 6*u*u_x)"
K5 = "u_xxxxx + 10*u*u_xxx + 20*u_x*u_xx + 30*u^2*u_x"
BURGERS = "u_t + u*u_x = u_xx"
K2, K3 = "(u_xx - u*u_x)", "(4*u_xxx - 6*u*u_xx - 6*u_x^2 + 3*u^2*u_x)"
PAIR = ["u_t = u_xx + v^2/2", "v_t = 2*v_xx"]


@pytest.mark.parametrize(
    ("equation", "order", "autonomous", "dimension"),
    [
        (KDV, 3, False, 4),
        (KDV, 5, False, 5),
        (KDV, 5, True, 3),
        (KDV, 7, False, 6),
        (BURGERS, 1, False, 2),
        (BURGERS, 2, False, 5),
        (BURGERS, 3, False, 9),
        (BURGERS, 3, True, 3),
    ],
)
def test_dimensions(equation, order, autonomous, dimension):
    s = generalized_symmetries(equation, order=order, autonomous=autonomous)
    assert (s.dimension, len(s.generators), s.is_complete) == (dimension, dimension, True)


@pytest.mark.parametrize(
    ("equation", "order", "members"),
    [
        (KDV, 5, ["u_x", "1 - 6*t*u_x", K, f"2*u + x*u_x - 3*t*{K}", K5]),
        (
            BURGERS,
            3,
            [
                f"t^2*{K2} + t*x*u_x + t*u - x",
                K3,
                f"t*{K3} + 2*x*{K2} - u^2",
                f"t^2*{K3} + 4*t*x*{K2} + (x^2 + 6*t)*u_x + 2*x*u - 2*t*u^2",
                f"t^3*{K3} + 6*t^2*x*{K2} + (3*t*x^2 + 12*t^2)*u_x + 6*t*x*u - 3*t^2*u^2 - 3*x^2 - 6*t",
            ],
        ),
        (
            "u_xt = sin(u)",
            5,
            ["x*u_x - t*u_t", "u_ttt + u_t^3/2", "u_xxxxx + 5/2*u_x^2*u_xxx + 5/2*u_x*u_xx^2 + 3/8*u_x^5"],
        ),
        # Tzitzeica, Harry Dym, Schwarzian KdV and the nonlinear diffusion of Bluman and Kumei.
        ("u_xt = exp(u) + exp(-2*u)", 5, ["u_xxxxx + 5*u_xx*u_xxx - 5*u_x^2*u_xxx - 5*u_x*u_xx^2 + u_x^5"]),
        ("u_t = u^3*u_xxx", 5, ["u^3*(u^2*u_xxxxx + 5*u*u_x*u_xxxx + 5*u*u_xx*u_xxx + 5/2*u_x^2*u_xxx)"]),
        ("u_t = u_xxx - 3/2*u_xx^2/u_x", 3, ["1", "u", "u^2"]),
        ("u_t = (u^-2*u_x)_x", 3, ["diff(u_x/u^3, x, 2)"]),
    ],
)
def test_known_characteristics(equation, order, members):
    s = generalized_symmetries(equation, order=order)
    assert all(q in s for q in members)
    assert not any(f"{q} + x*u^2" in s for q in members)
    assert s.is_complete


def test_generators_solve_the_linearised_equation_by_sympy_alone():
    t, x = sympy.symbols("t x")
    u = sympy.Function("u")(t, x)
    flow = -6 * u * u.diff(x) - u.diff(x, 3)
    jets = {sympy.Symbol("u_" + "x" * k if k else "u"): u.diff(x, k) for k in range(8)}
    for q in generalized_symmetries(KDV, order=7).characteristics:
        rate = q.diff(t).xreplace(jets) + sum(q.diff(s).xreplace(jets) * flow.diff(x, k) for k, s in enumerate(jets))
        q = q.xreplace(jets)
        assert sympy.expand(rate + 6 * (u * q).diff(x) + q.diff(x, 3)) == 0


@pytest.mark.parametrize("listed", ["u_x, u_xx, v_x, v_xxx", ["u_x", "u_t", "v_x", "v_xt"]])
def test_the_example_of_the_paper_has_only_point_symmetries(listed):
    s = generalized_symmetries(PAIR, depends_on=listed)
    assert [x.name for x in s.parametric] == ["u_x", "v_x", "u_xx", "v_xxx"]
    assert len(s.generators) == 3 and s.is_complete
    assert all(q in s for q in [("u_x", "v_x"), ("2*u", "v"), ("4*t*u_x + 2*x*u", "4*t*v_x + x*v"), ("x^2 + 2*t", 0)])
    assert [str(family) for family in s.families] == ["F1(t, x)*D[u] where F1_t = F1_xx"]
    assert ("v_x - v_xt/(2*v)", "v_xt/(2*v)") not in s
    assert ("u_t", "v_t") not in s


def test_longer_lists_for_the_example_of_the_paper():
    s = generalized_symmetries(PAIR, depends_on="u_x, u_xx, v_x, v_xx, v_xxx")
    assert len(s.generators) == 5 and ("2*t*u_t + x*u_x", "2*t*v_t + x*v_x + v") in s
    s = generalized_symmetries(PAIR, order=3)
    assert len(s.generators) == 7 and ("u_xxx + 3*v*v_x", "4*v_xxx") in s
    assert ("4*t*(u_xxx + 3*v*v_x) + 2*x*u_xx + x*v^2", "16*t*v_xxx + 4*x*v_xx + 8*v_x") in s


def test_a_principal_derivative_does_not_free_the_derivatives_in_its_value():
    s = generalized_symmetries(KDV, depends_on=["u_t"])
    assert (s.dimension, "u_t" in s, "u_x" in s, s.is_complete) == (1, True, False, True)


def test_a_list_that_names_a_variable_is_the_whole_list():
    assert generalized_symmetries(KDV, depends_on="u, u_x, u_xx, u_xxx").dimension == 2
    assert generalized_symmetries(KDV, depends_on="t, u, u_x, u_xx, u_xxx").dimension == 3


def test_membership_in_every_form():
    s = generalized_symmetries(KDV, order=3)
    assert all(field in s for field in lie_symmetries(KDV).generators)
    assert all(field in s for field in ["u_t*D[u]", "u_t", {"u": "u_t"}, sympy.Symbol("u_x"), f"u_tx + {K}_x"])
    assert K5 not in s and "x*D[x]" not in s
    assert all(is_symmetry(KDV, field) for field in s.generators)
    with pytest.raises(InputError, match="one characteristic for each"):
        _ = ("u", "u") in s


def test_point_symmetries_hold_their_evolutionary_forms():
    s = lie_symmetries("u_t = u_xx")
    assert all(field in s for field in ["u_x*D[u]", "u_xx*D[u]", "(2*t*u_t + x*u_x)*D[u]"])
    assert not any(field in s for field in ["u_xxx*D[u]", "x*u_x*D[u]", "u_x^2*D[u]"])


def test_brackets_move_the_derivatives():
    s = generalized_symmetries(KDV, order=5)
    translation = next(field for field in s.generators if str(field) == "u_x*D[u]")
    assert (2 * translation).bracket("x*u_x*D[u]") == -2 * translation
    assert translation.bracket("x*u_x*D[u]") == -translation  # [-D[x], -x*D[x]] = D[x]
    assert translation("u*u_x") == sympy.sympify("u*u_xx + u_x**2")
    assert s.algebra.dimension == 5 and s.algebra.is_solvable
    with pytest.raises(UnsupportedError, match="outside their span"):
        _ = generalized_symmetries(BURGERS, order=3).algebra


def test_only_kdv_and_mkdv_have_a_fifth_order_flow():
    table = generalized_symmetries("u_t + u^n*u_x + u_xxx = 0", order=5, autonomous=True, split="n")
    assert [table.case_for({"n": n}).dimension for n in (1, 2, 3, "1/2")] == [3, 3, 2, 2]


def test_nonlinear_schroedinger_hierarchy():
    s = generalized_symmetries("I*q_t + q_xx + 2*abs(q)^2*q = 0", order=4, complex="q", autonomous=True)
    assert s.dimension == 5  # one flow of each order


def test_ansatz():
    s = generalized_symmetries("u_t = u_xx", ansatz="a(t)*u_t + b(t, x)*u_x + c(t, x)*u")
    assert (s.dimension, s.is_complete) == (6, True)
    assert generalized_symmetries(KDV, order=5, ansatz=2).dimension == 3
    with pytest.raises(InputError, match="the ansatz holds u_xx"):
        generalized_symmetries(KDV, order=1, ansatz="a*u_xx")


def test_an_algebraic_leader_is_not_split_off():
    s = generalized_symmetries("y''^2 = y", order=2)
    assert "y_x" in s and "y_x*(y_x^2/2 - 2*y*y_xx/3)" in s  # a symmetry times the energy
    assert "on the branch" in str(s)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give order= or depends_on="),
        ({"order": 1, "depends_on": "u_x"}, "not both"),
        ({"order": -1}, "whole number"),
        ({"depends_on": "w"}, "no variable"),
        ({"depends_on": "u_x^2"}, "no variable"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        generalized_symmetries(KDV, **options)


def test_results_pickle_and_print():
    s = generalized_symmetries(KDV, order=3)
    _ = s.generators
    assert str(pickle.loads(pickle.dumps(s))) == str(s)
    assert "u_{xxx}" in s.latex().replace(" ", "")
    assert all(field in s for field in s.to_json()["generators"])


def test_command(capsys):
    assert main(["generalized", KDV, "--order", "5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["dimension"] == 5
    assert main(["generalized", KDV, "--depends-on", "u_x", "--determining"]) == 0
    assert "Q(t, x, u, u_x)" in capsys.readouterr().out


@pytest.mark.slow
def test_second_order_symmetries_of_the_wave_equation():
    # The identity, the conformal algebra, and its 84 Killing tensors.
    s = generalized_symmetries("u_tt = u_xx + u_yy + u_zz", order=2)
    assert (len(s.generators), len(s.families), s.is_complete) == (1 + 15 + 84, 1, True)


@pytest.mark.parametrize(
    ("equation", "order", "characteristic"),
    [
        ("u_t = u^3*u_xxx", 5, "u^3*(u^2*u_xxxxx + 5*u*u_x*u_xxxx + 5*u*u_xx*u_xxx + 5*u_x^2*u_xxx/2)"),
        ("u_xt = exp(u) + exp(-2*u)", 5, "u_xxxxx + 5*u_xx*u_xxx - 5*u_x^2*u_xxx - 5*u_x*u_xx^2 + u_x^5"),
        ("u_xt = exp(u)", 3, "u_xxx - u_x^3/2"),
    ],
    ids=["Harry Dym", "Tzitzeica", "Liouville"],
)
def test_published_higher_flows(equation, order, characteristic):
    s = generalized_symmetries(equation, order=order)
    assert s.is_complete
    assert characteristic in s
    assert characteristic not in generalized_symmetries(equation, order=order - 1)
