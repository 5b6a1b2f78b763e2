import json
import pickle
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.calculus.euler import euler_equations

from diffalg import InputError, System, UnsupportedError
from symmetry import conservation_laws, euler_lagrange, noether, noether_current
from tests.currents import divergence, is_proportional, is_zero

KEPLER = "(x'^2 + y'^2 + z'^2)/2 + mu/sqrt(x^2 + y^2 + z^2)"
WAVE = "(u_x^2 - u_t^2)/2"
MAXWELL = (
    "((A1_t - A0_x)^2 + (A2_t - A0_y)^2 + (A3_t - A0_z)^2 - (A2_x - A1_y)^2 - (A3_x - A1_z)^2 - (A3_y - A2_z)^2)/2"
)


@cache
def sympy_equations(lagrangian, dependent, independent):
    return [e.lhs for e in euler_equations(lagrangian, dependent, independent)]


def is_conserved(found, field, current):
    """Div J = -Q*E(L), with SymPy's own Euler-Lagrange equations."""
    system = found.system
    sides = sympy_equations(found.lagrangian, tuple(system.dependent), tuple(system.independent))
    q = [system.with_functions(c) for c in field.characteristic(system).values()]
    return is_zero(divergence(current) + sum(a * b for a, b in zip(q, sides)))


INTEGRALS = {
    "x'^2/2": {
        "D[t]": "x'^2/2",
        "D[x]": "x'",
        "t*D[x]": "t*x' - x",
        "2*t*D[t] + x*D[x]": "x'*(x - t*x')",
        "t^2*D[t] + t*x*D[x]": "(x - t*x')^2/2",
    },
    "(x'^2 - x^2)/2": {
        "D[t]": "(x'^2 + x^2)/2",
        "sin(t)*D[x]": "x'*sin(t) - x*cos(t)",
        "cos(t)*D[x]": "x'*cos(t) + x*sin(t)",
        "sin(2*t)*D[t] + x*cos(2*t)*D[x]": "(x^2 - x'^2)*sin(2*t)/2 + x*x'*cos(2*t)",
        "cos(2*t)*D[t] - x*sin(2*t)*D[x]": "(x^2 - x'^2)*cos(2*t)/2 - x*x'*sin(2*t)",
    },
    KEPLER: {
        "D[t]": "(x'^2 + y'^2 + z'^2)/2 - mu/sqrt(x^2 + y^2 + z^2)",
        "y*D[x] - x*D[y]": "x*y' - y*x'",
        "z*D[x] - x*D[z]": "x*z' - z*x'",
        "z*D[y] - y*D[z]": "y*z' - z*y'",
    },
    "x^2*(y'^2/2 - y^6/6)": {"2*x*D[x] - y*D[y]": "x^3*y'^2 + x^2*y*y' + x^3*y^6/3"},
}


@pytest.mark.parametrize("lagrangian", INTEGRALS)
def test_first_integrals_of_particles(lagrangian):
    found, table = noether(lagrangian), INTEGRALS[lagrangian]
    assert found.dimension == len(table) == len(found.generators) == len(found.currents)
    assert found.is_complete
    for field, integral in table.items():
        assert field in found
        assert is_proportional(list(found.current(field).values()), [found.system.read(integral)])


def test_gauge_terms_of_the_free_particle():
    found = noether("x'^2/2")
    gauges = dict(zip(map(str, found.generators), (f["t"] for f in found.gauge_terms)))
    (x,) = found.system.dependent
    assert (gauges["D[t]"], gauges["t*D[x]"], gauges["t^2*D[t] + t*x*D[x]"]) == (0, x, x**2 / 2)


def test_wave_has_four_families():
    found = noether(WAVE)
    assert (found.dimension, len(found.families), found.is_complete) == (sympy.oo, 4, True)
    assert [found.with_ansatz(n).dimension for n in (1, 2, 3, 4)] == [7, 11, 15, 19]
    assert all(is_conserved(found, family.field, family.current) for family in found.families)
    assert "u*D[u]" not in found


@pytest.mark.parametrize(
    ("field", "density", "flux"),
    [
        ("D[t]", "(u_x^2 + u_t^2)/2", "-u_t*u_x"),
        ("D[u]", "-2*u_t", "2*u_x"),
        ("D[x]", "u_t*u_x", "-(u_x^2 + u_t^2)/2"),
        ("x*D[t] + t*D[x]", "x*(u_x^2 + u_t^2)/2 + t*u_x*u_t", "-t*(u_x^2 + u_t^2)/2 - x*u_x*u_t"),
        ("t*D[t] + x*D[x]", "t*(u_x^2 + u_t^2)/2 + x*u_x*u_t", "-x*(u_x^2 + u_t^2)/2 - t*u_x*u_t"),
        ("f(x + t)*(D[x] + D[t])", "f(x + t)*(u_x + u_t)^2", "-f(x + t)*(u_x + u_t)^2"),
    ],
)
def test_currents_of_the_wave_equation(field, density, flux):
    current, system = noether_current(WAVE, field), System("u_tt = u_xx")
    assert is_proportional([current["t"], current["x"]], [system.read(density), system.read(flux)])


