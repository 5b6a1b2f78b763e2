"""Classification by parameters, beside delierium. Both sides give the cases and their dimensions."""

from functools import partial
from typing import Any

import diffalg
import symmetry
from benchmarks.case import Contest, Side, corpus, variables
from benchmarks.peers import delierium_cases

PEER, BAR = "delierium", 10


def system(entry: dict[str, Any]) -> diffalg.System:
    return diffalg.System(entry["equations"], **variables(entry))


def summary(dimensions: set[Any]) -> list[str]:
    return sorted(map(str, dimensions))


def ours(entry: dict[str, Any]) -> Side:
    def run() -> set[Any]:
        return {case.dimension for case in symmetry.classify(entry["equations"], entry["split"], **variables(entry))}

    return Side(run, summary)


def theirs(entry: dict[str, Any]) -> Side:
    return Side(delierium_cases(system(entry)), summary)


def contests() -> list[Contest]:
    entries = [e for e in corpus("classification") if not system(e).functions]
    return [Contest(e["name"], partial(ours, e), partial(theirs, e)) for e in entries]
