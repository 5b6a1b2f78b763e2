import pytest
import sympy

from diffalg import InputError
from symmetry import VectorField

t, x, u = sympy.symbols("t x u")


@pytest.mark.parametrize(
    "spelling",
    [
        "2*t*D[x] - x*u*D[u]",
        "2t∂_x − x u ∂_u",
        r"2t\partial_x - xu\,\partial_{u}",
        r"2t\frac{\partial}{\partial x} - x u \frac{\partial}{\partial u}",
        "2*t*d/dx - x*u*d/du",
        "-(x*u*D[u] - 2*t*D[x])",
        {"x": "2*t", "u": "-x*u", "t": 0},
        {x: 2 * t, sympy.Function("u")(t, x): -x * sympy.Function("u")(t, x)},
    ],
    ids=str,
)
def test_spellings(spelling):
    assert VectorField(spelling).components == {x: 2 * t, u: -x * u}


@pytest.mark.parametrize(("text", "cause"), [("D[x] + 1", "no direction"), ("D[x]*D[t]", "linear"), (3, "text")])
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        VectorField(text)


def test_arithmetic():
    rotation = VectorField("x*D[u] - u*D[x]")
    assert rotation("x^2 + u^2") == 0
    assert t * rotation - rotation * "t" == VectorField({})
    assert VectorField("(sin(x)^2 + cos(x)^2)*D[x]") == VectorField("D[x]")
    assert VectorField("f(t)*D[x] + n*f'(t)*D[u]").subs({"f": "t^2", "n": 3}) == VectorField("t^2*D[x] + 6*t*D[u]")


def test_the_prolonged_rotation():
    rotation = VectorField("-u*D[x] + x*D[u]")
    expected = "-u*D[x] + x*D[u] + (1 + u_x^2)*D[u_x] + 3*u_x*u_xx*D[u_xx]"
    assert rotation.prolong(2, dependent=["u"]) == VectorField(expected)
    assert rotation.characteristic(["u"], ["x"]) == {u: x + u * sympy.Symbol("u_x")}
