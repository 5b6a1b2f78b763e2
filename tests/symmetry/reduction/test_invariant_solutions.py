"""Invariant solutions. Each closed form is substituted by SymPy, and the known solution is fitted to the families."""

import random

import mpmath
import pytest
import sympy
from sympy import Rational, atan, cosh, erf, exp, log, sqrt, symbols, tan, tanh

from diffalg import InputError
from diffalg.notation.calculus import differentiate
from symmetry import invariant_solutions
from tests.support import is_numerically_zero

t, x, y, z = symbols("t x y z")
PARAMETERS = dict(zip(symbols("a c g m w"), [Rational(1, 3), Rational(1, 2), *map(Rational, (2, 3, 1))]))
a, c, g, m, w = PARAMETERS
HEAT, KDV, BURGERS = "u_t = u_xx", "u_t + 6*u*u_x + u_xxx = 0", "u_t + u*u_x = u_xx"
NLS = ["u_t + v_xx + (u^2 + v^2)*v = 0", "v_t = u_xx + (u^2 + v^2)*u"]


def closed(solutions):
    return [
        s
        for s in solutions
        if not s.constraints and not s.functions and not any(v.has(sympy.Integral) for v in s.values.values())
    ]


def solves(solution):
    system, names = solution.system, [*solution.system.independent, *solution.constants]
    sides = [(e.lhs - e.rhs).subs(dict(solution.values)).doit().xreplace(PARAMETERS) for e in system.equations]
    with mpmath.workdps(40):
        point = [mpmath.mpf(7 + k) / (11 if s in system.independent else 3) for k, s in enumerate(names)]
        return all(abs(value) < 1e-25 for value in sympy.lambdify(names, sides, "mpmath")(*point))


def holds(family, known):
    """Whether real constants make the family agree with the known values, at more points than it has constants."""
    rng, constants, variables = random.Random(0), family.constants, family.system.independent
    gaps = [(family.values[name] - value).subs(PARAMETERS) for name, value in known.items()]
    gap = sympy.lambdify([*constants, *variables], gaps, "mpmath")
    points = [[rng.uniform(0.3, 0.9) for _ in variables] for _ in range(len(constants) + 3)]

    def misses(*k):
        if max(map(abs, k)) > 1e4 or any(map(mpmath.im, k)):
            raise ValueError("the iteration has left the real constants of moderate size")
        return [gap(*k, *p)[0] for p in points[: len(k)]]

    for _ in range(20 if constants else 1):
        try:
            fit = mpmath.findroot(misses, [rng.uniform(-3, 3) for _ in constants]) if constants else []
        except (ValueError, ZeroDivisionError, TypeError):
            continue  # no root near this start; mpmath raises TypeError for a singular Jacobian
        if all(abs(d) < 1e-7 for p in points for d in gap(*fit, *p)):
            return True
    return False


