"""Differential and Casimir invariants, compared with published ones by functional dependence."""

import pickle
import random

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from diffalg import InputError, UnsupportedError
from diffalg.notation import Roles, read_expression
from symmetry import LieAlgebra, casimir_invariants, differential_invariants, lie_symmetries

ROTATIONS = ["x*D[y] - y*D[x]", "y*D[z] - z*D[y]", "z*D[x] - x*D[z]"]
POINCARE = ["D[t]", "D[x]", "D[y]", "D[z]", *ROTATIONS, *(f"t*D[{x}] + {x}*D[t]" for x in "xyz")]


def rank(functions, coordinates):
    draw = random.Random(1)
    symbols = sorted({s for f in functions for s in f.free_symbols}, key=str)
    point = {s: sympy.Float(draw.randint(100, 300), 60) / 101 for s in symbols}
    rows = sympy.Matrix([[f.diff(x).xreplace(point).evalf(60) for x in coordinates] for f in functions])
    with mpmath.workdps(60):
        return sum(value > 1e-35 for value in mpmath.svd(mpmath.matrix(rows.tolist()), compute_uv=False))


def assert_equivalent(found, published):
    expected = [sympy.sympify(f, locals={x.name: x for x in found.coordinates}) for f in published]
    assert found.is_complete
    assert len(found) == found.dimension == len(expected)
    assert rank(list(found), found.coordinates) == rank([*found, *expected], found.coordinates) == len(expected)
    assert rank(expected, found.coordinates) == len(expected)


GL2 = [
    "(x*u_x + t*u_t)/u",
    "(x**2*u_xx + 2*x*t*u_xt + t**2*u_tt)/u",
    "(u_xx*u_tt - u_xt**2)/u**4",
    "(u_t*(x*u_xx + t*u_xt) - u_x*(x*u_xt + t*u_tt))/u**3",
]


def test_fields_that_do_not_close_are_completed():
    fields = ["t*D[x] + x*D[t]", "u*D[u] - x*D[x]"]
    found = [differential_invariants(fields, dependent="u", independent="x, t", order=k) for k in range(4)]
    assert [len(f) for f in found] == [f.dimension for f in found] == [0, 1, 4, 8]
    assert_equivalent(found[2], GL2)


def test_two_dependent_variables():
    fields = ["t*D[x] + x*D[t]", "u*D[u] + v*D[v] - x*D[x]"]
    more = [
        "v/u",
        "(x*v_x + t*v_t)/u",
        "(u_x*v_t - u_t*v_x)/u**3",
        "(x**2*v_xx + 2*x*t*v_xt + t**2*v_tt)/u",
        "(v_xx*v_tt - v_xt**2)/u**4",
        "(u_t*(x*v_xx + t*v_xt) - u_x*(x*v_xt + t*v_tt))/u**3",
    ]
    variables = {"dependent": ["u", "v"], "independent": ["x", "t"]}
    assert_equivalent(differential_invariants(fields, order=2, **variables), GL2 + more)
    assert_equivalent(differential_invariants(fields, order={"u": 2, "v": 0}, **variables), [*GL2, "v/u"])


AFFINE = ["D[x]", "D[u]", "x*D[u]", "u*D[x]", "x*D[x] - u*D[u]"]


@pytest.mark.parametrize(
    ("fields", "order", "published"),
    [
        (["D[x]", "D[u]", "x*D[u] - u*D[x]"], 2, ["u_xx/(1 + u_x**2)**(3/2)"]),
        (["D[u]", "u*D[u]", "u^2*D[u]"], 3, ["x", "u_xxx/u_x - 3*u_xx**2/(2*u_x**2)"]),
        (AFFINE, 4, ["(3*u_xx*u_xxxx - 5*u_xxx**2)/u_xx**(8/3)"]),
        (
            ["D[x]", "x*D[x] + u*D[u]", "(x^2 - u^2)*D[x] + 2*x*u*D[u]"],
            2,
            ["(u*u_xx + 1 + u_x**2)/(1 + u_x**2)**(3/2)"],
        ),
    ],
    ids=["Euclidean", "Schwarzian", "equi-affine", "hyperbolic"],
)
def test_curvatures_of_plane_curves(fields, order, published):
    assert_equivalent(differential_invariants(fields, dependent="u", independent="x", order=order), published)


