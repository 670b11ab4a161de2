"""Maps of networks and of what they see."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from leo_gs.evaluation.layers import layer_of
from leo_gs.measures import Measure, asked_needs, load_setting
from leo_gs.measures.base import Layer
from leo_gs.model.setting.days import Trial
from leo_gs.model.setting.setting import Setting
from leo_gs.model.setting.survey import link_geometry, run_survey
from leo_gs.plots.basemap import BaseMap, outline
from leo_gs.plots.fields import (
    FIELDS,
    Levels,
    Scale,
    check_field,
    count_scale,
    field_scale,
    layer_scale,
)
from leo_gs.plots.stations import draw_candidates, draw_names, draw_stations
from leo_gs.plots.style import MAP, PURPLE, VERMILION, Chart, legend_below, plain
from leo_gs.scenario.load import ScenarioLike
from leo_gs.support.errors import InputError
from leo_gs.support.words import capitalised, counted

#: The side of a field's cells on a world map and on a zoomed one: small enough to look smooth.
_WORLD_CELL_DEG, _ZOOMED_CELL_DEG = 0.5, 0.25
#: A layer is pooled from the satellites' samples, which are coarser.
LAYER_CELL_DEG = 1.0


def network_map(
    scenario: ScenarioLike,
    stations: xr.Dataset | None = None,
    field: str | Measure | None = None,
    *,
    title: str | None = None,
    cell_deg: float | None = None,
    ax: Axes | None = None,
    levels: Levels = None,
) -> Figure:
    """Map a network, on land or over a field.

    Parameters
    ----------
    scenario, stations
        As for `evaluate`; with no stations at all, the map is of the territory.
    field
        ``multiplicity``, ``spdop`` or ``spdop_isl``, at the constellation's altitude; or ``goal``
        for the goal's own measure, as the satellites above each place have it.
    title
        In place of the default.
    cell_deg
        The side of the field's cells in degrees; by default fine enough to look smooth.
    ax
        Axes of your own to draw in, such as one of ``plt.subplots(2)``. Their figure is returned.
    levels
        The bounds between the field's colours, rising. Maps with the same levels share a scale.
    """
    setting = load_setting(scenario)
    bare = stations is None and setting.scenario.sites.fixed is None and field is None
    network = setting.fixed if bare else setting.network(stations)
    base, count = BaseMap(setting, network), counted(network.sizes["station"], "station")
    if field is not None:
        field = mapped_as(asked_needs(setting.scenario)[0] if field == "goal" else field)
        heading = f"{_heading(setting, field)}: {count}"
        cell_deg = cell_deg or _usual_cell_deg(base, field)
        scale, picture = field_picture(base, setting, network, field, cell_deg, levels=levels)
        return scaled_map(base, network, scale, picture, title or heading, ax)
    if levels is not None:
        raise InputError("levels: only a field has colours; give field too")
    figure, axes = map_canvas(base, ax)
    base.show(axes, base.land_image())
    draw_candidates(base, axes)
    base.coasts(axes, "#777777")
    draw_areas(base, axes)
    draw_stations(base, axes, network, over_field=False)
    finish_map(figure, axes, title or ("Where stations may go" if bare else count), ax is not None)
    draw_names(base, figure, axes, network)
    return figure


def _heading(setting: Setting, field: str | Measure) -> str:
    if isinstance(field, Measure):
        return capitalised(field.label)
    return f"{FIELDS.get(field)} at {setting.altitude_km:,.0f} km"


def comparison_map(setting: Setting, networks: Mapping[str, xr.Dataset]) -> Figure:
    """Map the goal's own measure for labelled networks, side by side and on one scale."""
    places = {
        axis: np.concatenate([own[axis] for own in networks.values()]) for axis in ("lat", "lon")
    }
    base = BaseMap(setting, xr.Dataset({axis: ("station", at) for axis, at in places.items()}))
    field = mapped_as(asked_needs(setting.scenario)[0])
    _, served, cell_of_pixel = base.cells_in_view(cell_deg := _usual_cell_deg(base, field))
    layers = [_in_cells(base, setting, own, field, cell_deg) for own in networks.values()]
    together = layers[0]._replace(values=np.concatenate([layer.values for layer in layers]))
    scale = _scale_of(setting, field, together, np.tile(served[0], len(layers)))
    columns = min(len(layers), 2 if base.whole_world else 3)
    rows = math.ceil(len(layers) / columns)
    figure = Chart(
        figsize=(10, rows * (9 / columns * base.aspect + 0.6) + 1.4), layout="constrained"
    )
    for place, ((label, network), layer) in enumerate(
        zip(networks.items(), layers, strict=True), 1
    ):
        axes = base.take_over(figure.add_subplot(rows, columns, place))
        base.show(axes, base.paint(scale.colours(layer.values, served[0]), cell_of_pixel))
        _draw_over_field(base, axes, network)
        axes.set(title=plain(f"{label}: {counted(network.sizes['station'], 'station')}"), gid=MAP)
    marks = {
        label: mark
        for axes in figure.axes
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    scale.draw(figure, ax=figure.axes, location="bottom", shrink=0.7, aspect=40, pad=0.02)
    figure.suptitle(plain(_heading(setting, field)))
    legend_below(figure, 4, handles=list(marks.values()))
    return figure


def sky_map(scenario: ScenarioLike, *, title: str | None = None, ax: Axes | None = None) -> Figure:
    """Map `reachable_sky`: in orange, the sky that too few allowed sites can see.

    `title` and `ax` are as for `network_map`.
    """
    # Imported here so that a report with no search doesn't load the searches.
    from leo_gs.search.proofs.reach import reachable_sky

    setting = load_setting(scenario)
    sky, base = reachable_sky(setting.scenario), BaseMap(setting, None)
    needed = sky.attrs["needed"]
    scale = count_scale("Most stations that could be in view", needed, needed)
    picture = base.image(scale.colours(sky["stations"].values, sky["in_service"].values))
    too_few = "no allowed site" if needed == 1 else f"fewer than {needed} allowed sites"
    return scaled_map(
        base, None, scale, picture, title or f"Sky that {too_few} can see (orange)", ax
    )


def scaled_map(
    base: BaseMap,
    network: xr.Dataset | None,
    scale: Scale,
    picture: np.ndarray,
    title: str,
    ax: Axes | None = None,
) -> Figure:
    """Draw a `picture` from `BaseMap.paint`, with its colour bar, the coasts and the stations."""
    figure, axes = map_canvas(base, ax)
    base.show(axes, picture)
    scale.draw(axes.figure, ax=axes, shrink=0.8, pad=0.02, aspect=28)
    _draw_over_field(base, axes, network)
    finish_map(figure, axes, title, ax is not None)
    return figure


def _draw_over_field(base: BaseMap, axes: Any, network: xr.Dataset | None) -> None:
    base.coasts(axes, "#333333")
    draw_areas(base, axes)
    if network is not None:
        draw_stations(base, axes, network, over_field=True)


def mapped_as(field: str | Measure) -> str | Measure:
    """Return what a map shows for a measure: its own layer if it has one, and else its field."""
    return field.field if isinstance(field, Measure) and not field.has_layer else field


def field_picture(
    base: BaseMap,
    setting: Setting,
    network: xr.Dataset,
    field: str | Measure,
    cell_deg: float,
    scale: Scale | None = None,
    levels: Levels = None,
) -> tuple[Scale, np.ndarray]:
    """Work out a field or a measure's layer in a map's cells; paint it on `scale` or a new one."""
    _, served, cell_of_pixel = base.cells_in_view(cell_deg)
    layer = _in_cells(base, setting, network, field := mapped_as(field), cell_deg)
    scale = scale or _scale_of(setting, field, layer, served[0], levels)
    return scale, base.paint(scale.colours(layer.values, served[0]), cell_of_pixel)


def _in_cells(
    base: BaseMap, setting: Setting, network: xr.Dataset, field: str | Measure, cell_deg: float
) -> Layer:
    (positions, served, _), antennas = base.cells_in_view(cell_deg), setting.antennas(network)
    if isinstance(field, Measure):
        return layer_of(field, Trial(setting.day, antennas), positions[0])
    isl, normals = setting.scenario.isl, None
    check_field(field, linked=isl is not None)
    if isl and field == "spdop_isl":
        satellites = setting.constellation.positions(setting.constellation.epochs.times[:1])
        normals = link_geometry(satellites, isl, positions)[1]
    survey = run_survey(positions, served, antennas, setting.scenario.tracking.k, normals)
    return Layer(getattr(survey, field)[0], FIELDS[field], "")


def _scale_of(
    setting: Setting, field: str | Measure, layer: Layer, served: np.ndarray, levels: Levels = None
) -> Scale:
    if isinstance(field, Measure):
        return layer_scale(layer, field.higher_is_better, levels)
    return field_scale(field, layer.values, served, setting.scenario.tracking.k, levels)


def _usual_cell_deg(base: BaseMap, field: str | Measure) -> float:
    if isinstance(field, Measure):
        return LAYER_CELL_DEG
    return _WORLD_CELL_DEG if base.whole_world else _ZOOMED_CELL_DEG


def draw_areas(base: BaseMap, axes: Any) -> None:
    """Outline the region, the service area where it differs, and the exclusions."""
    setting = base.setting
    if base.region is not None:
        base.stroke(axes, outline(base.region), color=VERMILION, linewidth=1.3, label="region")
    if setting.scenario.sites.service_area and setting.service_area is not None:
        dashed = {"color": "black", "linewidth": 1.1, "linestyle": "--"}
        base.stroke(axes, outline(setting.service_area), label="service area", **dashed)
    for number, area in enumerate(base.excluded):
        dotted = {"color": PURPLE, "linewidth": 1.5, "linestyle": ":"}
        base.stroke(axes, outline(area), label=None if number else "excluded", **dotted)


def map_canvas(base: BaseMap, ax: Any = None) -> tuple[Figure, Any]:
    """Return a figure that fits a map and the map's axes, or else those of a caller's `ax`."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError("ax: expected one Matplotlib axes, such as axes[0] of plt.subplots")
        return base.take_over(ax).get_figure(root=True), ax
    width = 10 if base.whole_world else 8.5
    figure = Chart(figsize=(width, (width - 1.5) * base.aspect + 1.1), layout="constrained")
    return figure, base.add_to(figure)


def finish_map(figure: Figure, axes: Any, title: str, shares_figure: bool = False) -> None:
    """Add the title, and a legend if anything is labelled."""
    entries = len(axes.get_legend_handles_labels()[0])
    axes.set_gid(MAP)
    if shares_figure:
        axes.set_title(plain(title), fontsize="medium")
    else:
        figure.suptitle(plain(title))
    if entries and shares_figure:
        under = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 1.8}
        axes.legend(ncols=min(entries, 3), frameon=False, fontsize="small", **under)
    elif entries:
        legend_below(figure, entries if entries <= 5 else 4)
