"""Geometry that several kernels share."""