def test_runge_lenz_vector_comes_from_a_generalized_symmetry():
    current = noether_current(KEPLER, "-(y*y' + z*z')*D[x] + (2*x*y' - y*x')*D[y] + (2*x*z' - z*x')*D[z]")
    t, mu = sympy.symbols("t mu")
    q = sympy.Matrix([sympy.Function(name)(t) for name in "xyz"])
    vector = q.diff(t).cross(q.cross(q.diff(t))) - mu * q / sympy.sqrt(q.dot(q))
    assert is_zero(current[t] - vector[0])


def test_a_generator_without_a_current_gets_the_reason():
    with pytest.raises(InputError, match=r"changes the Lagrangian by -u_t\^2 \+ u_x\^2, which is not a total div"):
        noether_current(WAVE, "u*D[u]")
    with pytest.raises(InputError, match="not a variational symmetry"):
        noether_current(KEPLER, "3*t*D[t] + 2*(x*D[x] + y*D[y] + z*D[z])")


def test_massless_phi4_has_fifteen_currents():
    found = noether("(phi_t^2 - phi_x^2 - phi_y^2 - phi_z^2)/2 - lambda*phi^4/4")
    assert (found.dimension, len(found.currents), found.is_complete) == (15, 15, True)
    assert all(is_conserved(found, found.generators[k], found.currents[k]) for k in (0, 4, 14))


@pytest.mark.parametrize(
    ("lagrangian", "options", "dimension"),
    [
        ("(x'^2 + y'^2 + z'^2)/2", {}, 12),
        ("y''^2/2", {}, 7),  # the equation y'''' = 0 has 8, and y*D[y] scales the Lagrangian
        ("sqrt(1 + u_x^2 + u_y^2)", {}, 6),  # Euclidean motions
        ("-m*sqrt(1 - x'^2 - y'^2 - z'^2)", {}, 10),  # the Poincare algebra
        ("exp(g*t)*(x'^2 - x^2)/2", {}, 5),  # equivalent to the free particle
        ("(x'^2 + y'^2)/2 + (x*y' - y*x')/2", {}, 8),  # equivalent to the free particle in the plane
        ("(theta'^2 + sin(theta)^2*phi'^2)/2", {}, 4),  # so(3) and time
        ("L = I*conjugate(psi)*psi_t - abs(psi_x)^2 + abs(psi)^6/3", {"complex": ["psi"]}, 6),  # Schroedinger algebra
        (r"\mathcal{L} = \frac{1}{2} m \dot{x}^2 - \frac{1}{2} k x^2", {}, 5),
    ],
)
def test_known_dimensions(lagrangian, options, dimension):
    found = noether(lagrangian, **options)
    assert (found.dimension, len(found.currents), found.is_complete) == (dimension, dimension, True)


def test_currents_of_a_second_order_lagrangian():
    found = noether("u_t*u_x/2 + u_x^3 - u_xx^2/2")
    fields = [*found.generators, *(family.field for family in found.families)]
    assert len(fields) == 4
    assert all(is_conserved(found, *pair) for pair in zip(fields, found.currents))


def test_a_family_with_constraints_is_conserved_for_their_solutions():
    found = noether("(u_t^2 - u_xx^2)/2")
    (family,) = found.families
    (t, x), (u,), (f,) = found.system.independent, found.system.dependent, family.functions
    solution = sympy.exp(x) * sympy.sin(t)
    assert all(is_zero((e.lhs - e.rhs).subs(f, solution)) for e in family.constraints)
    rate = divergence({v: c.subs(f, solution).doit() for v, c in family.current.items()})
    assert is_zero(rate - solution * (u.diff(t, 2) + u.diff(x, 4)))


@pytest.mark.slow
def test_maxwell_has_the_conformal_algebra_and_the_gauge_fields():
    found = noether(MAXWELL)
    assert found.with_ansatz({"A0": 0, "A1": 0, "A2": 0, "A3": 0}).dimension == 4
    # The Lagrangian is quadratic, so adding any solution is variational. That one family holds the gauge fields.
    (solutions,) = found.families
    assert (len(found.generators), len(solutions.functions)) == (15, 4)
    gauge = "g_t(t,x,y,z)*D[A0] + g_x(t,x,y,z)*D[A1] + g_y(t,x,y,z)*D[A2] + g_z(t,x,y,z)*D[A3]"
    assert gauge in found


