import pickle
from itertools import combinations

import pytest
import sympy

from diffalg import InconsistentError, InputError, LimitError, Ranking, System, complete
from tests.support import corpus, variables

x, y, z, t, a, k = sympy.symbols("x y z t a k")
LINEAR = [pytest.param(entry, id=entry["name"]) for entry in corpus("completion") if "dimension" in entry]
JANET = ["u_zz + y*u_xx = 0", "u_yy = 0"]


@pytest.mark.parametrize("entry", LINEAR)
def test_corpus(entry):
    result = complete(entry["equations"], **variables(entry))
    assert result.dimension == entry["dimension"] == len(result.parametric()) == len(result.initial_data())
    assert all(result.reduce(equation) == 0 for equation in entry["equations"])


def orders(derivative):
    return dict(derivative.variable_count) if derivative.is_Derivative else {}


def in_cone(derivative, leader, multiplicative):
    if getattr(derivative, "expr", derivative) != getattr(leader, "expr", leader):
        return False
    gaps = {v: orders(derivative).get(v, 0) - orders(leader).get(v, 0) for v in (x, y, z)}
    return all(gap == 0 or (gap > 0 and v in multiplicative) for v, gap in gaps.items())


@pytest.mark.parametrize("equations", [JANET, ["u_xy = v_z", "v_xx = x*u_z", "u_zz = 0"], ["u_xx = 0", "u_yz = y*u_x"]])
def test_the_basis_is_a_janet_basis(equations):
    result = complete(equations, independent=["x", "y", "z"])
    cones = list(zip(result.leaders, result.multiplicative))
    for equation in result.equations:
        assert sympy.cancel(result.reduce(equation.rhs) - equation.rhs) == 0
        for v in (x, y, z):
            assert sum(in_cone(equation.lhs.diff(v), *cone) for cone in cones) == 1
            assert result.reduce((equation.lhs - equation.rhs).diff(v)) == 0
    assert not any(in_cone(p, *q) or in_cone(q[0], p, m) for (p, m), q in combinations(cones, 2))


@pytest.mark.parametrize(
    ("equations", "polynomial", "characters"),
    [
        ("u_t = u_xx", 2 * k + 1, [2, 0]),
        ("u_tt = u_xx + u_yy", (k + 1) ** 2, [3, 2, 0]),
        ("u_x = v_y; u_y = -v_x", 2 * k + 2, [2, 0]),
        ("u_x + v_y + w_z = 0", sympy.expand_func(3 * sympy.binomial(k + 3, 3) - sympy.binomial(k + 2, 3)), [3, 3, 2]),
        (JANET, 12, [0, 0, 0]),
    ],
)
def test_hilbert_polynomial_and_cartan_characters(equations, polynomial, characters):
    result = complete(equations)
    assert result.hilbert_polynomial(k) == sympy.expand(polynomial)
    assert result.hilbert(9) == sympy.S(polynomial).subs(k, 9) == len(result.parametric(9))
    assert result.cartan_characters() == characters


def test_initial_data_of_the_wave_equation():
    data = complete("u_tt = u_xx").initial_data()
    assert [str(datum) for datum in data] == ["u = F1(x) at t = t_0", "u_t = F2(x) at t = t_0"]


def test_a_series_solves_the_equation_to_its_order():
    series = complete("(1 + x)*y'' = sin(x)*y + 1").series(6)
    residual = (1 + x) * series["y"].diff(x, 2) - sympy.sin(x) * series["y"] - 1
    assert sympy.series(residual, x, 0, 5).removeO().expand() == 0
    assert len(series.constants) == 2


def test_a_nonlinear_series():
    c = sympy.Symbol("C1")
    assert complete("y' = y^2").series(3)["y"] == sympy.series(c / (1 - c * x), x, 0, 4).removeO()


def test_a_series_needs_a_regular_point():
    result = complete("x*y' = 2*y")
    with pytest.raises(InputError, match="singular"):
        result.series(3)
    assert sympy.expand(result.series(3, at={"x": 1})["y"]) == sympy.Symbol("C1") * x**2


def test_every_division_is_recorded():
    assert set(complete(["x*u_x = u", "(a - 1)*u_y = 0"]).assumptions) == {x, a - 1}


def test_inconsistency():
    with pytest.raises(InconsistentError):
        complete(["u_x = y", "u_y = 0"])
    with pytest.raises(InconsistentError, match="generic"):
        complete(["u_x = a*y", "u_y = x"])


def test_elimination():
    result = complete(["u_x = v_y", "u_y = -v_x"], Ranking.elimination(["v", "u"]))
    assert str(result.system.text(result.equations[0])) == "u_xx = -u_yy"


def test_unknowns_with_fewer_arguments():
    assert complete("f_x(x, y) = y*g(x); f_y(x, y) = x^2", dependent=["f(x, y)", "g(x)"]).dimension == 1


def test_a_system_with_kernels_of_its_unknown():
    result = complete(["u_x = sin(u)", "u_y = sin(u)"])
    assert result.dimension == 1
    assert result.reduce("2*u_xy - sin(2*u)") == 0


def test_the_pressure_equation_of_euler_follows():
    result = complete(["u_t + u*u_x + v*u_y + p_x", "v_t + u*v_x + v*v_y + p_y", "u_x + v_y"])
    assert result.reduce("p_xx + p_yy + u_x^2 + 2*u_y*v_x + v_y^2") == 0
    assert result.reduce("p_xx + p_yy") != 0


def test_results_pickle():
    result = pickle.loads(pickle.dumps(complete(JANET)))
    assert (result.hilbert(9), result.reduce("u_xxxx")) == (12, 0)


def test_a_time_limit_names_its_stage():
    entry = next(entry for entry in corpus("completion") if entry["name"] == "cyclic-6")
    with pytest.raises(LimitError, match="completing the linear system"):
        complete(System(entry["equations"], **variables(entry)), timeout=1e-9)


def test_progress_is_reported():
    stages = set()
    complete(JANET, progress=lambda stage, detail: stages.add(stage))
    assert stages == {"reading the input", "completing the linear system"}
