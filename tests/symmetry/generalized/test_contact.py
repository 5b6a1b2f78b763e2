import pytest
import sympy

from diffalg import InputError
from symmetry import contact_symmetries, is_symmetry, lie_symmetries
from symmetry.cli import main


@pytest.mark.parametrize("equation", ["y''' = 0", "2*y'*y''' = 3*y''^2", "(1 + y'^2)*y''' = 3*y'*y''^2"])
def test_parabolas_hyperbolas_and_circles_have_ten(equation):
    s = contact_symmetries(equation)
    assert (s.dimension, len(s.generators), s.is_complete) == (10, 10, True)
    assert all(field in s for field in lie_symmetries(equation).generators)
    assert all(is_symmetry(equation, field) for field in s.generators)


def test_the_algebra_of_parabolas_is_semisimple():
    s = contact_symmetries("y''' = 0")
    assert s.algebra.is_semisimple
    assert all(q in s for q in ["y_x^2", "x*y_x^2 - 2*y*y_x", "(x*y_x - 2*y)^2"])
    assert "y_x^3" not in s and "y_xx" not in s


def test_generators_preserve_the_contact_form():
    x, y, p = sympy.symbols("x y y_x")
    for field in contact_symmetries("y''' = 0").generators:
        xi, eta, zeta = (field.components.get(s, sympy.S.Zero) for s in (x, y, p))
        assert sympy.expand(eta.diff(p) - p * xi.diff(p)) == 0
        assert sympy.expand(eta.diff(x) + p * eta.diff(y) - p * (xi.diff(x) + p * xi.diff(y)) - zeta) == 0


def test_higher_order_leaves_only_point_symmetries():
    assert contact_symmetries("y'''' = 0").dimension == 8
    assert contact_symmetries("u_t + u*u_x = u_xx").dimension == 5
    assert contact_symmetries(["x'' = 0", "y'' = 0"]).dimension == 15


def test_a_legendre_transform_of_the_heat_equation():
    s = contact_symmetries("u_t = -1/u_xx")
    assert s.dimension is sympy.oo and len(s.generators) == 6
    assert "u_x^2 + 2*t" in s and "exp(u_x + t)" in s and "u_x^2" not in s


def test_printed_generators_read_back():
    s = contact_symmetries("y''' = 0")
    assert all(str(field) in s for field in s.generators)
    assert is_symmetry("u_t = u_xx", "u*D[u] + u_xt*D[u_xt]")


def test_a_field_that_is_no_prolongation_is_refused():
    with pytest.raises(InputError, match="prolonging it gives 1"):
        is_symmetry("y''' = 0", "x*D[y] + 2*D[y_x]")


def test_command(capsys):
    assert main(["contact", "y''' = 0"]) == 0
    assert "dimension 10" in capsys.readouterr().out
