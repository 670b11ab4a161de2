"""Benchmarks: ``python -m benchmarks [PART ...]``. Each part checks its answers."""
