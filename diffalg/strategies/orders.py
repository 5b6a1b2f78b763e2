"""Rankings of every kind."""

from __future__ import annotations

from typing import Any

from hypothesis import strategies as st

from diffalg.jets import Ranking
from diffalg.strategies.parts import checked_names


def rankings(dependent: Any, independent: Any, *, orderly: bool = False) -> st.SearchStrategy[Ranking]:
    """Orderly, elimination, block and matrix rankings of these variables. They shrink to the default one.

    With `orderly`, only those that compare the total order first.

    >>> from hypothesis import given, settings
    >>> from diffalg import complete
    >>> @settings(max_examples=5, deadline=None)
    ... @given(rankings("u", "x y"))
    ... def test(ranking):
    ...     assert complete(["u_xx = u_y", "u_yy = 0"], ranking).dimension == 4
    >>> test()
    """
    unknowns, variables = checked_names(dependent, independent)
    n, m = len(variables), len(unknowns)
    us, xs = st.permutations(unknowns), st.permutations(variables)

    def blocks(order: list[str], cut: int, arranged: list[str]) -> Ranking:
        return Ranking.block([order[:cut], order[cut:]], arranged)

    first = [[1] * n + [0] * m] if orderly else []
    weights = st.lists(st.lists(st.integers(0, 2), min_size=n + m, max_size=n + m), min_size=1, max_size=2)
    kinds = [
        st.builds(Ranking.orderly, us, xs),
        weights.map(lambda rows: Ranking.from_matrix([*first, *rows], unknowns, variables)),
    ]
    if not orderly:
        kinds += [st.builds(Ranking.elimination, us, xs), st.builds(blocks, us, st.integers(1, m), xs)]
    return st.one_of(kinds)
