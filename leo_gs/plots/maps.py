"""Maps of networks and of what they see."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from leo_gs.evaluation.grid import evaluate_grid
from leo_gs.evaluation.report import network_of
from leo_gs.plots.basemap import BaseMap, outline
from leo_gs.plots.fields import FIELDS, count_scale, field_scale
from leo_gs.plots.style import BLUE, PURPLE, VERMILION, Chart, legend_below, plain
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.search.proofs.reach import reachable_sky
from leo_gs.sites.listed import candidate_stations, fixed_stations
from leo_gs.sites.regions import load_region

_MOST_LABELS = 30
_CORNERS = [
    (5, 4, "left", "bottom"),
    (-5, 4, "right", "bottom"),
    (5, -4, "left", "top"),
    (-5, -4, "right", "top"),
]


def network_map(
    scenario: ScenarioLike,
    stations: xr.Dataset | None = None,
    field: str | None = None,
    *,
    title: str | None = None,
    cell_deg: float | None = None,
) -> Figure:
    """Map a network, on land or over a field.

    Parameters
    ----------
    scenario, stations
        As for `evaluate`; with no stations at all, the map is of the territory.
    field
        ``multiplicity``, ``spdop`` or ``spdop_isl``, at the constellation's altitude.
    title
        In place of the default.
    cell_deg
        The side of the field's cells in degrees; by default fine enough to look smooth.
    """
    scenario = load_scenario(scenario)
    bare = stations is None and scenario.sites.fixed is None and field is None
    network = fixed_stations(scenario) if bare else network_of(scenario, stations)
    base = BaseMap(scenario, network)
    figure, axes = _canvas(base)
    heading = "Where stations may go" if bare else f"{network.sizes['station']} stations"
    if field is None:
        base.show(axes, base.land_image())
    else:
        grid = evaluate_grid(scenario, network, cell_deg or (0.5 if base.whole_world else 0.25))
        scale = field_scale(grid, field)
        base.show(axes, base.image(scale.colours(grid[field].values, grid["in_service"].values)))
        scale.draw(figure, ax=axes, shrink=0.8, pad=0.02, aspect=28)
        heading = f"{FIELDS[field]} at {grid.attrs['altitude_km']:,.0f} km: {heading}"
    base.coasts(axes, "#333333" if field else "#777777")
    draw_areas(base, axes)
    _draw_stations(base, axes, scenario, network, over_field=field is not None)
    _finish(figure, axes, title or heading)
    if field is None and 0 < network.sizes["station"] <= _MOST_LABELS:
        _label(base, figure, axes, network)
    return figure


def sky_map(scenario: ScenarioLike, *, title: str | None = None) -> Figure:
    """Map `reachable_sky`: in orange, the sky that too few allowed sites can see."""
    scenario = load_scenario(scenario)
    sky, base = reachable_sky(scenario), BaseMap(scenario, None)
    figure, axes = _canvas(base)
    needed = sky.attrs["needed"]
    scale = count_scale("Most stations that could be in view", needed, needed)
    base.show(axes, base.image(scale.colours(sky["stations"].values, sky["in_service"].values)))
    scale.draw(figure, ax=axes, shrink=0.6, pad=0.02)
    base.coasts(axes)
    draw_areas(base, axes)
    _finish(figure, axes, title or f"Sky that fewer than {needed} allowed sites can see (orange)")
    return figure


def draw_areas(base: BaseMap, axes: Any) -> None:
    """Outline the region, the service area where it differs, and the exclusions."""
    sites = base.scenario.sites
    if base.region is not None:
        base.stroke(axes, outline(base.region), color=VERMILION, linewidth=1.3, label="region")
    if sites.service_area and base.service is not None:
        base.stroke(
            axes,
            outline(base.service),
            color="black",
            linewidth=1.1,
            linestyle="--",
            label="service area",
        )
    for number, area in enumerate(sites.exclude):
        label = "_" * number + "excluded"
        base.stroke(
            axes,
            outline(load_region(area)),
            color=PURPLE,
            linewidth=1.5,
            linestyle=":",
            label=label,
        )


def _canvas(base: BaseMap) -> tuple[Figure, Any]:
    width = 10 if base.whole_world else 8.5
    figure = Chart(figsize=(width, (width - 1.5) * base.aspect + 1.1), layout="constrained")
    return figure, base.add_to(figure)


def _finish(figure: Figure, axes: Any, title: str) -> None:
    figure.suptitle(plain(title))
    if axes.get_legend_handles_labels()[0]:
        legend_below(figure, 6)


def _draw_stations(
    base: BaseMap, axes: Any, scenario: Scenario, network: xr.Dataset, over_field: bool
) -> None:
    built = np.isin(network["station"].values, fixed_stations(scenario)["station"].values)
    hosts = None if over_field else candidate_stations(scenario)
    fill, edge = ("white", "black") if over_field else (BLUE, "white")
    groups = [
        (
            hosts,
            "candidate",
            {"marker": "o", "s": 14, "facecolor": "white", "edgecolor": "#444444"},
        ),
        (
            network.isel(station=built),
            "built station",
            {"marker": "s", "s": 34, "facecolor": "black", "edgecolor": "white"},
        ),
        (
            network.isel(station=~built),
            "new station" if built.any() else "station",
            {"marker": "^", "s": 58, "facecolor": fill, "edgecolor": edge},
        ),
    ]
    for group, label, style in groups:
        if group is not None and group.sizes["station"]:
            points = base.project(group["lon"].values, group["lat"].values)
            axes.scatter(
                *points.T, label=label, linewidth=0.7, zorder=5, clip_on=group is hosts, **style
            )


def _label(base: BaseMap, figure: Figure, axes: Any, network: xr.Dataset) -> None:
    """Name each station at the first corner where that covers no other name or station."""
    figure.draw_without_rendering()
    points = base.project(network["lon"].values, network["lat"].values)
    marks = axes.transData.transform(points)
    taken: list[Any] = []
    for name, point in zip(network["station"].values, points, strict=True):
        for dx, dy, across, upright in _CORNERS:
            text = axes.annotate(
                plain(name[:24]),
                point,
                (dx, dy),
                textcoords="offset points",
                ha=across,
                va=upright,
                fontsize=8,
                zorder=6,
                path_effects=[withStroke(linewidth=2, foreground="white")],
                in_layout=False,
            )
            box = text.get_window_extent()
            if (
                not (box.count_overlaps(taken) or box.padded(3).count_contains(marks))
                and axes.bbox.count_contains(box.get_points()) == 2
            ):
                taken.append(box)
                break
            text.remove()
