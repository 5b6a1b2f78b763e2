"""`symmetry lie` and `symmetry classify`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from diffalg.notation import System
from symmetry.classification import classify
from symmetry.cli.command import add_split_argument, split_of, system_command
from symmetry.cli.searches import add_ansatz_argument, add_search_arguments, ansatz_of, shown
from symmetry.point import point_symmetries
from symmetry.problems import Problem


def _lie(system: System, problem: Problem, args: Namespace) -> Any:
    return shown(point_symmetries(system, ansatz_of(args, problem)), args)


def _classify_arguments(parser: ArgumentParser) -> None:
    add_split_argument(parser)
    add_ansatz_argument(parser)


def _classify(system: System, problem: Problem, args: Namespace) -> Any:
    return classify(system, split_of(args, problem), ansatz=ansatz_of(args, problem))


COMMANDS = [
    system_command("lie", "the Lie point symmetries of a system", _lie, add_search_arguments, certifies=True),
    system_command(
        "classify",
        "point symmetries for every value of the parameters and arbitrary functions",
        _classify,
        _classify_arguments,
        certifies=True,
    ),
]
