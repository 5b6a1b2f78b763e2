"""Reductions from the literature. The ansatz is substituted, and the results compared, with SymPy alone."""

import json
import pickle
import random

import mpmath
import pytest
import sympy
from sympy import Function, Rational, exp, sin, sqrt, symbols

from diffalg import InconsistentError, InputError, UnsupportedError
from symmetry import lie_symmetries, reduce_order, reduce_pde
from symmetry.cli import main

t, x, y, z, c = symbols("t x y z c")
HEAT, KDV, BURGERS = "u_t = u_xx", "u_t + 6*u*u_x + u_xxx = 0", "u_t + u*u_x = u_xx"
LAYER = ["u*u_x + v*u_y = u_yy", "u_x + v_y = 0"]
NLS = ["u_t + v_xx + (u^2 + v^2)*v = 0", "v_t = u_xx + (u^2 + v^2)*u"]
FLOW = ["u_t + u*u_x + v*u_y + p_x = nu*(u_xx + u_yy)", "v_t + u*v_x + v*v_y + p_y = nu*(v_xx + v_yy)", "u_x + v_y = 0"]
ROTATIONS = ["y*D[x] - x*D[y]", "z*D[y] - y*D[z]", "x*D[z] - z*D[x]"]


def sides(system):
    return [e.lhs - e.rhs for e in system.equations]


def are_proportional(a, b):
    return not sympy.simplify(a / b).has(sympy.core.function.AppliedUndef, sympy.I)


def samples(reduction, count):
    """Rows of the old residuals, then the reduced ones, at one point and for random polynomials as new unknowns."""
    rng, system = random.Random(1), reduction.system
    names = {s for e in [*reduction.ansatz, *reduction.original.equations, *system.equations] for s in e.free_symbols}
    point = {s: Rational(rng.randint(30, 90), 53) for s in sorted(names | set(reduction.original.independent), key=str)}
    new = {w: value.subs(point) for w, value in reduction.variables.items()}
    for _ in range(count):
        variables, profiles = tuple(system.independent), {}
        for f in system.dependent:
            line = sum(Rational(rng.randint(1, 9), 7) * w for w in variables)
            value = sum(Rational(rng.randint(1, 9), 11) * (line + k * variables[0]) ** k for k in range(5))
            profiles[f.func] = sympy.Lambda(variables, value)
        values = {u: value.subs(profiles) for u, value in reduction.values.items()}
        old = [side.subs(values).doit().subs(point) for side in sides(reduction.original)]
        reduced = [side.subs(profiles).doit().subs({**point, **new}, simultaneous=True) for side in sides(system)]
        yield [sympy.N(value, 40) for value in [*old, *reduced]]


def rank(rows):
    values = sympy.Matrix(rows).tolist()
    with mpmath.workdps(40):
        singular = mpmath.svd_c(mpmath.matrix(values), compute_uv=False)
        return sum(s > 1e-25 * singular[0] for s in singular)


def is_equivalent(reduction):
    """Whether at a point the old residuals and the reduced ones are linear combinations of each other."""
    count = len(reduction.original.equations)
    rows = list(samples(reduction, count + len(reduction.equations) + 1))
    return rank(rows) == rank([row[:count] for row in rows]) == rank([row[count:] for row in rows])


@pytest.mark.parametrize(
    ("eqs", "fields", "variables"),
    [
        (HEAT, "2*t*D[t] + x*D[x] + 2*a*u*D[u]", 1),
        (HEAT, "(4*t^2 + 1)*D[t] + 4*t*x*D[x] - (x^2 + 2*t - a)*u*D[u]", 1),
        (HEAT, "D[t] + 2*t*D[x] - x*u*D[u]", 1),
        (HEAT, "D[t] - 3/x*D[x] - 3*u/x^2*D[u]", 1),
        (KDV, "6*t*D[x] + D[u] + a*D[t]", 1),
        (BURGERS, "(t^2 + 1)*D[t] + t*x*D[x] + (x - t*u)*D[u]", 1),
        ("u_t = (exp(u)*u_x)_x", "t*D[t] + D[x] - D[u]", 1),
        ("u_xx + u_yy = 0", "y*D[x] - x*D[y] + a*(x*D[x] + y*D[y])", 1),
        ("u_xx + u_yy + u_zz = 0", "y*D[x] - x*D[y] + h*D[z]", 2),
        ("u_t = u_xx + u_yy + u_zz", [*ROTATIONS, "2*t*D[t] + x*D[x] + y*D[y] + z*D[z] - 3*u*D[u]"], 1),
        ("(u_t + 6*u*u_x + u_xxx)_x + 3*u_yy = 0", "6*t*D[y] - y*D[x]", 2),
        (NLS, "2*t*D[x] + x*(u*D[v] - v*D[u])", 1),
        (FLOW, ["D[t]", "y*D[x] - x*D[y] + v*D[u] - u*D[v]"], 1),
    ],
)
def test_the_reduced_system_is_equivalent_to_the_original(eqs, fields, variables):
    reduction = reduce_pde(eqs, fields)
    assert len(reduction.system.independent) == variables
    stray = set(reduction.original.independent) - set(reduction.system.independent)
    assert not any(e.has(*stray, sympy.I) for e in reduction.equations)
    assert is_equivalent(reduction)


