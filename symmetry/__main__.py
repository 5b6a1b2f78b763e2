"""The entry point of the command, and of `python -m symmetry`."""

import gc
import sys


def start() -> int:
    # Importing SymPy makes many objects and no garbage; collecting meanwhile costs a quarter of a small run.
    gc.disable()
    from symmetry.cli import main

    gc.freeze()
    gc.enable()
    return main()


if __name__ == "__main__":
    sys.exit(start())
