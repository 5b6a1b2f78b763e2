import pickle

import pytest
import sympy

from diffalg import InputError, LimitError, UnsupportedError
from symmetry import LieAlgebra, VectorField, lie_symmetries
from tests.symmetry.algebra.algebras import HEAT, KDV, KNOWN, SPHERE

a, b, s = sympy.symbols("a b s")


def test_the_commutator_table_of_the_heat_equation():
    g = LieAlgebra(HEAT, symbols="G1, G2, G3, G4, G5, G6")
    G1, G2, G3, G4, G5, G6 = g.symbols
    upper = {(1, 4): 2 * G1, (1, 5): -2 * G2, (1, 6): G4 - G3 / 2, (2, 4): G2, (2, 5): G3, (2, 6): -G5 / 2}
    upper |= {(4, 5): G5, (4, 6): 2 * G6}
    table = g.commutator_table()
    for i in range(6):
        for j in range(6):
            expected = upper.get((i + 1, j + 1), 0) - upper.get((j + 1, i + 1), 0)
            assert table[i][j] == table[i, j] == table[f"G{i + 1}", g.symbols[j]] == expected
            assert sum(c * G for c, G in zip(g.structure_constants[i][j], g.symbols)) == expected
    assert VectorField("D[x]").bracket("t*D[x] - x*u/2*D[u]") == VectorField("-u/2*D[u]")


@pytest.mark.parametrize(
    "fields",
    [HEAT, KDV, SPHERE, ["D[x]", "exp(a*x)*D[y]", "x*exp(a*x)*D[y]", "sin(b*x)*D[y]", "cos(b*x)*D[y]"]],
    ids=["heat", "KdV", "so(3)", "Jordan block and rotation"],
)
def test_the_adjoint_table_is_the_lie_series(fields):
    """The series is summed with brackets of the fields, so it shares nothing with the structure constants."""
    g = LieAlgebra(fields)
    for X, row in zip(g, g.adjoint_table("s")):
        for term, entry in zip(g, row):
            for _ in range(5):
                at_zero = entry.subs(s, 0).expand()
                assert sum((Y * at_zero.coeff(name) for Y, name in zip(g, g.symbols)), 0 * X) == term
                term, entry = -X.bracket(term), entry.diff(s)


@pytest.mark.parametrize("name", KNOWN)
def test_known_structure(name):
    fields, derived, central, centre, radical, _ = KNOWN[name]
    g = LieAlgebra(fields)
    assert list(map(len, g.derived_series())) == derived
    assert list(map(len, g.lower_central_series())) == central
    assert (len(g.centre()), len(g.radical())) == (centre, radical)
    assert (g.is_solvable, g.is_nilpotent, g.is_semisimple) == (derived[-1] == 0, central[-1] == 0, radical == 0)
    assert (g.killing_form().det() != 0) == g.is_semisimple


def test_the_killing_form_of_sl2():
    g = LieAlgebra.from_brackets("[h, e] = 2*e, [h, f] = -2*f, [e, f] = h", "h, e, f")
    assert g.killing_form() == sympy.Matrix([[8, 0, 0], [0, 0, 4], [0, 4, 0]])


def test_a_canonical_basis_is_a_chain_of_ideals():
    chain = (
        LieAlgebra(["u*D[u] + 3*x/2*D[x] + D[u]", "u*D[x] + D[u]", "D[u]", "D[x] + D[u]"]).canonical_basis().generators
    )
    assert len(LieAlgebra(chain)) == 4
    for k in range(1, 4):
        ideal = LieAlgebra(chain[:k], variables="x, u")
        assert all(X.bracket(Y) in ideal for X in chain for Y in ideal)


def test_the_canonical_basis_does_not_depend_on_what_was_asked_before():
    g = LieAlgebra.from_brackets("[e1, e3] = a*e1 - e2, [e2, e3] = e1 + a*e2")
    g.adjoint_table()
    assert g.canonical_basis().basis == g.symbols


def test_parameters_are_generic_and_the_exceptions_are_listed():
    g = LieAlgebra.from_brackets("[e2, e3] = e1, [e1, e4] = (1 + b)e1, [e2, e4] = e2, [e3, e4] = b e3")
    assert (g.parameters, g.assumptions) == ([b], [b, b + 1])
    assert (len(g.centre()), len(g.subs({"b": -1}).centre())) == (0, 1)
    assert (len(g.derived()), len(g.subs({"b": 0}).derived())) == (3, 2)


def test_i_is_the_imaginary_unit_unless_it_is_an_element():
    spin = LieAlgebra.from_brackets("[Jx, Jy] = I*Jz, [Jy, Jz] = I*Jx, [Jz, Jx] = I*Jy")
    assert (spin.parameters, spin.killing_form()) == ([], 2 * sympy.eye(3))
    assert LieAlgebra.from_brackets("[p, q] = I").centre().basis == [sympy.Symbol("I")]
    energy = LieAlgebra.from_brackets("[p, q] = E*q")
    assert energy.bracket("E*p", "q") == sympy.Symbol("E") ** 2 * sympy.Symbol("q")


