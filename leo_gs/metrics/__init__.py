"""Visibility, coverage, SPDOP, links and grids, as labelled arrays."""
