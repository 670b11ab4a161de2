"""The figures that Kralfallah et al. (2024) published, and ours beside them."""

from leo_gs.paper.comparison import applies, comparison, grid_table, regional_table
from leo_gs.paper.control import random_control
from leo_gs.paper.links import daily_spdop, links_tables
from leo_gs.paper.published import GLOBAL_FRONT, REGIONAL_FRONT
from leo_gs.paper.scores import scorecard

__all__ = [
    "GLOBAL_FRONT",
    "REGIONAL_FRONT",
    "applies",
    "comparison",
    "daily_spdop",
    "grid_table",
    "links_tables",
    "random_control",
    "regional_table",
    "scorecard",
]
