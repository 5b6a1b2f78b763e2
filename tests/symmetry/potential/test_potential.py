import json
import pickle

import pytest
import sympy

import diffalg
from diffalg import InputError, LimitError
from symmetry import lie_symmetries, potential_symmetries, potential_systems

BURGERS = "u_t + u*u_x = u_xx"
WAVE = "u_tt = u_xx + u_yy"


def implies_its_original(system):
    completed = diffalg.complete(system)
    return all(completed.reduce(e.lhs - e.rhs) == 0 for e in system.original.equations)


def test_burgers():
    found = potential_symmetries(BURGERS)
    (algebra,) = found
    assert str(algebra.system) == "v_x = u\nv_t = -u^2/2 + u_x"
    assert (found.dimension, found.generators, len(found.families), found.is_complete) == (sympy.oo, [], 1, True)
    assert algebra.local.dimension == len(algebra.generators) == 6
    for h, slope in [("1", "0"), ("x^2 + 2*t", "2*x"), ("exp(x + t)", "exp(x + t)")]:
        assert f"exp(v/2)*((2*({slope}) + ({h})*u)*D[u] + 2*({h})*D[v])" in found
    assert "t*D[x] + D[u] + x*D[v]" in algebra and "t*D[x] + D[u] + x*D[v]" not in found


def test_diffusion_that_a_hodograph_linearises():
    found = potential_symmetries("u_t = (u^-2*u_x)_x")
    algebra = found[0]
    assert (len(algebra.nonlocal_generators), len(algebra.nonlocal_families), found.is_complete) == (2, 1, True)
    assert "-x*v*D[x] + u*(v + x*u)*D[u] + 2*t*D[v]" in found
    assert "4*t^2*D[t] - x*(v^2 + 2*t)*D[x] + u*(v^2 + 6*t + 2*x*u*v)*D[u] + 4*t*v*D[v]" in found
    assert "(v^2 + 2*t)*D[x] - 2*u^2*v*D[u]" in found
    assert "D[x]" not in found
    assert (algebra.local.dimension, algebra.with_ansatz(4).dimension) == (5, 10)


def test_diffusion_with_one_potential_symmetry():
    found = potential_symmetries("u_t = (u_x/(1 + u^2))_x")
    assert (found[0].dimension, found[0].local.dimension, found.dimension, found.is_complete) == (5, 4, 1, True)
    assert found.generators == found[0].generators[4:]
    assert "v*D[x] - (1 + u^2)*D[u] - x*D[v]" in found


def test_finitely_many_nonlocal_symmetries_in_an_infinite_algebra():
    algebra = potential_symmetries("u_t = u_xx")[0]
    assert (algebra.dimension, algebra.nonlocal_dimension, algebra.nonlocal_families) == (sympy.oo, 2, [])
    assert "2*t*D[x] - (x*u + v)*D[u] - x*v*D[v]" in algebra


@pytest.mark.parametrize(
    ("equations", "options", "count"),
    [
        ("u_t = (K(u)*u_x)_x", {}, 2),
        ("u_t + 6*u*u_x + u_xxx = 0", {"order": 2}, 4),
        ("u_tt = c(x)^2*u_xx", {}, 2),
        ("u_t = u_xx + u^2", {}, 0),
        (["u_t = v_x", "v_t = F(u)*u_x"], {"multipliers": [(1, 0), "(0, 1)"], "joint": True}, 1),
        ("u_t = u_xx", {"multipliers": ["1", "x", "exp(x - t)"], "joint": True}, 1),
        ("u_t = u_xx + u_yy + u_zz", {"multipliers": [1], "gauge": "divergence"}, 1),
        (WAVE, {"multipliers": [1], "gauge": "v23 = 0"}, 1),
    ],
)
def test_potential_systems_imply_the_equations(equations, options, count):
    systems = potential_systems(equations, **options)
    assert len(systems) == count
    assert all(map(implies_its_original, systems))


