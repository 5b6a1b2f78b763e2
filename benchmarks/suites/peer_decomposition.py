"""Nonlinear decomposition, beside BLAD, under the same blocks of unknowns. Our cases are disjoint; its need not be."""

import random
from functools import partial

import diffalg
from benchmarks.case import Contest, Side
from benchmarks.peers import Blad

PEER, BAR = "DifferentialAlgebra", 1
LEAST_SECONDS = 0.1  # quicker cases do not count
ORDER = 8  # the largest components are compared by their parametric derivatives up to here

LORENZ = "x_t = 10*(y - x); y_t = 28*x - y - x*z; z_t = x*y - 8*z/3"
PENDULUM = "x_tt = -L*x; y_tt = -L*y - 1; x^2 + y^2 = 1"

# Equations, independent variables, and blocks of unknowns from the highest down.
SYSTEMS = {
    "pendulum, orderly": (PENDULUM, "t", "x y L"),
    "pendulum, equation for the tension": (PENDULUM, "t", "x y > L"),
    "spherical pendulum": ("x_tt = -L*x; y_tt = -L*y; z_tt = -L*z - 1; x^2 + y^2 + z^2 = 1", "t", "L > x y z"),
    "double pendulum": (
        "x_tt = -L*x - M*(x - p); y_tt = -L*y - M*(y - q) - 1; p_tt = M*(x - p); q_tt = M*(y - q) - 1; "
        "x^2 + y^2 = 1; (p - x)^2 + (q - y)^2 = 1",
        "t",
        "L M > x y p q",
    ),
    "Lorenz, equation for x": (LORENZ, "t", "y z > x"),
    "Lorenz, equation for y": (LORENZ, "t", "x z > y"),
    "Lorenz, equation for z": (LORENZ, "t", "x y > z"),
    "Roessler, equation for z": ("x_t = -y - z; y_t = x + y/5; z_t = 1/5 + z*(x - 6)", "t", "x y > z"),
    "Euler top, equation for z": ("x_t = y*z; y_t = -2*x*z; z_t = 3*x*y", "t", "x y > z"),
    "Halphen, equation for the sum": (
        "a_t + b_t = a*b; b_t + c_t = b*c; a_t + c_t = a*c; y = a + b + c",
        "t",
        "a b c > y",
    ),
    "Lotka-Volterra chain, equation for x": ("x_t = x*(1 - y); y_t = y*(x - z - 1); z_t = z*(y - 2)", "t", "y z > x"),
    "SEIR, equation for the infected": ("s_t = 1 - s - 3*s*y; w_t = 3*s*y - 2*w; y_t = w - 2*y", "t", "s w > y"),
    "Henon-Heiles, equation for y": ("x_tt = -x - 2*x*y; y_tt = -y - x^2 + y^2", "t", "x > y"),
    "Kepler, equation for the radius": ("r^3*x_tt = -x; r^3*y_tt = -y; r^2 = x^2 + y^2", "t", "x y > r"),
    "three equations of Boulier": ("u_x^2 = 4*u; u_xy*v_y = u - 1; v_xx = u_x", "x y", "u v"),
    "three equations of Boulier, eliminating u": ("u_x^2 = 4*u; u_xy*v_y = u - 1; v_xx = u_x", "x y", "u > v"),
    "eikonal and Laplace": ("u_x^2 + u_y^2 + u_z^2 = 1; u_xx + u_yy + u_zz = 0", "x y z", "u"),
    "minimal and developable": (
        "(1 + u_y^2)*u_xx - 2*u_x*u_y*u_xy + (1 + u_x^2)*u_yy = 0; u_xx*u_yy = u_xy^2",
        "x y",
        "u",
    ),
    "steady Euler flow of constant pressure": ("u*u_x + v*u_y = 0; u*v_x + v*v_y = 0; u_x + v_y = 0", "x y", "u v"),
    "Euler flow of constant pressure": (
        "u_t + u*u_x + v*u_y = 0; v_t + u*v_x + v*v_y = 0; u_x + v_y = 0",
        "t x y",
        "u v",
    ),
    "KdV and Burgers together": ("u_t + u*u_x + u_xxx = 0; u_t + u*u_x = u_xx", "t x", "u"),
    "nonclassical symmetries of Burgers": (
        "a_uu = 0; b_uu = 2*a_xu + 2*u*a_u - 2*a*a_u; "
        "2*b_xu - a_xx + 2*a*a_x - 2*b*a_u + a_t - u*a_x = b; b_t - b_xx + u*b_x + 2*b*a_x = 0",
        "t x u",
        "a b",
    ),
    "nonclassical symmetries of Huxley": (
        "a_uu = 0; b_uu = 2*a_xu - 2*a*a_u; 2*b_xu - a_xx + 2*a*a_x - 2*b*a_u + a_t + 3*u^2*(1 - u)*a_u = 0; "
        "b_t - b_xx + 2*b*a_x + u^2*(1 - u)*(b_u - 2*a_x) = (2*u - 3*u^2)*b",
        "t x u",
        "a b",
    ),
    "cyclic-4": (
        "a + b + c + d = 0; a*b + b*c + c*d + d*a = 0; a*b*c + b*c*d + c*d*a + d*a*b = 0; a*b*c*d = 1",
        "t",
        "a > b > c > d",
    ),
    "cyclic-5": (
        "a + b + c + d + f = 0; a*b + b*c + c*d + d*f + f*a = 0; a*b*c + b*c*d + c*d*f + d*f*a + f*a*b = 0; "
        "a*b*c*d + b*c*d*f + c*d*f*a + d*f*a*b + f*a*b*c = 0; a*b*c*d*f = 1",
        "t",
        "a > b > c > d > f",
    ),
    "Katsura-3": (
        "a + 2*b + 2*c + 2*d = 1; a^2 + 2*b^2 + 2*c^2 + 2*d^2 = a; 2*a*b + 2*b*c + 2*c*d = b; b^2 + 2*a*c + 2*b*d = c",
        "t",
        "a > b > c > d",
    ),
}


