"""From scenario to report, against other libraries."""

import itertools
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from sgp4.io import fix_checksum

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, land_stations, timed
from leo_gs.earth import GM_KM3_S2, RADIUS_KM

Sets = list[tuple[str, str]]
Places = list[tuple[float, float]]
_START, _RADIUS_KM = datetime(2023, 1, 1, tzinfo=UTC), RADIUS_KM + 1176.6
#: Peers run on every so-many-th satellite, and their time is scaled up.
_EVERY = 10


def _element_sets() -> Sets:
    motion = np.sqrt(GM_KM3_S2 / _RADIUS_KM**3) * 86400 / (2 * np.pi)
    return [
        (
            fix_checksum(f"1 {n:05}U 23999A   23001.00000000  .00000000  00000-0  00000-0 0  999"),
            fix_checksum(
                f"2 {n:05}  87.3000 {12 * plane:8.4f} 0000001   0.0000 "
                f"{(slot * 15 + plane * 6) * 360 / 210 % 360:8.4f} {motion:11.8f}    1"
            ),
        )
        for n, (plane, slot) in enumerate(itertools.product(range(15), range(14)), 1)
    ]


def _skyfield(sets: Sets, places: Places) -> float:
    from skyfield.api import EarthSatellite, load, wgs84

    times = load.timescale(builtin=True).utc(2023, 1, 1, 0, np.arange(1440))
    sites = [wgs84.latlon(lat, lon) for lat, lon in places]
    satellites = [EarthSatellite(*lines) for lines in sets]
    return 60 * sum(
        ((s - site).at(times).altaz()[0].degrees >= 5).sum() for s in satellites for site in sites
    )


def _brahe(sets: Sets, places: Places) -> float:
    import brahe

    library: Any = brahe
    library.set_global_eop_provider_from_static_provider(library.StaticEOPProvider.from_zero())
    start = library.Epoch(2023, 1, 1, 0, 0, 0.0)
    windows = library.location_accesses(
        [library.PointLocation(lon, lat, 0.0) for lat, lon in places],
        [library.SGPPropagator.from_tle(*lines) for lines in sets],
        start,
        start + 86400.0,
        library.ElevationConstraint(5.0),
    )
    return sum(window.duration for window in windows)


def _tatc(sets: Sets, places: Places) -> float:
    import shapely
    from tatc import analysis, schemas

    cone = 2 * np.degrees(np.arcsin(6371 * np.cos(np.radians(5)) / _RADIUS_KM))
    instrument = schemas.Instrument(name="antenna", field_of_regard=cone)
    satellites = [
        schemas.Satellite(
            name=lines[0][2:7],
            orbit=schemas.GeneralPerturbationsOrbit.from_tle(list(lines)),
            instruments=[instrument],
        )
        for lines in sets
    ]
    points = [shapely.Point(lon, lat) for lat, lon in places]
    found = analysis.collect_observations(points, satellites, _START, _START + timedelta(days=1))
    return (found["end"] - found["start"]).sum().total_seconds()


#: Each peer returns the total time in view, which must match ours within a share.
_PEERS: dict[str, tuple[Callable[[Sets, Places], float], str, float]] = {
    "skyfield": (_skyfield, "elevations at each epoch", 1e-4),
    "brahe": (_brahe, "pass edges", 5e-3),
    "tatc": (_tatc, "pass edges, by a cone about nadir", 5e-2),
}


def run() -> Rows:
    """Return the table."""
    stations, sets, nudges = land_stations(95), _element_sets(), itertools.count()
    places = list(
        zip(stations["lat"].values.tolist(), stations["lon"].values.tolist(), strict=True)
    )

    def report(constellation: Any) -> Any:
        # A window that was never asked for before, so that nothing is remembered.
        start = _START + timedelta(microseconds=next(nudges))
        return leo_gs.evaluate(
            {"constellation": constellation, "window": {"start": start}}, stations
        )

    with tempfile.TemporaryDirectory() as folder:
        whole, part = Path(folder, "whole.tle"), Path(folder, "part.tle")
        for path, chosen in ((whole, sets), (part, sets[::_EVERY])):
            path.write_text("\n".join(itertools.chain(*chosen)))
        walker, _ = timed(lambda: report(PAPER["constellation"]), 3)
        elements, _ = timed(lambda: report(whole))
        expected = report(part)["contact_s"].sum().item()
    rows = [
        ["Library", "What it finds", "Time", "Ratio to the Walker report", "To the TLE report"],
        ["leo_gs, Walker", "the full report", duration(walker), "1×", ""],
        ["leo_gs, TLE", "the full report", duration(elements), "", "1×"],
    ]
    for name, (peer, work, within) in _PEERS.items():
        peer(sets[:1], places[:2])
        began = time.perf_counter()
        found = peer(sets[::_EVERY], places)
        seconds = (time.perf_counter() - began) * _EVERY
        agree(name, found, expected, within)
        rows.append(
            [
                f"{name} {version(name)}",
                work,
                duration(seconds),
                f"{seconds / walker:,.0f}×",
                f"{seconds / elements:,.0f}×",
            ]
        )
    return rows