@pytest.mark.parametrize("gauge", [None, "divergence", "lorenz", "coulomb", "temporal"])
def test_a_gauge_loses_no_solution(gauge):
    (system,) = potential_systems(WAVE, multipliers=[1], gauge=gauge)
    completed = diffalg.complete(system, diffalg.Ranking.block([system.potentials, ["u"]]))
    assert len([e for e in completed.equations if not e.has(*system.potentials)]) == 1
    assert implies_its_original(system)
    assert len(system.potentials) == (2 if gauge == "temporal" else 3)


def test_wave_equation_has_six_nonlocal_symmetries_in_the_lorenz_gauge_and_none_without():
    assert potential_symmetries(WAVE, multipliers=[1], gauge="lorenz").dimension == 6
    free = potential_symmetries(WAVE, multipliers=[1])
    assert free.dimension == 0 and "gauge" in str(free)


def test_a_system_in_conserved_form_gets_all_its_potentials_at_once():
    systems = potential_systems(["u_t = v_x", "v_t = u^2*u_x"])
    assert str(systems[-1]) == "w_x = u\nw_t = v\np_x = v\np_t = u^3/3"


def test_a_potential_system_is_a_system():
    (system,) = potential_systems(BURGERS)
    assert lie_symmetries(system).dimension == potential_symmetries(system).dimension == sympy.oo
    assert potential_symmetries(system).systems == [system]


def test_nonlinear_wave_equation_with_an_arbitrary_speed():
    found = potential_symmetries("u_tt = (c(u)*u_x)_x")
    assert (len(found), found.undecided, found.is_complete) == (4, [], True)
    assert found[0].nonlocal_dimension == sympy.oo  # the hodograph transformation


@pytest.mark.slow
def test_a_system_that_swells_is_reported_and_not_counted():
    found = potential_symmetries(["u_t = v_x", "v_t = exp(u)*u_x + exp(u)"])
    assert (len(found), len(found.undecided), found.is_complete) == (4, 1, False)
    assert "UNDECIDED" in str(found)
    with pytest.raises(LimitError, match="at least"):
        _ = found.dimension


def test_cases_of_a_power_diffusivity():
    table = potential_symmetries("u_t = (u^n*u_x)_x", multipliers=[1], split=["n"])
    assert [table.case_for({"n": n}).dimension for n in (1, "-4/3", 0, -2)] == [0, 0, 2, sympy.oo]


def test_cases_of_an_arbitrary_diffusivity():
    table = potential_symmetries("u_t = (K(u)*u_x)_x", multipliers=[1], split=["K"])
    functions = ["exp(u)", "1/(1 + u^2)", "exp(atan(u))/(1 + u^2)", "u^-2"]
    assert [table.case_for({"K": k}).dimension for k in functions] == [0, 1, 1, sympy.oo]


@pytest.mark.parametrize(
    ("equations", "options", "message"),
    [
        ("y'' = y", {}, "two or more"),
        (BURGERS, {"multipliers": ["u"]}, "not a multiplier"),
        (BURGERS, {"multipliers": [0]}, "is zero"),
        (BURGERS, {"gauge": "lorenz"}, "no gauge"),
        (WAVE, {"gauge": "landau"}, "a gauge is one of"),
        (WAVE, {"gauge": "u_x = 0"}, "one of the potentials"),
    ],
)
def test_bad_input(equations, options, message):
    with pytest.raises(InputError, match=message):
        potential_systems(equations, **options)


def test_results_pickle_and_print():
    found = potential_symmetries("u_t = (u_x/(1 + u^2))_x")
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert str(found).count("(nonlocal)") == found.latex().count("(nonlocal)") == 1
    assert json.loads(json.dumps(found.to_json()))["algebras"][0]["system"]["potentials"] == ["v"]


def test_one_potential_system_gives_its_certificate():
    assert "v_x - u = 0" in diffalg.check(potential_symmetries(BURGERS).certificate()).statement
