from itertools import combinations

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symmetry import LieAlgebra, VectorField, casimir_invariants, lie_symmetries
from tests.support import entries, is_numerically_zero, variables
from tests.symmetry.algebra.algebras import KNOWN

_terms = st.tuples(
    st.sampled_from(["1", "-2*x", "x*y", "y^2", "sin(x)", "exp(y)", "1/x", "f(x, y)"]), st.sampled_from("xy")
)
fields = st.lists(_terms, min_size=1, max_size=3).map(
    lambda terms: VectorField("+".join(f"({c})*D[{x}]" for c, x in terms))
)


@given(fields, fields, fields)
def test_the_jacobi_identity(X, Y, Z):
    assert not X.bracket(Y.bracket(Z)) + Y.bracket(Z.bracket(X)) + Z.bracket(X.bracket(Y))
    assert X.bracket(Y) == -Y.bracket(X)


@pytest.mark.parametrize("name", KNOWN)
@settings(max_examples=3)
@given(st.randoms(use_true_random=True))
def test_structure_does_not_depend_on_the_basis(name, random):
    written, derived, central, centre, radical, casimirs = KNOWN[name]
    basis = list(map(VectorField, written))
    for _ in basis:
        i, j = random.sample(range(len(basis)), 2)
        basis[i] = random.choice([1, -1, 2]) * basis[i] + random.choice([1, -1, 3]) * basis[j]
    g, original = LieAlgebra(basis), LieAlgebra(written)
    levi, ideal = g.levi_decomposition()
    assert (list(map(len, g.derived_series())), list(map(len, g.lower_central_series()))) == (derived, central)
    assert (len(g.centre()), len(ideal), len(levi)) == (centre, radical, len(g) - radical)
    assert all(X in original.radical() for X in ideal)
    assert LieAlgebra(levi.generators).is_semisimple  # and it closes, or this would raise
    assert casimir_invariants(g).dimension == casimirs
    ad = [sympy.Matrix(rows).T for rows in g.structure_constants]
    for i, j in combinations(range(len(g)), 2):  # Jacobi's identity says that ad is a representation
        image = sum((c * m for c, m in zip(g.structure_constants[i][j], ad)), sympy.zeros(len(g)))
        assert ad[i] * ad[j] - ad[j] * ad[i] == image


NOT_EXPLICIT = ("linear, arbitrary coefficient",)
FINITE = [
    entry
    for entry in entries("point-polynomial", "point-functions", "point-large", slow=["Gross-Neveu 3+1"])
    if entry.values[0]["dimension"] != "infinite" and entry.id not in NOT_EXPLICIT
]


@pytest.mark.parametrize("entry", FINITE)
def test_the_algebra_without_integration_is_that_of_the_generators(entry):
    """Sending a field to its initial data must be an isomorphism."""
    s = lie_symmetries(entry["equations"], **variables(entry))
    abstract, explicit = s.algebra, LieAlgebra(s.generators, variables=[*entry["independent"], *entry["dependent"]])
    assert len(abstract) == len(explicit) == entry["dimension"]
    derivatives, point = abstract._initial_data
    moved = {f: x for x, f in s.infinitesimals.components.items()}

    def datum(X, d):
        value = sympy.sympify(X.components.get(moved[getattr(d, "expr", d)], 0))
        return (value.diff(*d.variables) if d.is_Derivative else value).subs(point)

    n = len(abstract)
    data = sympy.Matrix(n, n, lambda k, i: datum(explicit[i], derivatives[k]))
    generic = {x: sympy.Rational(k + 3, 7) for k, x in enumerate(sorted(data.free_symbols, key=str))}
    assert n == 0 or abs(data.subs(generic).evalf(30).det(method="berkowitz")) > 1e-20
    ad = [sympy.SparseMatrix(rows).T for rows in abstract.structure_constants]
    for i in range(n):
        action = sum((c * m for c, m in zip(data[:, i], ad) if c != 0), sympy.SparseMatrix.zeros(n))
        rest = action * data - data * sympy.Matrix(explicit.structure_constants[i]).T
        assert all(c == 0 or is_numerically_zero(c) for c in rest)


def test_an_algebra_whose_generators_have_no_closed_form():
    g = lie_symmetries("y'' = f(x)*y").algebra
    assert (len(g), g.is_semisimple, casimir_invariants(g).dimension) == (8, True, 2)
    assert LieAlgebra.from_brackets(g.structure_constants).dimension == 8  # Jacobi's identity holds
