"""Maps and charts. Each function returns a Matplotlib figure."""

from leo_gs.plots.charts import (
    convergence_chart,
    failure_chart,
    fewest_chart,
    links_chart,
    station_chart,
)
from leo_gs.plots.error import error_front_chart, error_history_chart, error_map, spdop_error_chart
from leo_gs.plots.front import front_chart
from leo_gs.plots.globe import constellation_view
from leo_gs.plots.maps import network_map, sky_map
from leo_gs.plots.timeline import pass_timeline
from leo_gs.plots.users import users_map

__all__ = [
    "constellation_view",
    "convergence_chart",
    "error_front_chart",
    "error_history_chart",
    "error_map",
    "failure_chart",
    "fewest_chart",
    "front_chart",
    "links_chart",
    "network_map",
    "pass_timeline",
    "sky_map",
    "spdop_error_chart",
    "station_chart",
    "users_map",
]