def test_geodesic_curvature_on_the_sphere_and_its_derivative():
    x, u, p, q, r = sympy.symbols("x u u_x u_xx u_xxx")
    fields = ["u*D[x] - x*D[u]", "(1 + x^2 - u^2)*D[x] + 2*x*u*D[u]", "2*x*u*D[x] + (1 - x^2 + u^2)*D[u]"]
    scale, speed = 1 + x**2 + u**2, sympy.sqrt(1 + p**2)
    curvature = scale * q / speed**3 + 2 * (u - x * p) / speed
    rate = curvature.diff(x) + p * curvature.diff(u) + q * curvature.diff(p) + r * curvature.diff(q)
    found = differential_invariants(fields, dependent="u", independent="x", order=3)
    assert_equivalent(found, [curvature, rate * scale / speed])


def test_the_projective_curvature_has_order_seven():
    algebra = lie_symmetries("u_xx = 0")
    assert [len(differential_invariants(algebra, order=k)) for k in (6, 7)] == [0, 1]


def test_mean_and_gauss_curvature():
    fields = ["D[x]", "D[y]", "D[u]", *(X.replace("z", "u") for X in ROTATIONS)]
    mean = "((1 + u_y**2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x**2)*u_yy)/(1 + u_x**2 + u_y**2)**(3/2)"
    gauss = "(u_xx*u_yy - u_xy**2)/(1 + u_x**2 + u_y**2)**2"
    assert_equivalent(differential_invariants(fields, dependent="u", independent="x, y", order=2), [mean, gauss])


def test_lorentz_invariants_are_polynomials_of_least_degree():
    found = differential_invariants(POINCARE, dependent="u", independent="t, x, y, z", order=2)
    # u, the traces of four powers of the Hessian, and the gradient contracted with its powers 0 to 3.
    assert sorted(sympy.Poly(f, *found.coordinates).total_degree() for f in found) == [1, 1, 2, 2, 3, 3, 4, 4, 5]


def test_an_infinite_algebra():
    found = differential_invariants(
        "f(x)*D[x] - f'(x)*u*D[u]", dependent="u", independent="x, y", order=2, arbitrary="f"
    )
    assert_equivalent(found, ["y", "u_y/u", "u_yy/u", "(u*u_xy - u_x*u_y)/u**3"])


def test_a_missing_invariant_is_reported():
    found = differential_invariants("D[x] + (x + y^3)*D[y]")
    assert (len(found), found.dimension, found.is_complete) == (0, 1, False)
    assert "INCOMPLETE" in str(found)


def test_bad_input():
    with pytest.raises(InputError, match="dependent"):
        differential_invariants("D[x]", order=1)
    with pytest.raises(InputError, match="moves v"):
        differential_invariants("v*D[v]", dependent="u", independent="x")
    with pytest.raises(UnsupportedError, match="point fields"):
        differential_invariants("u_x*D[u]", dependent="u", independent="x")


def euclidean(a, b, sign=""):
    cycles = [(1, 2, 3), (2, 3, 1), (3, 1, 2)]
    pairs = [f"[{a}{i}, {b[0]}{j}] = {sign}{b[-1]}{k}" for i, j, k in cycles]
    return pairs + [f"[{a}{j}, {b[0]}{i}] = -{b[-1]}{k}" for i, j, k in cycles if a != b[0]]


E3 = [*euclidean("J", "J"), *euclidean("J", "P")]
BOOSTS = [*euclidean("J", "K"), *euclidean("K", "KJ", "-")]
BOOSTS += [bracket for i in (1, 2, 3) for bracket in (f"[K{i}, P{i}] = H", f"[K{i}, H] = P{i}")]
HELICITY = "(J1*P1 + J2*P2 + J3*P3)"
PAULI_LUBANSKI = "(H*J1 + P2*K3 - P3*K2)**2 + (H*J2 + P3*K1 - P1*K3)**2 + (H*J3 + P1*K2 - P2*K1)**2"
CASIMIRS = {
    "so(3)": (euclidean("e", "e"), ["e1**2 + e2**2 + e3**2"]),
    "sl(2)": (["[h, e] = 2*e", "[h, f] = -2*f", "[e, f] = h"], ["h**2 + 4*e*f"]),
    "Heisenberg": (["[p, q] = z"], ["z"]),
    "e(2)": (["[J, P1] = P2", "[J, P2] = -P1"], ["P1**2 + P2**2"]),
    "e(3)": (E3, ["P1**2 + P2**2 + P3**2", HELICITY]),
    "Poincare": (E3 + BOOSTS, ["H**2 - P1**2 - P2**2 - P3**2", f"{PAULI_LUBANSKI} - {HELICITY}**2"]),
    "Jordan": (["[e3, e1] = e1", "[e3, e2] = e1 + e2"], ["e1*exp(-e2/e1)"]),
    "diagonal": (["[e3, e1] = e1", "[e3, e2] = a*e2"], ["e2*e1**(-a)"]),
    "spiral": (["[e3, e1] = a*e1 - e2", "[e3, e2] = e1 + a*e2"], ["log(e1**2 + e2**2) - 2*a*atan(e2/e1)"]),
    "filiform": (["[e4, e2] = e1", "[e4, e3] = e2"], ["e1", "e2**2 - 2*e1*e3"]),
    "diamond": (["[e2, e3] = e1", "[e4, e2] = e2", "[e4, e3] = -e3"], ["e1", "e2*e3 + e1*e4"]),
}


