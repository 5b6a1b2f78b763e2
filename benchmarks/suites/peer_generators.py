"""From a corpus equation to explicit generators, beside delierium. We start from text; it gets SymPy objects."""

from functools import partial
from typing import Any

import diffalg
from benchmarks.case import Contest, Side, corpus, variables
from benchmarks.peers import delierium_generators
from benchmarks.suites.sade import explicit

PEER, BAR = "delierium", 30


def ours(entry: dict[str, Any]) -> Side:
    return Side(partial(explicit, entry), lambda found: str(found.dimension))


def theirs(entry: dict[str, Any]) -> Side:
    return Side(delierium_generators(diffalg.System(entry["equations"], **variables(entry))), str)


def contests() -> list[Contest]:
    entries = [*corpus("point-polynomial"), *corpus("point-functions")]
    # delierium does not take systems of PDEs.
    entries = [e for e in entries if len(e["dependent"]) == 1 or len(e["independent"]) == 1]
    return [Contest(e["name"], partial(ours, e), partial(theirs, e)) for e in entries]
