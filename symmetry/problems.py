"""Problem files: TOML with one `[[problem]]` table for each system, or plain text with one system."""

from __future__ import annotations

import difflib
import json
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from diffalg.errors import InputError, LimitError
from diffalg.notation import System, decode

FORMAT_VERSION = 1

DECLARATIONS = ("dependent", "independent", "nonzero", "complex", "parameters")
CLAIMS = ("dimension", "jets", "generators", "additional_generators", "commutators", "solutions", "solution")
INFINITE = ("infinite", "infinity", "inf", "oo", "∞")


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _is_value(value: Any) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool)


def _is_dimension(value: Any) -> bool:
    return (
        _is_count(value) or re.fullmatch("|".join([r"[0-9]{1,9}", *INFINITE]), str(value).strip().lower()) is not None
    )


def listed(value: Any) -> list[Any]:
    """One item may stand for a list of one."""
    return value if isinstance(value, list) else [value]


def _each(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(test, listed(value)))


def _table_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


def _is_solution(value: Any) -> bool:
    if isinstance(value, dict) and isinstance(value.get("values"), dict) and set(value) <= {"values", "dimension"}:
        return _is_solution(value["values"]) and _is_dimension(value.get("dimension", 0))
    return _is_text(value) or (bool(value) and _table_of(_is_value)(value))


def _is_commutators(value: Any) -> bool:
    return _each(_is_text)(value) or all(isinstance(row, list) and _each(_is_value)(row) for row in listed(value))


# For each key: the test of its value, and what the error says that it must be.
_Shapes = dict[str, tuple[Callable[[Any], bool], str]]
_TEXTS = (_each(_is_text), "a list of texts")
_FLAG = (lambda value: isinstance(value, bool), "true or false, without quotes")
_SOLUTIONS = (_each(_is_solution), 'a list of texts such as "u = x/t", or of tables of values')
_COMMON: _Shapes = {
    "name": (_is_value, "a text"),
    "note": (lambda value: True, "anything"),
    "nonzero": _TEXTS,
    "dimension": (_is_dimension, 'a whole number or "infinite"'),
    "jets": (lambda value: isinstance(value, list) and _each(_is_count)(value), "a list of whole numbers"),
    "generators": _TEXTS,
    "complete": _FLAG,
    "commutators": (_is_commutators, 'a list of texts such as "[X1, X2] = X1", or the rows of a table'),
    "solutions": _SOLUTIONS,
    "solution": _SOLUTIONS,
}
_ROW: _Shapes = {
    **_COMMON,
    "where": (_table_of(lambda value: value != [] and _each(_is_value)(value)), 'a table such as { n = "-4/3" }'),
    "additional_generators": _TEXTS,
}
_PROBLEM: _Shapes = {
    **_COMMON,
    **dict.fromkeys(("equations", *DECLARATIONS, "split"), _TEXTS),
    "ansatz": (lambda value: _is_count(value) or _is_text(value) or _table_of(_is_value)(value), "a degree or a field"),
    "case": (_each(lambda value: isinstance(value, dict)), "a list of tables, each with `where`"),
    "exhaustive": _FLAG,
    "up_to_equivalence": _FLAG,
}


@dataclass(frozen=True)
class Problem:
    """One table of a problem file. Its equations are not read until `system` is called."""

    equations: list[str]
    name: str = ""
    entries: Mapping[str, Any] = field(default_factory=dict)  # the other keys

    def system(self, **overrides: Any) -> System:
        declared = {key: overrides.get(key) or self.entries.get(key) for key in DECLARATIONS}
        return System(self.equations, **declared)


def _check(table: Mapping[str, Any], shapes: _Shapes, label: str) -> None:
    for key, value in table.items():
        if key not in shapes:
            if key in _PROBLEM:
                raise InputError(f"{label} has the key {key!r}, which belongs to the problem: put it above the cases")
            close = difflib.get_close_matches(key.lower(), shapes, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(sorted(shapes))}"
            raise InputError(f"{label} has the unknown key {key!r}; {hint}")
        if not shapes[key][0](value):
            raise InputError(f"{label}: {key} must be {shapes[key][1]}")


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _refuse_escapes(table: Mapping[str, Any], label: str, source: str) -> None:
    r"""In double quotes TOML reads the \b of \beta as a backspace, and so for \frac, \nu, \rho and \theta."""
    for written in _strings([value for key, value in table.items() if key not in ("name", "note", "case")]):
        for match in re.finditer(r"([^\n]{0,3})([\x08\x0c\r]|\t(?=[a-z])|\n(?=(?:u|abla|eq?)(?![a-z])))", written):
            if match[1] + json.dumps(match[2])[1:-1] in source:
                raise InputError(
                    f"{label}: TOML reads a backslash in {written!r:.60} as an escape; put LaTeX in single quotes"
                )


def _problem(table: Any, number: int, source: str) -> Problem:
    if not isinstance(table, dict):
        raise InputError(f"problem {number} is not a table: start it with [[problem]]")
    label = f"problem {number}" + (f" ({table['name']})" if "name" in table else "")
    _check(table, _PROBLEM, label)
    _refuse_escapes(table, label, source)
    for k, row in enumerate(listed(table.get("case", [])), 1):
        _check(row, _ROW, f"{label}, case {k}")
        _refuse_escapes(row, f"{label}, case {k}", source)
        if "where" not in row:
            raise InputError(f"{label}, case {k} has no `where`; the generic row has where = {{}}")
    if not table.get("equations"):
        raise InputError(f"{label} has no equations")
    entries = dict(table)
    equations = entries.pop("equations")
    name = str(entries.pop("name", ""))
    # No Western word has four accented letters in a row: this is Cyrillic or Greek, read as Windows-1252.
    if re.search("[À-ÿ]{4}", name):
        name += " (garbled: save the file as UTF-8)"
    return Problem([equations] if isinstance(equations, str) else equations, name, entries)


def _toml(text: str) -> dict[str, Any]:
    # Text pasted from a PDF has no-break spaces, and text from a chat has a code fence.
    cleaned = re.sub(r"^```\w*[ \t]*$", "", re.sub("[\u00a0\u2009\u202f]", " ", text), flags=re.MULTILINE)
    try:
        return tomllib.loads(cleaned)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = cleaned.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = "; put LaTeX in single quotes" if "\\" in line else ""
        hint = "; use straight quotes" if re.search("[“”]", line) else hint
        raise InputError(f"not valid TOML: {error}{f': {line!r:.80}' if line else ''}{hint}") from None
    except RecursionError:
        raise LimitError("the TOML is nested too deeply") from None


def parse_problems(text: str, *, toml: bool = False) -> list[Problem]:
    """The problems of a text. It is TOML if `toml` says so or if it looks like it."""
    if not toml and not re.search(r"^\s*(\[\[\s*problem\s*\]\]|equations\s*=\s*[\[\"'])", text, re.MULTILINE):
        return [Problem([text])]
    data = _toml(text)
    version = data.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"the file has format version {version!r}, and this release reads version {FORMAT_VERSION}")
    tables = data.pop("problem") if "problem" in data else None
    if tables is not None and data:
        key = next(iter(data))
        hint = "; a row starts with [[problem.case]]" if key == "case" else ""
        raise InputError(f"the key {key!r} stands outside every [[problem]]{hint}")
    if not tables and not data:
        raise InputError("the file holds no problem")
    return [_problem(table, number, text) for number, table in enumerate(listed(data or tables), 1)]


def read_problems(path: str | PathLike[str]) -> list[Problem]:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        return parse_problems(decode(data), toml=Path(path).suffix.lower() == ".toml")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