@pytest.mark.parametrize(
    "fields",
    [
        "P = D[x], K = x*D[x]",
        ["P := ∂_x", "K := x∂_x"],
        {"P": "D[x]", "K": VectorField("x*D[x]")},
    ],
)
def test_fields_may_come_with_their_names(fields):
    g = LieAlgebra(fields)
    assert g.bracket("P", "K") == g.bracket("D[x]", "x*D[x] + D[x]") == sympy.Symbol("P")


@pytest.mark.parametrize(
    ("brackets", "names"),
    [
        ("[J_0, J_+] = J_+, [J_0, J_-] = -J_- and [J_+, J_-] = 2J_0", {"J_0", "Jp", "Jm"}),
        ("[L_{-1}, L_0] = -L_{-1}; [L_0, L_1] = -L_1; [L_{-1}, L_1] = -2 L_0", {"Lm1", "L_0", "L_1"}),
    ],
)
def test_names_with_signs(brackets, names):
    g = LieAlgebra.from_brackets(brackets)
    assert ({e.name for e in g.symbols}, g.is_semisimple) == (names, True)


def test_an_algebra_from_a_result_or_from_its_own_output():
    g = LieAlgebra(lie_symmetries("u_t + u*u_x = u_xx"))
    data = g.to_json()
    copies = [
        LieAlgebra.from_brackets(data["brackets"], data["symbols"]),
        LieAlgebra.from_brackets(g.structure_constants),
        LieAlgebra(data["generators"]),
        pickle.loads(pickle.dumps(g)),
    ]
    assert len(g) == 5
    assert all(copy.structure_constants == g.structure_constants for copy in copies)


def test_membership_and_brackets_in_a_subalgebra():
    derived = LieAlgebra(KDV).derived()
    assert ["D[t] + D[x]" in derived, "X1 - X3" in derived, KDV[3] in derived, "u*D[x]" in derived] == [1, 1, 0, 0]
    assert derived.bracket("D[t]", "t*D[x] + D[u]") == sympy.Symbol("X1")
    with pytest.raises(InputError, match="not in the algebra"):
        derived.bracket("D[t]", KDV[3])


def test_closure():
    g = LieAlgebra.closure(["t*D[x] + x*D[t]", "u*D[u] + v*D[v] - x*D[x]"])
    assert (len(g), len(g.radical())) == (4, 1)
    assert "x*D[t] - t*D[x]" in g
    with pytest.raises(LimitError, match="limit of 12"):
        LieAlgebra.closure(["D[x]", "x^3*D[x]"], limit=12)


def test_coefficients_print_before_elements():
    g = LieAlgebra(["D[x]", "a*x*D[x]"])
    assert "[X1, X2] = a*X1" in str(g)
    assert g.adjoint_table("s").to_json() == [["X1", "-a*s*X1 + X2"], ["exp(a*s)*X1", "X2"]]


@pytest.mark.parametrize(
    ("make", "given", "error", "message"),
    [
        (LieAlgebra, ["D[x]", "x^2*D[x]"], InputError, r"do not close: the bracket \[X1, X2\]"),
        (LieAlgebra, ["D[x]", "D[y]", "D[x] - 2*D[y]"], InputError, r"dependent: X3 = X1 - 2\*X2"),
        (LieAlgebra, ["sin(x)^2*D[y]", "cos(x)^2*D[y]", "D[y]"], InputError, "dependent"),
        (LieAlgebra, ["A = D[x]", "A = D[y]"], InputError, "A is listed twice"),
        (LieAlgebra, ["u_x*D[u]"], UnsupportedError, "derivative u_x"),
        (LieAlgebra, 3, InputError, "list of vector fields"),
        (lambda eq: LieAlgebra(lie_symmetries(eq)), "u_t = u_xx", UnsupportedError, "infinite"),
        (LieAlgebra.from_brackets, "[a, b] = c, [a, c] = a", InputError, "Jacobi identity fails for a, b, c"),
        (LieAlgebra.from_brackets, "[a, b] = a, [b, a] = a", InputError, "antisymmetry"),
        (LieAlgebra.from_brackets, "[a, b] = a*b", InputError, "not a linear combination"),
        (LieAlgebra.from_brackets, "[J_+, Jp] = z", InputError, "rename one"),
        (LieAlgebra.from_brackets("[p, q] = z").__contains__, "D[x]", InputError, "abstract"),
        (LieAlgebra.from_brackets, "[p, q] = 1", InputError, "give a central element a name"),
        (LieAlgebra.from_brackets, [[[0, 0], [1, 0]], [[1, 0], [0, 0]]], InputError, "antisymmetry"),
        (LieAlgebra.from_brackets, [[[0, 0], [1, 0]]], InputError, "cubic array"),
    ],
)
def test_bad_input_is_named(make, given, error, message):
    with pytest.raises(error, match=message):
        make(given)
