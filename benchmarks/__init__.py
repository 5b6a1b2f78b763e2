"""Benchmarks: `python -m benchmarks [SUITE ...]`, from the root of a checkout."""
