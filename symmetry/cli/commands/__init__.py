"""The subcommands, one module for each topic. Each lists its own in COMMANDS."""

import importlib
import pkgutil
from collections.abc import Iterator

from symmetry.cli.command import Command


def _commands() -> Iterator[Command]:
    """The main job first, so that it starts without importing the other front ends."""
    names = sorted((info.name for info in pkgutil.iter_modules(__path__)), key=lambda n: (n != "point", n != "systems"))
    for name in names:
        yield from importlib.import_module(f"{__name__}.{name}").COMMANDS


def command_named(name: str) -> Command | None:
    return next((command for command in _commands() if command.name == name), None)


def all_commands() -> list[Command]:
    return sorted(_commands(), key=lambda command: (command.name != "lie", command.name))
