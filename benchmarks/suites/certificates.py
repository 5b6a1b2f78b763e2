"""Certificates for the corpus, up to Yang-Mills SU(2).

The time of a case is that of solving, recording and the check that every certificate passes before it is
handed out. Its remark gives the size of the JSON, and the times of recording and of a check on its own.
"""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import diffalg
import symmetry
from benchmarks.case import Case, corpus, variables

LEFT_OUT = {"Yang-Mills SU(3)"}


def recorded(solve: Callable[[], Any]) -> tuple[str, float]:
    result = solve()
    str(result)  # results are lazy
    start = time.process_time()
    certificate = result.certificate()
    return json.dumps(certificate, separators=(",", ":")), time.process_time() - start


def is_valid(entry: dict[str, Any], found: tuple[str, float]) -> tuple[bool, str]:
    text, recording = found
    certificate = json.loads(text)
    start = time.process_time()
    diffalg.check(certificate)
    checking = time.process_time() - start
    right = certificate["claim"].get("dimension") == entry.get("dimension")
    return right, f"{len(text) / 1000:.1f} kB, recorded in {recording:.2f} s, checked in {checking:.2f} s"


def _case(entry: dict[str, Any], solve: Callable[..., Any], *arguments: Any) -> Case:
    run = partial(solve, entry["equations"], *arguments, **variables(entry))
    return Case(entry["name"], partial(recorded, run), partial(is_valid, entry))


def cases() -> list[Case]:
    points = [e for name in ("point-polynomial", "point-functions", "point-large") for e in corpus(name)]
    return [
        *(_case(e, diffalg.decompose if "solution" in e else diffalg.complete) for e in corpus("completion")),
        *(_case(e, symmetry.classify, e["split"]) for e in corpus("classification")),
        *(_case(e, symmetry.lie_symmetries) for e in points if e["name"] not in LEFT_OUT),
    ]
