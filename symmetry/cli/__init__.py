"""The command `symmetry`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import diffalg
from diffalg.errors import InputError
from symmetry.cli.command import BAD_INPUT, Command
from symmetry.cli.commands import all_commands, command_named
from symmetry.cli.running import run

__all__ = ["main"]

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _seconds(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError("the time limit must be positive")
    return float(text)


_seconds.__name__ = "number of seconds"


def _parser(commands: Sequence[Command]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="symmetry",
        description="Symmetry analysis of differential equations, with answers that are proved complete.",
        epilog="Exit status: 0 done, 1 a claim refuted, 2 bad input, 3 undecided or a limit.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"diffalg {diffalg.__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in commands:
        sub = subparsers.add_parser(command.name, help=command.summary, description=command.summary, allow_abbrev=False)
        command.add_arguments(sub)
        form = sub.add_mutually_exclusive_group()
        form.add_argument("--json", action="store_true", help="print JSON")
        form.add_argument("--latex", action="store_true", help="print LaTeX")
        sub.add_argument("--timeout", type=_seconds, metavar="SECONDS", help="a hard time limit")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    given = sys.argv[1:] if argv is None else argv
    # An equation may start with a minus sign, and is no option for that.
    words = [
        f" {word}" if word[:1] == "-" and word[1:2] != "-" and len(word) > 2 and not word[1:].isdigit() else word
        for word in given
    ]
    try:
        named = command_named(words[0]) if words else None
        commands = all_commands() if named is None else [named]
        args = _parser(commands).parse_args(words)
        return run(next(command for command in commands if command.name == args.command), args)
    except InputError as error:
        print(f"symmetry: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("symmetry: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