A = (x + t / 2) / (2 * t)
E1, E2 = exp(x / sqrt(2) + (Rational(1, 2) - a) * t), exp(a * x / sqrt(2) + a * (a / 2 - 1) * t)
E = exp(x / sqrt(2) + t / 2)
KNOWN = {
    "heat kernel": (HEAT, "2*t*D[t] + x*D[x] - u*D[u]", [exp(-(x**2) / (4 * t)) / sqrt(t)]),
    "error function": (HEAT, "2*t*D[t] + x*D[x]", [1 - erf(x / (2 * sqrt(t)))]),
    "barenblatt": ("u_t = (u*u_x)_x", "3*t*D[t] + x*D[x] - u*D[u]", [2 / sympy.cbrt(t) - x**2 / (6 * t)]),
    "soliton": (KDV, "D[t] + c*D[x]", [c / 2 / cosh(sqrt(c) * (x - c * t) / 2) ** 2]),
    "shock": (BURGERS, "D[t] + c*D[x]", [c - tanh((x - c * t) / 2), c + tan((x - c * t) / 2), c - 2 / (x - c * t + 1)]),
    "burgers, xi = u": (BURGERS, "D[t] + u*D[x]", [(x + 1) / (t + 2), (x + 1) / t]),
    "burgers, xi = -u/2": (
        BURGERS,
        "D[t] - u/2*D[x] - u^3/4*D[u]",
        [-2 * (2 * x + 1) / (x**2 + 2 * t + x + 1), -2 / (x + 1), 0],
    ),
    "fitzhugh-nagumo": (
        "u_t = u_xx + u*(1 - u)*(u - a)",
        "D[t] + (3*u - a - 1)/sqrt(2)*D[x] + 3*u*(1 - u)*(u - a)/2*D[u]",
        [(E1 + a * E2) / (E1 + E2 + 1), E1 / (E1 + 1), a, 1, 0],
    ),
    "huxley": (
        "u_t = u_xx + u^2*(1 - u)",
        "D[t] + (3*u - 1)/sqrt(2)*D[x] + 3*u^2*(1 - u)/2*D[u]",
        [(E + 3 * sqrt(2)) / (E + 3 * (x - sqrt(2) * t) + 1)],
    ),
    "shrinking circle": (
        "u_t = u_xx/(1 + u_x^2)",
        "u*D[x] - x*D[u]",
        [sqrt(4 - 2 * t - x**2), -sqrt(4 - 2 * t - x**2)],
    ),
    "thin film": (
        "u_t + (u*u_xxx)_x = 0",
        "5*t*D[t] + x*D[x] - u*D[u]",
        [(t ** Rational(2, 5) - x**2) ** 2 / (120 * t)],
    ),
    "lane-emden": ("u'' + 2*u'/x + u^5 = 0", "2*x*D[x] - u*D[u]", [1 / sqrt(2 * x), -1 / sqrt(2 * x), 0]),
    "limit cycle": (
        "u' = (u^3 + x^2*u - u - x)/(x*u^2 + x^3 + u - x)",
        "u*D[x] - x*D[u]",
        [sqrt(1 - x**2), -sqrt(1 - x**2)],
    ),
    "fundamental solution": ("u_xx + u_yy = 0", "y*D[x] - x*D[y]", [log(x**2 + y**2)]),
}
SLOW = {
    "barenblatt, any power": (
        "u_t = (u^m*u_x)_x",
        "(m + 2)*t*D[t] + x*D[x] - u*D[u]",
        [(1 - m * x**2 / (2 * (m + 2) * t ** (2 / (m + 2)))) ** (1 / m) / t ** (1 / (m + 2))],
    ),
    "kink": ("u_tt - u_xx + sin(u) = 0", "D[t] + c*D[x]", [4 * atan(exp((x - c * t) / sqrt(1 - c**2)) / 9)]),
    "bright soliton": (NLS, "D[t] + w*(u*D[v] - v*D[u])", [sqrt(2 * w) * sympy.cos(w * t) / cosh(sqrt(w) * x)]),
}


@pytest.mark.parametrize(
    ("eqs", "fields", "known"),
    [
        *(pytest.param(*case, id=name) for name, case in KNOWN.items()),
        *(pytest.param(*case, id=name, marks=pytest.mark.slow) for name, case in SLOW.items()),
    ],
)
def test_known_solutions_are_among_the_families(eqs, fields, known):
    found = closed(invariant_solutions(eqs, fields))
    assert all(map(solves, found))
    for value in known:
        assert any(holds(family, {"u": value}) for family in found), value


def test_the_fit_rejects_a_function_outside_the_family():
    (family,) = invariant_solutions(HEAT, "2*t*D[t] + x*D[x]")
    assert not holds(family, {"u": erf(x / sqrt(t))})


def test_burgers_system():
    field = "(t*u - x)*D[u] + (2*t*v - 1)*D[v] - t^2*D[t] - t*x*D[x]"
    found = invariant_solutions(["u_x = v", "u_t + u*v - v_x = 0"], field)
    assert closed(found) == found and all(map(solves, found))
    for u in (x / t - tanh(A) / t, x / t + tan(A) / t, x / t - 2 / (x + t), (x + 1) / t):
        assert any(holds(family, {"u": u, "v": u.diff(x)}) for family in found), u


def test_rarefaction_wave():
    found = invariant_solutions(["h_t + (h*u)_x = 0", "u_t + u*u_x + g*h_x = 0"], "t*D[t] + x*D[x]")
    assert any(holds(family, {"u": 2 * (x / t + 1) / 3, "h": (2 - x / t) ** 2 / (9 * g)}) for family in found)


