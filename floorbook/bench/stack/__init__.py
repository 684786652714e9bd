"""Benchmarks of the whole product, run against a throwaway exchange by a driver process on the same machine."""
