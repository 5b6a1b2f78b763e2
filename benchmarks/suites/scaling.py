"""Generated problems of growing size: text in, explicit generators out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import symmetry
from benchmarks import generated
from benchmarks.case import Case
from benchmarks.suites.sade import explicit


def is_right(generators: int, functions: int, found: symmetry.Symmetries) -> tuple[bool, str]:
    counts = len(found.generators), sum(len(family.functions) for family in found.families)
    size = len(found._determining.equations)
    remark = f"{counts[0]} generators, {counts[1]} functions; {size} determining equations"
    return counts == (generators, functions) and found.is_complete, remark


def case(name: str, make: Callable[[], Any], generators: int, functions: int, bar: float | None = None) -> Case:
    return Case(name, explicit, partial(is_right, generators, functions), bar, make)


def cases() -> list[Case]:
    bars = {3: 15, 4: 300}
    return [
        # The conformal group, and one gauge function for each dimension of su(n).
        *(
            case(f"Yang-Mills SU({n})", partial(generated.yang_mills, n), 15, n * n - 1, bars.get(n))
            for n in range(2, 6)
        ),
        case("Yang-Mills SU(3), Gell-Mann basis", partial(generated.yang_mills, 3, orthonormal=True), 15, 8),
        # One scaling, and the diffeomorphisms.
        *(case(f"Einstein, {n} dimensions", partial(generated.einstein, n), 1, n) for n in (3, 4)),
        # The conformal group, u*D[u], and superposition.
        *(
            case(f"wave, {n} dimensions", partial(generated.wave, n), (n + 1) * (n + 2) // 2 + 1, 1)
            for n in (3, 4, 6, 8, 10)
        ),
        # Translation in time.
        *(case(f"chain of {n} oscillators", partial(generated.chain, n), 1, 0) for n in (3, 5, 10, 20, 30)),
    ]
