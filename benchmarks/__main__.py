"""Runs each case in a process of its own, and reports CPU time, peak memory and whether the answer is right."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
import resource
import sys
import time
from collections.abc import Iterator

import diffalg
from benchmarks import suites
from diffalg.processes import in_process


def measure(suite: str, index: int) -> Iterator[tuple[float, float, bool, str]]:
    case = importlib.import_module(f"benchmarks.suites.{suite}").cases()[index]
    diffalg.System("u_t = u_xx")  # loads the grammar, which belongs to start-up as imports do
    start = time.process_time()
    result = case.run()
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    verdict = case.check(result)
    yield (seconds, megabytes, *(verdict if isinstance(verdict, tuple) else (verdict, "")))


def main() -> int:
    available = [info.name for info in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(available)}; default all")
    parser.add_argument("--match", default="", help="only the cases whose name holds this")
    parser.add_argument("--timeout", type=float, default=600, help="seconds for each case")
    args = parser.parse_args()
    if unknown := sorted(set(args.suites) - set(available)):
        parser.error(f"there is no suite {unknown[0]}")
    failures = 0
    for suite in args.suites or available:
        print(f"\n## {suite}\n\n| case | CPU s | bar | peak MB | answer |\n|---|--:|--:|--:|---|", flush=True)
        for index, case in enumerate(importlib.import_module(f"benchmarks.suites.{suite}").cases()):
            if args.match.lower() not in case.name.lower():
                continue
            bar = "" if case.bar is None else f"{case.bar:g}"
            try:
                ((seconds, megabytes, right, remark),) = in_process(measure, (suite, index), args.timeout)
            except diffalg.DiffAlgError as error:
                failures += 1
                print(f"| {case.name} | | {bar} | | FAILED: {error} |", flush=True)
                continue
            late = case.bar is not None and seconds > case.bar
            failures += late or not right
            answer = "; ".join(filter(None, ["right" if right else "WRONG", "OVER THE BAR" * late, remark]))
            print(f"| {case.name} | {seconds:.3f} | {bar} | {megabytes:.0f} | {answer} |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