def test_the_comparison_notices_a_wrong_reduction():
    reduction = reduce_pde(HEAT, "D[t] + D[x]")
    reduction._system = reduce_pde(HEAT, "D[t] + 2*D[x]").system
    assert not is_equivalent(reduction)


@pytest.mark.parametrize("seed", range(6))
def test_any_combination_of_the_generators_reduces(seed):
    rng, equation = random.Random(seed), [HEAT, BURGERS, KDV][seed % 3]
    field = sum(rng.randint(1, 3) * X for X in lie_symmetries(equation).generators if rng.random() < 0.8)
    assert is_equivalent(reduce_pde(equation, field))


U = Function("U")(z)


@pytest.mark.parametrize(
    ("eqs", "field", "variable", "value", "side"),
    [
        (KDV, "D[t] + c*D[x]", x - c * t, U, U.diff(z, 3) + (6 * U - c) * U.diff(z)),
        (
            KDV,
            "3*t*D[t] + x*D[x] - 2*u*D[u]",
            x / sympy.cbrt(t),
            U / t ** Rational(2, 3),
            U.diff(z, 3) + (6 * U - z / 3) * U.diff(z) - 2 * U / 3,
        ),
        ("u_xt = sin(u)", "x*D[x] - t*D[t]", x * t, U, z * U.diff(z, 2) + U.diff(z) - sin(U)),
        (
            "u_tt + u*u_xx + u_x^2 + u_xxxx = 0",
            "D[t] + t*D[x] - 2*t*D[u]",
            x - t**2 / 2,
            U - t**2,
            U.diff(z, 4) + U * U.diff(z, 2) + U.diff(z) ** 2 - U.diff(z) - 2,
        ),
    ],
)
def test_classical_forms(eqs, field, variable, value, side):
    reduction = reduce_pde(eqs, field)
    assert reduction.variables["z"] == variable
    assert sympy.expand(reduction.values["u"] - value.subs(z, variable)) == 0
    assert are_proportional(*sides(reduction.system), side)
    assert reduction.is_classical == ("u_tt" not in eqs)


def test_burgers_system():
    field = "(t*u - x)*D[u] + (2*t*v - 1)*D[v] - t^2*D[t] - t*x*D[x]"
    reduction = reduce_pde(["u_x = v", "u_t + u*v - v_x = 0"], field, eliminate=True)
    assert sympy.expand(reduction.values["u"] - (x + U.subs(z, x / t)) / t) == 0
    assert are_proportional(*sides(reduction.system), U.diff(z, 2) - U * U.diff(z))


def test_klein_gordon_in_chosen_variables():
    a, b, k = symbols("a b lambda")
    f = Function("F")(a, b)
    reduction = reduce_pde(
        "u_xx + u_yy + u_zz - u_tt + lambda*u^3 = 0",
        ["y*D[t] + t*D[y]", "z*D[x] - x*D[z]"],
        new_variables={"a": "x^2 + z^2", "b": "t^2 - y^2"},
        new_unknowns=["F"],
    )
    side = 4 * a * f.diff(a, 2) + 4 * f.diff(a) - 4 * b * f.diff(b, 2) - 4 * f.diff(b) + k * f**3
    assert are_proportional(*sides(reduction.system), side)


def test_blasius_equation_and_its_reduction_to_first_order():
    reduction = reduce_pde(LAYER, "2*x*D[x] + y*D[y] - v*D[v]", eliminate=True)
    (f,) = reduction.system.dependent
    assert reduction.variables["z"] == y / sqrt(x)
    assert are_proportional(*sides(reduction.system), 2 * f.diff(z, 3) + f * f.diff(z, 2))
    assert is_equivalent(reduction)
    (first,) = sides(reduce_order(reduction.system, ["D[z]", "z*D[z] - F*D[F]"]).system)
    assert max(d.derivative_count for d in first.atoms(sympy.Derivative)) == 1