def test_the_current_of_a_free_gauge_function_is_called_trivial():
    # x -> x + g(t), y -> y + g'(t) leaves the Lagrangian as it is.
    assert (
        str(noether("(x' - y)^2/2", independent="t", dependent="x, y").with_ansatz("g(t)*D[x] + g'(t)*D[y]")).count(
            "This current is trivial"
        )
        == 1
    )


def test_cases_of_a_power_potential():
    table = noether("x'^2/2 - x^n", split=["n"])
    assert [table.case_for({"n": n}).dimension for n in (3, -2, 0, 1, 2)] == [1, 3, 5, 5, 5]


@pytest.mark.slow
def test_cases_of_an_arbitrary_potential():
    table = noether("x'^2/2 - V(x)", split=["V"])
    potentials = ["x^4", "1/x^2", "x^2 + 1/x^2", "x^2", "x"]
    assert [table.case_for({"V": v}).dimension for v in potentials] == [1, 3, 3, 5, 5]
    assert all(case.currents for case in table)


def test_a_lagrangian_that_is_undefined_or_null_leaves_a_gap():
    table = noether("a*x'^2/2 - x^(n + 1)/(n + 1)", split=["n"])
    assert [gap.contains({"n": -1}) for gap in table.gaps] == [True]
    assert [gap.contains({"a": 0}) for gap in noether("a*x'^2 + x'", split=["a"]).gaps] == [True]


TERMS = ["u^2", "t*u", "x*u*u_x", "u_t*u_x", "exp(u)*u_t", "1/u_x", "u_xx*u", "sin(x)*u^3", "f(u)*u_x^2", "log(u)*t"]


@settings(max_examples=12)
@given(
    st.sampled_from([("u_t*u_x/2 - cos(u)", 3), ("(u_t^2 - u_xx^2)/2 + u^4", 2), ("sqrt(1 + u_t^2 + u_x^2)", 6)]),
    st.lists(st.sampled_from(TERMS), min_size=2, max_size=2),
)
def test_a_total_divergence_changes_no_dimension(problem, fluxes):
    lagrangian, dimension = problem
    found = noether(f"{lagrangian} + ({fluxes[0]})_t + ({fluxes[1]})_x", dependent="u", independent="t, x")
    assert (found.dimension, len(found.currents), found.is_complete) == (dimension, dimension, True)


def test_equations_agree_with_sympy():
    t, x = sympy.symbols("t x")
    u, v = (sympy.Function(name)(t, x) for name in "uv")
    lagrangian = u.diff(t, x) ** 2 * sympy.exp(v) + v.diff(t) * u.diff(x, 3) / u
    ours = euler_lagrange(lagrangian, dependent=[u, v]).equations
    assert all(is_zero(a.lhs - b.lhs) for a, b in zip(ours, euler_equations(lagrangian, [u, v], [t, x]), strict=True))


def test_multipliers_of_the_equations_are_the_characteristics():
    found = noether("(u_t^2 - u_x^2)/2 + cos(u)")
    laws = conservation_laws(found.system, order=1)
    assert laws.dimension == found.dimension == 3
    assert all(list(field.characteristic(found.system).values()) in laws for field in found.generators)


@pytest.mark.parametrize(
    ("lagrangian", "options", "error", "message"),
    [
        ("u_t = u_xx", {}, InputError, "not an equation"),
        (["x'^2", "y'^2"], {}, InputError, "one expression"),
        ("u*u_x + u_t", {}, InputError, "total divergence"),
        ("I*abs(psi_x)^2 + abs(psi_t)^2", {"complex": "psi"}, InputError, "not real"),
        ("u_t*u_x + a'(x)^2", {"dependent": "u(t, x), a(x)"}, UnsupportedError, "all variables"),
    ],
)
def test_bad_lagrangians(lagrangian, options, error, message):
    with pytest.raises(error, match=message):
        noether(lagrangian, **options)


def test_results_pickle_and_print():
    found = noether(WAVE)
    twin = pickle.loads(pickle.dumps(found))
    assert str(twin) == str(found) and "L = -u_t^2/2 + u_x^2/2" in str(found)
    assert pickle.loads(pickle.dumps(found.currents)) == found.currents
    assert len(json.loads(json.dumps(found.to_json()))["currents"]) == 4
    assert found.latex().count("J^{t}") == 4
    with pytest.raises(TypeError):
        found.currents[0]["t"] = 0
