"""The options that every search for symmetries takes."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from diffalg.notation import Printable, latex_lines
from symmetry.problems import Problem
from symmetry.results import Symmetries


def add_ansatz_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--ansatz", metavar="FORM", help='a polynomial degree, or a field such as "a(x)*D[x] + b(x)*y*D[y]"'
    )


def add_search_arguments(parser: ArgumentParser) -> None:
    add_ansatz_argument(parser)
    parser.add_argument("--determining", action="store_true", help="print the determining system and stop")
    parser.add_argument("--involutive", action="store_true", help="print its involutive form and stop")


def ansatz_of(args: Namespace, problem: Problem) -> Any:
    if args.ansatz is None:
        return problem.entries.get("ansatz")
    return int(args.ansatz) if args.ansatz.isdecimal() else args.ansatz


class _Systems(Printable):
    def __init__(self, result: Symmetries, args: Namespace) -> None:
        self.result = result
        self.systems: dict[str, Any] = {}
        if args.determining:
            self.systems["determining_system"] = result.determining_system
        if args.involutive:
            self.systems["involutive"] = result.involutive
            _ = result.involutive.equations

    def __str__(self) -> str:
        lines = [f"Read as: {self.result.system.describe()}", f"X = {self.result.infinitesimals}"]
        if system := self.systems.get("determining_system"):
            lines += [
                f"Determining system, {len(system.equations)} equations",
                *(f"  {line}" for line in str(system).split("\n")),
            ]
        if involutive := self.systems.get("involutive"):
            lines += str(involutive).split("\n")[1:]
        return "\n".join(lines)

    def certificate(self) -> dict[str, Any]:
        return self.result.certificate()

    def latex(self) -> str:
        return latex_lines(
            [f"X = {self.result.infinitesimals.latex()}", *(system.latex() for system in self.systems.values())]
        )

    def to_json(self) -> dict[str, Any]:
        head = {"system": self.result.system.to_json(), "infinitesimals": str(self.result.infinitesimals)}
        return head | {key: system.to_json() for key, system in self.systems.items()}


def shown(result: Symmetries, args: Namespace) -> Any:
    """The result, or the systems behind it if those were asked for."""
    return _Systems(result, args) if args.determining or args.involutive else result
