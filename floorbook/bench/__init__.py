"""Benchmarks. Each is a function that returns its figures."""
