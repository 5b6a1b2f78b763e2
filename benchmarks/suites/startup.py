"""The command from start to end. The time is that of a whole process, so it stands in the remark."""

import statistics
import subprocess
import sys
import time

from benchmarks.case import Case

RUNS, BAR = 9, 1.0


def run() -> list[tuple[float, str]]:
    found = []
    for _ in range(RUNS):
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "symmetry", "lie", "u_t = u_xx"], capture_output=True, text=True, check=True
        )
        found.append((time.perf_counter() - start, done.stdout))
    return found


def check(runs: list[tuple[float, str]]) -> tuple[bool, str]:
    times = [seconds for seconds, _ in runs]
    median = statistics.median(times)
    remark = f"median {median:.2f} s of wall time, {min(times):.2f} to {max(times):.2f}" + "; OVER THE BAR" * (
        median > BAR
    )
    return all("The list is complete" in output for _, output in runs), remark


def cases() -> list[Case]:
    return [Case("symmetry lie on the heat equation", run, check)]