def _polynomial(draw: random.Random, names: list[str], terms: int) -> str:
    products = ("*".join(draw.choices([*names, "1"], k=2)) for _ in range(terms))
    return " + ".join(f"({draw.choice([-3, -2, -1, 1, 2, 3])})*{product}" for product in products)


def _drawn(seed: int) -> dict[str, tuple[str, str, str]]:
    """Quadratic systems of four kinds."""
    draw = random.Random(seed)
    flow = "; ".join(f"{u}_t = {_polynomial(draw, ['x', 'y', 'z'], 3)}" for u in "xyz")
    implicit = "; ".join(_polynomial(draw, ["u", "v", "u_t", "v_t"], 4) for _ in range(2))
    pair = "; ".join(_polynomial(draw, ["u", "u_x", "u_y", "x", "y"], 4) for _ in range(2))
    algebraic = "; ".join(_polynomial(draw, ["a", "b", "c", "d"], 4) for _ in range(3))
    return {
        f"drawn flow {seed}": (flow, "t", "x y > z"),
        f"drawn implicit ODEs {seed}": (implicit, "t", "u > v"),
        f"drawn pair of PDEs {seed}": (pair, "x y", "u"),
        f"drawn quadrics {seed}": (algebraic, "t", "a > b > c > d"),
    }


SYSTEMS |= {name: system for seed in range(10) for name, system in _drawn(seed).items()}


def read(name: str) -> tuple[diffalg.System, list[list[str]]]:
    equations, independent, ranking = SYSTEMS[name]
    blocks = [block.split() for block in ranking.split(">")]
    dependent = [u for block in blocks for u in block]
    return diffalg.System(equations.split(";"), dependent=dependent, independent=independent.split()), blocks


def ours(name: str) -> Side:
    system, blocks = read(name)
    run = partial(diffalg.decompose, system, ranking=diffalg.Ranking.block(blocks))
    return Side(run, lambda cases: max((case.hilbert(ORDER) for case in cases), default=None))


def theirs(name: str) -> Side:
    blad = Blad(*read(name))
    return Side(blad.decompose, lambda chains: max((blad.hilbert(chain, ORDER) for chain in chains), default=None))


def contests() -> list[Contest]:
    return [Contest(name, partial(ours, name), partial(theirs, name)) for name in SYSTEMS]
