"""The nine rows of the table in the SADE paper: text in, explicit generators out."""

from functools import partial
from typing import Any

import sympy

import symmetry
from benchmarks.case import Case, corpus, dimension, variables

BARS = {
    "heat": 3,
    "Klein-Gordon 3+1, cubic": 3,
    "ideal magnetohydrodynamics": 3,
    "Navier-Stokes 3D": 3,
    "Dirac": 3,
    "Gross-Neveu 3+1": 3,
    "Maxwell-Dirac": 3,
    "Yang-Mills SU(2)": 5,
    "Yang-Mills SU(3)": 60,
}


def explicit(entry: dict[str, Any]) -> symmetry.Symmetries:
    found = symmetry.lie_symmetries(entry["equations"], **variables(entry))
    _ = found.generators, found.families
    return found


def is_right(entry: dict[str, Any], found: symmetry.Symmetries) -> tuple[bool, str]:
    right = found.dimension == dimension(entry) and found.is_complete
    right = right and [found.involutive.hilbert(k) for k in range(len(entry.get("jets", [])))] == entry.get("jets", [])
    right = right and (found.dimension is sympy.oo or bool(found.families) or len(found.generators) == found.dimension)
    return right, f"{len(found.generators)} generators, {len(found.families)} families"


def point_case(entry: dict[str, Any], bar: float | None) -> Case:
    return Case(entry["name"], partial(explicit, entry), partial(is_right, entry), bar)


def cases() -> list[Case]:
    entries = {entry["name"]: entry for entry in [*corpus("point-polynomial"), *corpus("point-large")]}
    return [point_case(entries[name], bar) for name, bar in BARS.items()]
