import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from diffalg import InputError, Ranking, System, complete
from diffalg.notation import jet_space

SYSTEM = System("u_x = v_y + w_z")


def key(ranking, text):
    return jet_space(SYSTEM, ranking).key_of(SYSTEM.read(text))


@pytest.mark.parametrize(
    ("ranking", "ascending"),
    [
        (Ranking.orderly(), "w v u u_z w_y u_x u_zz u_xz u_yy u_xy w_xx"),
        (Ranking.orderly(["w", "v"], ["z"]), "u v w u_y u_x u_z"),
        (Ranking.elimination(["v"]), "w u u_xxx v v_z"),
        (Ranking.elimination(), "w w_xxx v v_xx u"),
        (Ranking.block([["v", "w"], ["u"]]), "u u_xxx w v w_x v_x"),
        (Ranking.from_matrix([[0, 2, 1, 0, 0, 3]]), "u_xxxx u_z u_y u_zz w u_yy"),
    ],
)
def test_a_ranking_orders_derivatives_as_documented(ranking, ascending):
    keys = [key(ranking, text) for text in ascending.split()]
    assert keys == sorted(set(keys))


orders = st.tuples(st.integers(0, 2), *[st.integers(0, 60)] * 3)


@given(
    st.lists(st.integers(-50, 50), min_size=6, max_size=6),
    st.lists(st.integers(1, 9), min_size=6, max_size=6),
    orders,
    orders,
)
def test_packed_keys_compare_as_the_matrix_says(second, first, p, q):
    derivatives = jet_space(SYSTEM, Ranking.from_matrix([first, second])).derivatives

    def weights(d):
        return [sum(w * k for w, k in zip(row, d[1:])) + row[3 + d[0]] for row in (first, second)]

    a, b = (derivatives.key(derivatives.unknowns[d[0]], enumerate(d[1:])) for d in (p, q))
    if weights(p) != weights(q):
        assert (a < b) == (weights(p) < weights(q))
    assert (a == b) == (p == q)
    assert derivatives.divides(a, b) == all(j <= k for j, k in zip(p[1:], q[1:]))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Ranking.from_matrix([[-1, 1, 1, 0, 0, 0]]), "negative"),
        (lambda: Ranking.from_matrix([[1, 1]]), "6 weights"),
        (lambda: Ranking.from_matrix([[sympy.S.Half] * 6]), "integer"),
        (lambda: Ranking.elimination(["q"]), "names q"),
        (lambda: Ranking.orderly(["u", "u"]), "twice"),
        (lambda: "lex", "must be a Ranking"),
    ],
)
def test_a_bad_ranking_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        complete(SYSTEM, make())
