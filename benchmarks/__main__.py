"""Runs each case in a process of its own, and reports CPU time, peak memory and whether the answer is right."""

from __future__ import annotations

import argparse
import pkgutil
import sys

from benchmarks import suites
from benchmarks.measuring import load, run_cases, run_contests


def main() -> int:
    available = [info.name for info in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(available)}; default all")
    parser.add_argument("--match", default="", help="only the cases whose name holds this")
    parser.add_argument("--timeout", type=float, help="seconds for each case; default 600, and 60 beside a peer")
    args = parser.parse_args()
    if unknown := sorted(set(args.suites) - set(available)):
        parser.error(f"there is no suite {unknown[0]}")
    failures = 0
    for suite in args.suites or available:
        print(f"\n## {suite}\n", flush=True)
        if hasattr(load(suite), "contests"):
            failures += run_contests(suite, args.match, args.timeout or 60)
        else:
            failures += run_cases(suite, args.match, args.timeout or 600)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
