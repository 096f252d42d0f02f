"""Benchmarks of the backends, and a comparison with other solvers."""
