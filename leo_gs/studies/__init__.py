"""Questions that take more than one evaluation or search. Tables are rounded for reading."""

from leo_gs.studies.methods import compare_methods, method_summary
from leo_gs.studies.runs import as_result, fewest_table, saved_networks, sweep
from leo_gs.studies.tables import additions, compare, rate_table, station_table

__all__ = [
    "additions",
    "as_result",
    "compare",
    "compare_methods",
    "fewest_table",
    "method_summary",
    "rate_table",
    "saved_networks",
    "station_table",
    "sweep",
]
