"""The file of results so far: JSON lines, appended as they come, from which a rerun resumes."""

from __future__ import annotations

import hashlib
import json
import os
from os import PathLike
from pathlib import Path
from typing import Any

import diffalg
from diffalg.errors import InputError
from diffalg.notation import decode
from symmetry.problems import Problem
from symmetry.verification.report import Finding, ProblemReport
from symmetry.verification.worker import Outcome

_FORMAT, _VERSION = "symmetry verify journal", 1


def _key(problem: Problem) -> str:
    """A result holds for the same claims and the same release, wherever the problem stands in the files."""
    entries = {key: value for key, value in problem.entries.items() if key != "note"}
    content = json.dumps([diffalg.__version__, problem.equations, entries], sort_keys=True, default=str)
    return hashlib.sha256(content.encode()).hexdigest()


class Journal:
    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self._known: dict[str, tuple[Outcome, float]] = {}
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
        except OSError as error:
            raise InputError(f"cannot read the journal {path}: {error.strerror}") from None
        if content.strip():
            self._read(decode(content).strip().split("\n"))
            self._append("" if content.endswith(b"\n") else "\n")
        else:
            self._append(json.dumps({"format": _FORMAT, "format_version": _VERSION}) + "\n")

    def _read(self, lines: list[str]) -> None:
        header = _parsed(lines[0])
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise InputError(f"{self.path} exists and is not a journal of symmetry verify: give another file")
        if (version := header.get("format_version")) != _VERSION:
            raise InputError(f"{self.path} has format version {version!r}, and this release reads version {_VERSION}")
        for record in map(_parsed, lines[1:]):
            try:
                checks = tuple(map(Finding._from_json, record["checks"]))
                self._known[record["key"]] = Outcome(checks, record["ended"]), float(record["timeout"])
            except (KeyError, TypeError, ValueError):
                continue  # a line that an interruption cut short: its problem runs again

    def _append(self, text: str) -> None:
        try:
            with self.path.open("ab") as stream:
                stream.write(text.encode("ascii"))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write the journal {self.path}: {error.strerror}") from None

    def known(self, problem: Problem, timeout: float) -> Outcome | None:
        """An earlier result. A crash is tried again, and so is a timeout if there is more time now."""
        outcome, allowed = self._known.get(_key(problem), (None, 0))
        if outcome is None or outcome.ended == "done" or (outcome.ended == "timeout" and timeout <= allowed):
            return outcome
        return None

    def record(self, problem: Problem, report: ProblemReport, ended: str, timeout: float) -> None:
        data = {"key": _key(problem), "ended": ended, "timeout": min(timeout, 1e300), **report.to_json()}
        self._append(json.dumps(data) + "\n")


def _parsed(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