def test_what_is_not_solved_is_a_constraint():
    general, *_ = invariant_solutions(["u*u_x + v*u_y = u_yy", "u_x + v_y = 0"], "2*x*D[x] + y*D[y] - v*D[v]")
    (f,), (constraint,) = general.functions, general.constraints
    assert sympy.cancel(constraint.lhs / (2 * f.diff(z, 3) + f * f.diff(z, 2))).is_number


def test_a_first_integral_with_extra_solutions_is_not_used_as_a_constraint():
    """KdV's scaling reduction has the multiplier 6*U - z."""
    general, *_ = invariant_solutions(KDV, "3*t*D[t] + x*D[x] - 2*u*D[u]")
    assert general.constraints[0].has(general.functions[0].diff(z, 3))


def test_travelling_waves_of_kdv_have_three_constants():
    general, *_ = invariant_solutions(KDV, "D[t] + c*D[x]")
    assert len(general.constants) == 3 and not general.constraints[0].has(sympy.Derivative)


def test_a_quadrature_gets_the_similarity_variable_as_its_limit():
    general, *_ = invariant_solutions("u_t = u_xx + (n - 1)/x*u_x", "2*t*D[t] + x*D[x] - n*u*D[u]")
    u, n = general.values["u"], sympy.Symbol("n")
    assert u.has(sympy.Integral) and u.free_symbols == {t, x, n, *general.constants}
    (integral,), dummy = u.atoms(sympy.Integral), sympy.Dummy()
    for zero in (u.diff(t) - u.diff(x, 2) - (n - 1) / x * u.diff(x), differentiate(u, x) - u.diff(x)):
        assert is_numerically_zero(sympy.expand(zero.xreplace({integral: dummy})))


def test_names_of_the_user_are_left_alone():
    (found,) = invariant_solutions(HEAT, "D[t] + C1*D[x]")
    assert [k.name for k in found.constants] == ["C2", "C3"]


def test_spherically_symmetric_flows_are_radial():
    euler = [f"{k}_t + u*{k}_x + v*{k}_y + w*{k}_z + p_{s} = 0" for k, s in zip("uvw", "xyz")]
    rotations = [f"{j}*D[{i}] - {i}*D[{j}] + {q}*D[{p}] - {p}*D[{q}]" for i, j, p, q in ("xyuv", "yzvw", "zxwu")]
    (flow,) = invariant_solutions([*euler, "u_x + v_y + w_z = 0"], rotations)
    strength = sympy.simplify(flow.values["u"] * (x**2 + y**2 + z**2) ** Rational(3, 2) / x)
    assert strength in flow.functions and strength.args == (t,)
    assert all(sympy.simplify((e.lhs - e.rhs).subs(dict(flow.values)).doit()) == 0 for e in flow.system.equations)


@pytest.mark.parametrize(
    ("eqs", "field", "values"),
    [(HEAT, "u*D[u]", [0]), ("u'' = 0", "x*D[u]", []), ("u'' + u'/x + exp(u) = 0", "x*D[x] - 2*D[u]", [])],
)
def test_few_or_no_solutions(eqs, field, values):
    assert [s.values["u"] for s in invariant_solutions(eqs, field)] == values


@pytest.mark.parametrize("field", ["t*D[t] + x*D[x]", "u^2*D[u]"])
def test_a_field_that_is_no_symmetry_is_refused(field):
    with pytest.raises(InputError, match="not a symmetry"):
        invariant_solutions(HEAT, field)


def test_the_order_of_the_arguments_does_not_change_the_variable():
    u = sympy.Function("u")(x, t)
    (family,) = invariant_solutions(u.diff(t) - u.diff(x, 2), {t: 2 * t, x: x})
    assert holds(family, {"u": erf(x / (2 * sqrt(t)))})


def test_the_sign_taken_for_an_absolute_value_is_stated():
    wave, *_ = invariant_solutions("u_t = (abs(u_x)*u_x)_x", "D[t] + c*D[x]")
    (condition,) = wave.conditions
    assert condition.rel_op == ">" and sympy.expand(condition.lhs - wave.values["u"].diff(x)) == 0


def test_an_equilibrium_of_an_unsolved_equation_is_listed():
    found = closed(invariant_solutions("u_t = u_xx + u^2", "2*t*D[t] + x*D[x] - 2*u*D[u]"))
    assert {s.values["u"] for s in found} == {-1 / t, 0}
