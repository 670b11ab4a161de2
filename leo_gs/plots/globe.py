"""The constellation seen from space."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from leo_gs.measures import load_setting
from leo_gs.plots.basemap import SEA
from leo_gs.plots.shores import WORLD, load_shores
from leo_gs.plots.style import BLUE, SKY, Chart, legend_below
from leo_gs.scenario.load import ScenarioLike
from leo_gs.support.earth import GM_KM3_S2, RADIUS_KM, Floats, sidereal_angle, vertical
from leo_gs.support.words import counted

_VIEW_LAT, _VIEW_LON = 28.0, 95.0
_MOST_ORBITS = 700
#: Shores are drawn to about a pixel.
_SHORE_STEP_DEG = 0.15


def constellation_view(scenario: ScenarioLike) -> Figure:
    """Draw the satellites at the window's start, and their orbits, to scale."""
    setting = load_setting(scenario)
    constellation = setting.constellation
    start = constellation.epochs.times[:1]
    now = constellation.positions(start)[0]
    period = 2 * np.pi * np.sqrt(np.nanmedian(np.linalg.norm(now, axis=1)) ** 3 / GM_KM3_S2)
    times = start + (np.linspace(0, period, 150) * 1e9).astype("timedelta64[ns]")
    paths = constellation.positions(times)[:, :: len(now) // _MOST_ORBITS + 1]
    # Undo the Earth's turning, so that each path is an orbit and not a ground track.
    turned = (paths[..., 0] + 1j * paths[..., 1]) * np.exp(
        1j * (sidereal_angle(times) - sidereal_angle(start))
    )[:, None]
    paths = np.stack([turned.real, turned.imag, paths[..., 2]], axis=-1)

    figure = Chart(figsize=(6.2, 6.6), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.add_patch(Circle((0, 0), RADIUS_KM, facecolor=SEA, edgecolor="#777777", linewidth=0.6))
    lon, lat = setting.shared(load_shores).strokes(WORLD, _SHORE_STEP_DEG).T
    with np.errstate(invalid="ignore"):
        axes.plot(*_seen(0.9999 * RADIUS_KM * vertical(lat, lon)), color="#555555", linewidth=0.3)
    axes.plot(*_seen(paths), color=SKY, linewidth=0.5)
    axes.plot([], [], color=SKY, label="orbit")
    axes.scatter(*_seen(now), s=13, color=BLUE, zorder=3, label="satellite")
    axes.set_axis_off()
    figure.suptitle(f"{counted(len(now), 'satellite')} at the start of the window, to scale")
    legend_below(figure)
    return figure


def _seen(positions: Floats) -> tuple[Floats, Floats]:
    """Project orthographically, with NaN for what the Earth hides."""
    east, north, toward = (
        positions @ vertical(lat, lon)
        for lat, lon in ((0, _VIEW_LON + 90), (_VIEW_LAT + 90, _VIEW_LON), (_VIEW_LAT, _VIEW_LON))
    )
    return np.where((toward < 0) & (np.hypot(east, north) < RADIUS_KM), np.nan, east), north
