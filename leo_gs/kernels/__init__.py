"""Numba kernels on plain arrays. Lengths are in km and angles in radians."""
