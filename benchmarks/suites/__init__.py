"""One module for each suite. Each has a function `cases()` that lists its `benchmarks.case.Case`s."""
