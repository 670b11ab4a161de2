"""Reports, grids and verdicts: the measures, applied to a network."""
