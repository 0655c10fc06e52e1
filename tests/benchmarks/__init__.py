"""Run with `python -m tests.benchmarks`. Every figure is a ratio to a baseline timed in the same run."""
