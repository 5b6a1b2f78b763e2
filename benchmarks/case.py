"""A benchmark case, and the corpus that many of them come from."""

from __future__ import annotations

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy

CORPUS = Path(__file__).parent.parent / "tests" / "corpus"


@dataclass(frozen=True)
class Case:
    """`run` is timed. `check` then gets its result, and returns whether it is right, or (that, a remark)."""

    name: str
    run: Callable[..., Any]
    check: Callable[[Any], bool | tuple[bool, str]]
    bar: float | None = None  # CPU seconds
    make_input: Callable[[], Any] | None = None  # makes the argument of `run`, outside the timing


@dataclass(frozen=True)
class Contest:
    """The same job for us and for a peer. Each side prepares its input outside the timing."""

    name: str
    ours: Callable[[], Side]
    theirs: Callable[[], Side]


@dataclass(frozen=True)
class Side:
    """`run` is timed. `summary` reduces its result to plain data, which must be equal on both sides."""

    run: Callable[[], Any]
    summary: Callable[[Any], Any] = lambda result: result


def corpus(name: str) -> list[dict[str, Any]]:
    return tomllib.loads((CORPUS / f"{name}.toml").read_text(encoding="utf-8"))["problem"]


def variables(entry: dict[str, Any]) -> dict[str, Any]:
    return {"dependent": entry["dependent"], "independent": entry["independent"]}


def dimension(entry: dict[str, Any]) -> Any:
    return sympy.oo if entry["dimension"] == "infinite" else entry["dimension"]
