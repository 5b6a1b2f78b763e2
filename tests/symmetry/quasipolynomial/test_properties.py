"""Seeded properties, on generated systems."""

from itertools import pairwise

import mpmath
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Rational

from symmetry import darboux_polynomials, first_integrals
from tests.symmetry.quasipolynomial.systems import along, equations, t, x, y, z

SMALL = st.integers(-3, 3)
VARIABLES = (x, y, z)


def polynomials(variables, degree):
    terms = sorted(sympy.itermonomials(variables, degree), key=sympy.default_sort_key)
    return st.tuples(*[SMALL] * len(terms)).map(lambda numbers: sympy.Add(*(k * m for k, m in zip(numbers, terms))))


def matrices(entries):
    return st.tuples(*[entries] * 9).map(lambda numbers: sympy.Matrix(3, 3, numbers))


@st.composite
def planted(draw):
    """A flow a*f + h*(Hamiltonian field of f) in the plane, or its analogue in space: f = 0 is invariant."""
    variables = VARIABLES[: draw(st.sampled_from([2, 2, 3]))]
    f = draw(polynomials(variables, 3 if len(variables) == 2 and draw(st.booleans()) else 2))
    assume(f.has(*variables))
    flow = {v: draw(SMALL) * f for v in variables}
    for u, v in pairwise(variables):
        h = draw(polynomials(variables, 1))
        flow[u], flow[v] = flow[u] + h * f.diff(v), flow[v] - h * f.diff(u)
    return f, {v: sympy.expand(rate) for v, rate in flow.items()}


@settings(max_examples=25)
@given(planted())
def test_a_planted_darboux_polynomial_is_found(example):
    f, flow = example
    found = darboux_polynomials(equations(flow), degree=int(sympy.total_degree(f)))
    for item in found:
        if not item.polynomial.has(sympy.CRootOf):
            assert sympy.expand(along(flow, item.polynomial) - item.cofactor * item.polynomial) == 0
    # A factor that splits over an extension is not irreducible, and so need not be listed.
    for factor, _ in sympy.factor_list(f)[1]:
        assert factor in found or _splits_over_an_extension(factor)


def _splits_over_an_extension(f):
    """For the degrees drawn here: whether a rationally irreducible f is a union of conjugate hyperplanes."""
    degree, variables = sympy.total_degree(f), sorted(f.free_symbols, key=str)
    h = sympy.Dummy()
    form = sympy.Poly(f, *variables).homogenize(h).as_expr()
    hessian = sympy.hessian(form, [*variables, h])
    if degree == 2:
        return hessian.rank() <= 2
    return degree == 3 and (len(variables) == 1 or sympy.cancel(hessian.det() / form).is_number)


@st.composite
def lotka_volterra(draw):
    """Interaction matrices and growth rates, often with the symmetries that give integrals."""
    matrix = draw(matrices(st.integers(-2, 2)))
    matrix = draw(
        st.sampled_from([matrix, matrix - matrix.T, sympy.ones(3, 1) * matrix[0, :] + sympy.diag(*matrix[1, :])])
    )
    growth = draw(st.sampled_from([sympy.zeros(3, 1), sympy.ones(3, 1), matrix * sympy.ones(3, 1)]))
    return matrix, growth


def flow_of(matrix, growth, exponents=None):
    """The system for new variables, whose powers with these exponents are the old ones."""
    exponents = sympy.eye(3) if exponents is None else exponents
    monomials = sympy.Matrix([sympy.Mul(*(v**k for v, k in zip(VARIABLES, row))) for row in exponents.tolist()])
    rates = exponents.inv() * (growth + matrix * monomials)
    return {v: sympy.expand(v * rate) for v, rate in zip(VARIABLES, rates)}


@settings(max_examples=20)
@given(lotka_volterra(), matrices(st.sampled_from([0, 1, -1, 2, Rational(1, 2)])))
def test_a_quasi_monomial_transformation_keeps_the_number_of_integrals(system, exponents):
    exponents = exponents + sympy.eye(3)
    assume(exponents.det() != 0)
    before, after = (
        first_integrals(equations(flow_of(*system, e)), degree=2, quasi_monomials=True) for e in (None, exponents)
    )
    assert len(before) == len(after)


@settings(max_examples=15)
@given(lotka_volterra())
def test_integrals_are_constant_along_an_orbit(system):
    flow = flow_of(*system)
    found = first_integrals(equations(flow), degree=2)
    assume(len(found))
    velocity = sympy.lambdify(VARIABLES, list(flow.values()), "mpmath")
    start, end = [mpmath.mpf(k) / 101 for k in (31, 47, 73)], mpmath.mpf(1) / 50
    orbit = mpmath.odefun(lambda _, point: velocity(*point), 0, start)
    for f in found:
        value = sympy.lambdify((t, *VARIABLES), f, "mpmath")
        assert mpmath.almosteq(value(0, *start), value(end, *orbit(end)), 1e-9, 1e-12)
