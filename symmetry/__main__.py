"""The entry point of the command, and of `python -m symmetry`."""

import atexit
import gc
import os
import sys


def _leave(statuses: list[int]) -> None:
    """The last exit handler. It spares the interpreter taking SymPy apart, a tenth of a small run."""
    if statuses:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])


def start() -> int:
    statuses: list[int] = []
    atexit.register(_leave, statuses)
    # Importing SymPy makes many objects and no garbage; collecting meanwhile costs a quarter of a small run.
    gc.disable()
    from symmetry.cli import main

    gc.freeze()
    gc.enable()
    statuses.append(main())
    return statuses[0]


if __name__ == "__main__":
    sys.exit(start())
