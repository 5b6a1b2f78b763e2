import pytest
import sympy
from sympy import Rational, sqrt

from symmetry import VectorField, qp_symmetries
from tests.support import is_numerically_zero
from tests.symmetry.quasipolynomial.systems import LORENZ, a, along, are_equivalent, equations, x, y


def is_symmetry(flow, field):
    eta = {v: field.components.get(v, sympy.S.Zero) for v in flow}
    return all(
        is_numerically_zero(along(flow, eta[v]) - sum(eta[u] * sympy.diff(flow[v], u) for u in flow)) for v in flow
    )


@pytest.mark.parametrize("k", [a, Rational(1, 2), sqrt(2)])
@pytest.mark.parametrize("quasi_monomials", [False, True])
def test_the_reference_generator(k, quasi_monomials):
    generator = VectorField({y: x**-k * y**2})
    for flow in ({x: x * (1 + x), y: y * (k + k * x + y)}, {x: x**2, y: y * (k * x + y)}):
        found = qp_symmetries(equations(flow), degree=1, quasi_monomials=quasi_monomials)
        assert generator in found
        assert "D[y]" not in found
        assert found[0] == VectorField(flow)
        assert all(is_symmetry(flow, field) for field in found)
    assert are_equivalent(flow, found.integrals, [x ** (k - 1) * ((k - 1) * x + y) / y])


def test_the_centraliser_of_a_linear_system():
    found = qp_symmetries("x' = -y, y' = x", degree=1)
    assert len(found) == 2
    assert "x*D[x] + y*D[y]" in found
    assert found.integrals == []
    assert "x^2 + y^2" in map(found.system.text, qp_symmetries("x' = -y, y' = x", degree=3).integrals)


def test_lorenz_has_only_its_flow():
    assert qp_symmetries(equations(LORENZ)).generators == [VectorField(LORENZ)]


def test_a_scaling_of_a_system_with_roots():
    flow = {x: x * (1 + sqrt(x) / y), y: y * (2 + 3 * sqrt(x) / y)}
    found = qp_symmetries(equations(flow), degree=1)
    assert "2*x*D[x] + y*D[y]" in found
    assert all(is_symmetry(flow, field) for field in found)


def test_exponentials_of_time():
    flow = {x: x * (1 - x)}
    found = qp_symmetries(equations(flow), degree=1, time_dependent=True)
    assert "exp(-t)*x^2*D[x]" in found
    assert all(is_symmetry(flow, field) for field in found)
    assert "exp(-t)*x^2*D[x]" not in qp_symmetries(equations(flow), degree=1)


def test_cases():
    cases = qp_symmetries("x' = y + a*x^2, y' = x", degree=1, split="a")
    assert [len(cases.case_for({"a": k})) for k in (1, 0)] == [1, 2]
