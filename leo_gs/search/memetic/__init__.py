"""The memetic search: a Platypus population, improved by local search."""