@pytest.mark.parametrize("name", CASIMIRS)
def test_casimir_invariants(name):
    brackets, published = CASIMIRS[name]
    assert_equivalent(casimir_invariants(LieAlgebra.from_brackets(brackets)), published)


def test_casimirs_have_least_degree():
    for algebra, degrees in [(POINCARE, [2, 4]), (lie_symmetries("y'' = 0"), [2, 3])]:
        found = casimir_invariants(algebra)
        assert [sympy.Poly(f, *found.coordinates).total_degree() for f in found] == degrees


@settings(max_examples=8)
@given(
    st.sampled_from(["sl(2)", "e(2)", "Jordan", "filiform", "diamond"]),
    st.lists(st.integers(-2, 2), min_size=6, max_size=6),
)
def test_a_change_of_basis_keeps_the_casimirs(name, entries):
    brackets, published = CASIMIRS[name]
    old = LieAlgebra.from_brackets(brackets)
    n, free = old.dimension, iter(entries)
    matrix = sympy.Matrix(n, n, lambda i, j: next(free) if i < j else int(i == j))
    new = sympy.symbols(f"b1:{n + 1}")
    basis, back = matrix * sympy.Matrix(old.symbols), dict(zip(old.symbols, matrix.inv() * sympy.Matrix(new)))
    table = {(new[i], new[j]): old.bracket(basis[i], basis[j]).xreplace(back) for j in range(n) for i in range(j)}
    roles = Roles(independent=[e.name for e in old.symbols])
    expected = [read_expression(f, roles).xreplace(back) for f in published]
    assert_equivalent(casimir_invariants(LieAlgebra.from_brackets(table, new)), expected)


def test_a_result_pickles_and_states_its_assumptions():
    found = pickle.loads(pickle.dumps(casimir_invariants("[e3, e1] = a*e1, [e3, e2] = a*e2")))
    assert found.assumptions == [sympy.Symbol("a")]
    assert found.to_json()["is_complete"]
    assert "Assuming" in found.latex()


def test_an_order_for_each_variable():
    """Of u, u_x, u_xx and u_t, u_tx, u_txx, a scaling leaves five ratios. A rotation mixes in what is left out."""
    options = {"dependent": "u", "independent": "t, x"}
    scaled = differential_invariants(["D[t]", "D[x]", "u*D[u]"], order={"u": {"t": 1, "x": 2}}, **options)
    assert (scaled.dimension, scaled.is_complete) == (5, True)
    assert {s.name for c in scaled for s in c.free_symbols} == {"u", "u_x", "u_xx", "u_t", "u_tx", "u_txx"}
    rotated = differential_invariants(["D[t]", "D[x]", "t*D[x] - x*D[t]"], order={"u": {"t": 0, "x": 2}}, **options)
    assert list(map(str, rotated)) == ["u"]


def test_casimirs_of_the_contractions_of_a_rotation_algebra():
    cases = casimir_invariants("[e1, e2] = a*e3, [e2, e3] = b*e1, [e3, e1] = b*e2", split=["a", "b"])
    cases, (e1, e2, e3) = pickle.loads(pickle.dumps(cases)), sympy.symbols("e1 e2 e3")
    assert cases.case_for({"a": 0, "b": 1}) == [e1**2 + e2**2]  # e(2)
    assert cases.case_for({"a": 1, "b": 0}) == [e3]  # Heisenberg
    assert [cases.case_for({"a": k, "b": k}).dimension for k in (0, 1)] == [3, 1]


def test_a_field_that_vanishes_for_a_special_value_leaves_more_invariants():
    cases = differential_invariants(["D[x]", "a*D[y]"], dependent="y", independent="x", order=1, split=["a"])
    assert [list(map(str, cases.case_for({"a": k}))) for k in (1, 0)] == [["y_x"], ["y", "y_x"]]
