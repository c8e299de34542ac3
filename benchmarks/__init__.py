"""Benchmarks. Run one at a time, from the clone: `python -m benchmarks.NAME --help`."""
