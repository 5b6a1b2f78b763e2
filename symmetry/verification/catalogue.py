"""Runs the problems of some files, locally or on an executor."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from queue import SimpleQueue
from typing import Any, NamedTuple

from diffalg.errors import InputError
from diffalg.limits import checkpoint, stage
from symmetry.problems import Problem, read_problems
from symmetry.verification.journal import Journal
from symmetry.verification.report import ProblemReport
from symmetry.verification.worker import Outcome, Worker, crashed, run_once

DEFAULT_TIMEOUT = 300.0

Submit = Callable[[Problem, float], Future[Outcome]]


class Entry(NamedTuple):
    problem: Problem
    name: str
    file: str

    def report(self, outcome: Outcome) -> ProblemReport:
        return ProblemReport(self.name, self.file, tuple(replace(f, problem=self.name) for f in outcome.checks))


def entries_of(problems: Sequence[Problem], file: str = "") -> list[Entry]:
    return [Entry(problem, problem.name or f"problem {k}", file) for k, problem in enumerate(problems, 1)]


def read_entries(paths: Any) -> list[Entry]:
    files = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not files or not all(isinstance(path, str | PathLike) for path in files):
        raise InputError("verify takes the path of a problem file, or a list of paths")
    return [entry for path in files for entry in entries_of(read_problems(path), os.fspath(path))]


@contextmanager
def _local(jobs: int) -> Iterator[Submit]:
    workers = [Worker() for _ in range(jobs)]
    idle: SimpleQueue[int] = SimpleQueue()
    for k in range(jobs):
        idle.put(k)

    def run(problem: Problem, timeout: float) -> Outcome:
        k = idle.get()
        try:
            if workers[k].process.poll() is not None:
                workers[k].close()
                workers[k] = Worker()
            return workers[k].run(problem, timeout)
        finally:
            idle.put(k)

    threads = ThreadPoolExecutor(jobs)
    try:
        yield lambda problem, timeout: threads.submit(run, problem, timeout)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.process.terminate()
        threads.shutdown()
        for worker in workers:
            worker.close()


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        error = future.exception()
    except CancelledError:
        return crashed("the executor cancelled the task")
    return future.result() if error is None else crashed(f"the executor failed with {error!r}")


def reports(
    entries: Sequence[Entry], timeout: float | None, jobs: int, executor: Executor | None, path: Any
) -> Generator[ProblemReport, None, None]:
    """The reports in the order of the entries. Each goes to the journal as soon as it is finished."""
    seconds = DEFAULT_TIMEOUT if timeout is None else float(timeout)
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be a positive whole number, not {jobs!r}")
    if executor is not None and (not isinstance(executor, Executor) or jobs > 1):
        raise InputError(
            "executor is a concurrent.futures.Executor, such as Dask's client.get_executor(), without jobs"
        )
    journal = None if path is None else Journal(path)
    known = (journal.known(entry.problem, seconds) if journal else None for entry in entries)
    ready = {k: entries[k].report(outcome) for k, outcome in enumerate(known) if outcome is not None}
    pending, shown = [k for k in range(len(entries)) if k not in ready], 0
    with ExitStack() as stack:
        futures: dict[Future[Outcome], int] = {}
        stack.callback(lambda: [future.cancel() for future in futures])
        if executor is not None:
            futures.update({executor.submit(run_once, entries[k].problem, seconds): k for k in pending})
        elif pending:
            submit = stack.enter_context(_local(min(jobs, len(pending))))
            futures.update({submit(entries[k].problem, seconds): k for k in pending})
        finished = as_completed(futures)
        while shown < len(entries):
            if shown in ready:
                yield ready[shown]
                shown += 1
                continue
            with stage("verifying"):
                checkpoint(f"{len(ready)} of {len(entries)} problems")
                future = next(finished)
            k, outcome = futures[future], _outcome(future)
            ready[k] = entries[k].report(outcome)
            if journal:
                journal.record(entries[k].problem, ready[k], outcome.ended, seconds)
