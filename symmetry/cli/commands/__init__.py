"""The subcommands, one module for each topic. Each lists its own in COMMANDS."""

import importlib
import pkgutil

from symmetry.cli.command import Command


def all_commands() -> dict[str, Command]:
    modules = (importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__))
    found = [command for module in modules for command in module.COMMANDS]
    return {
        command.name: command for command in sorted(found, key=lambda command: (command.name != "lie", command.name))
    }
