"""Measurements against the targets and the published methods. See docs/benchmarks.md."""
