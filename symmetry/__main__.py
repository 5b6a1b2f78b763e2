"""`python -m symmetry` is the command `symmetry`."""

import sys

from symmetry.cli import main

if __name__ == "__main__":
    sys.exit(main())