def test_amplitude_and_phase_as_unknowns():
    chosen = {"A": "sqrt(u^2 + v^2)", "theta": "atan(v/u) - w*t"}
    reduction = reduce_pde(NLS, "D[t] + w*(u*D[v] - v*D[u])", new_unknowns=chosen)
    (amplitude, phase), w = reduction.system.dependent, sympy.Symbol("w")
    assert sympy.simplify(reduction.values["u"] - amplitude * sympy.cos(phase + w * t)) == 0
    assert set(sides(reduction.system)) == {
        amplitude.diff(x, 2) - amplitude * phase.diff(x) ** 2 - w * amplitude + amplitude**3,
        amplitude * phase.diff(x, 2) + 2 * amplitude.diff(x) * phase.diff(x),
    }


def test_a_field_may_move_a_complex_unknown():
    equation = "I*psi_t + psi_xx + abs(psi)^2*psi = 0"
    by_parts = reduce_pde(equation, "D[t] + w*(psiR*D[psiI] - psiI*D[psiR])", complex="psi")
    assert reduce_pde(equation, "D[t] + I*w*psi*D[psi]", complex="psi").fields == by_parts.fields
    conjugated = reduce_pde("psi_t = psi_xx", "D[t] + conj(psi)*D[psi]", complex="psi")
    assert [value.has(exp(-t)) for value in conjugated.values.values()] == [False, True]


def test_a_speed_may_vanish():
    reduction = reduce_pde("u_t = u_xx + u_yy", ["D[t] + c*D[x]", "D[y] + k*D[x]"])
    assert reduction.variables["z"] == x - c * t - sympy.Symbol("k") * y
    assert not reduction.assumptions


def test_a_form_that_needs_a_choice_of_root_stays_implicit():
    reduction = reduce_pde("u_t = u_xx/(1 + u_x^2)", "u*D[x] - x*D[u]")
    assert not reduction.is_explicit
    assert reduction.invariants["U"] == x**2 + sympy.Symbol("u") ** 2
    assert sides(reduction.system) == [Function("U")(t).diff(t) + 2]
    with pytest.raises(UnsupportedError, match="implicit"):
        _ = reduction.values


def test_a_nonclassical_field_that_moves_x_with_u_gives_one_equation():
    assert len(reduce_pde(BURGERS, "D[t] - u/2*D[x] - u^3/4*D[u]").equations) == 1


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ("t*D[t] + x*D[x]", {}, "not a symmetry"),
        ("D[t] + sin(x)*exp(x^2 + t)*D[x]", {}, "not a symmetry"),
        (["D[t]", "2*t*D[x] - x*u*D[u]"], {}, r"do not close.*2\*D\[x\]"),
        ("u*D[u]", {}, "not transversal"),
        (["D[x]", "2*t*D[x] - x*u*D[u]", "u*D[u]"], {}, "not transversal"),
        ([], {}, "not zero"),
        ("D[t] + D[x]", {"new_variables": {"z": "x + t"}}, "not an invariant"),
        ("D[t] + D[x]", {"new_variables": "x"}, "in use"),
        ("D[t] + D[x]", {"new_unknowns": "f, g"}, "needs 1 name"),
    ],
)
def test_each_fault_has_its_message(fields, options, message):
    with pytest.raises(InputError, match=message):
        reduce_pde(HEAT, fields, **options)


def test_a_symmetry_without_invariant_solutions():
    with pytest.raises(InconsistentError):
        reduce_pde("y'' + y'/x + exp(y) = 0", "x*D[x] - 2*D[y]")


def test_the_result_pickles_and_renders():
    reduction = reduce_pde(KDV, "D[t] + c*D[x]")
    assert str(pickle.loads(pickle.dumps(reduction))) == str(reduction)
    assert json.loads(json.dumps(reduction.to_json()))["variables"] == {"z": "-c*t + x"}
    assert "Reduced system" in reduction.latex()


def test_the_commands(capsys):
    radial = ["u_t = u_xx + u_yy", "-X", "y*D[x] - x*D[y]", "--new-variables", "t = t, r = sqrt(x^2 + y^2)"]
    assert main(["reduce-pde", *radial, "--new-unknowns", "f"]) == 0
    assert "r*f_rr - r*f_t + f_r = 0" in capsys.readouterr().out
    assert main(["invariant-solutions", HEAT, "-X", "2*t*D[x] - x*u*D[u]", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["solutions"][0]["values"] == {"u": "C1*exp(-x^2/(4*t))/sqrt(t)"}
    assert main(["reduce-pde", HEAT, "-X", "u*D[u]"]) == 2
