"""Completion of the determining systems of PDE systems, beside BLAD. Both sides get the same SymPy equations."""

from functools import partial
from typing import Any

import diffalg
import symmetry
from benchmarks.case import Contest, Side, corpus, variables
from benchmarks.peers import Blad

PEER, BAR = "DifferentialAlgebra", 3
ORDER = 2  # the Hilbert functions are compared up to here


def determining_system(entry: dict[str, Any]) -> diffalg.System:
    return symmetry.lie_symmetries(entry["equations"], **variables(entry)).determining_system


def ours(entry: dict[str, Any]) -> Side:
    system = determining_system(entry)

    def run() -> diffalg.InvolutiveSystem:
        found = diffalg.complete(system.equations, dependent=system.dependent, independent=system.independent)
        _ = found.dimension
        return found

    return Side(run, lambda found: [found.hilbert(k) for k in range(ORDER + 1)])


def theirs(entry: dict[str, Any]) -> Side:
    blad = Blad(determining_system(entry))
    return Side(blad.decompose, lambda chains: [blad.hilbert(chains[0], k) for k in range(ORDER + 1)])


def contests() -> list[Contest]:
    entries = [*corpus("point-polynomial"), *corpus("point-large")]
    entries = [e for e in entries if len(e["dependent"]) > 1 and len(e["independent"]) > 1 and "SU(3)" not in e["name"]]
    return [Contest(e["name"], partial(ours, e), partial(theirs, e)) for e in entries]
