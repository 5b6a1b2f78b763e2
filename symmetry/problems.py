"""Problem files: TOML with one `[[problem]]` table for each system, or plain text with one system."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from diffalg.errors import InputError, LimitError
from diffalg.notation import System, decode

FORMAT_VERSION = 1

DECLARATIONS = ("dependent", "independent", "nonzero", "complex", "parameters")
_TEXTS = ("equations", *DECLARATIONS, "split", "generators")
_KEYS = {*_TEXTS, "name", "note", "ansatz", "dimension", "jets", "case", "exhaustive", "solution"}


@dataclass(frozen=True)
class Problem:
    """One table of a problem file. Its equations are not read until `system` is called."""

    equations: list[str]
    name: str = ""
    entries: Mapping[str, Any] = field(default_factory=dict)  # the other keys

    def system(self, **overrides: Any) -> System:
        declared = {key: overrides.get(key) or self.entries.get(key) for key in DECLARATIONS}
        return System(self.equations, **declared)


def _problem(table: Any, number: int) -> Problem:
    if not isinstance(table, dict):
        raise InputError(f"problem {number} is not a table: start it with [[problem]]")
    label = f"problem {number}" + (f" ({table['name']})" if "name" in table else "")
    if unknown := sorted(set(table) - _KEYS):
        raise InputError(f"{label} has the unknown key {unknown[0]!r}; the keys are {', '.join(sorted(_KEYS))}")
    for key in (key for key in _TEXTS if key in table):
        if not all(isinstance(item, str) for item in (table[key] if isinstance(table[key], list) else [table[key]])):
            raise InputError(f"{label}: {key} must be a list of texts")
    if not table.get("equations"):
        raise InputError(f"{label} has no equations")
    entries = dict(table)
    equations = entries.pop("equations")
    return Problem([equations] if isinstance(equations, str) else equations, str(entries.pop("name", "")), entries)


def parse_problems(text: str, *, toml: bool = False) -> list[Problem]:
    """The problems of a text. It is TOML if `toml` says so or if it looks like it."""
    if not toml and not re.search(r"^\s*(\[\[\s*problem\s*\]\]|equations\s*=\s*[\[\"'])", text, re.MULTILINE):
        return [Problem([text])]
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = "; put LaTeX in single quotes" if "\\" in str(error) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise LimitError("the TOML is nested too deeply") from None
    version = data.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"the file has format version {version!r}, and this release reads version {FORMAT_VERSION}")
    tables = data.pop("problem") if "problem" in data else None
    if tables is not None and data:
        raise InputError(f"the key {next(iter(data))!r} stands outside every [[problem]]")
    if not tables and not data:
        raise InputError("the file holds no problem")
    listed = [data] if tables is None else tables if isinstance(tables, list) else [tables]
    return [_problem(table, number) for number, table in enumerate(listed, 1)]


def read_problems(path: str | PathLike[str]) -> list[Problem]:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        return parse_problems(decode(data), toml=Path(path).suffix.lower() == ".toml")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
