"""Group classification: text in, the printed table out, with its generators."""

from functools import partial
from typing import Any

import symmetry
from benchmarks.case import Case, corpus, dimension, variables


def table(entry: dict[str, Any]) -> Any:
    cases = symmetry.classify(entry["equations"], entry["split"], **variables(entry))
    str(cases)
    return cases


def is_right(entry: dict[str, Any], cases: Any) -> tuple[bool, str]:
    right = all(
        [case.dimension for case in cases if case.contains(sample["where"])] == [dimension(sample)]
        for sample in entry["case"]
    )
    return right and cases.is_exhaustive, f"{len(cases)} cases"


def cases() -> list[Case]:
    return [Case(e["name"], partial(table, e), partial(is_right, e), 10) for e in corpus("classification")]
