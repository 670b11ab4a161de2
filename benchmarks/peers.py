"""From scenario to report, against other libraries, each used as its expert would."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from sgp4.io import fix_checksum

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, land_stations, timed
from leo_gs.support.earth import GM_KM3_S2, RADIUS_KM

Sets = list[tuple[str, str]]
Places = list[tuple[float, float]]
START, _RADIUS_KM = datetime(2023, 1, 1, tzinfo=UTC), RADIUS_KM + 1176.6
#: The slow peers run on every so-many-th satellite, and their time is scaled up.
EVERY = 10
#: Samples in a block of NumPy products; the fastest of 256, 512, 1,024 and 2,048.
_BLOCK = 2048
_nudges = itertools.count()


def element_sets() -> Sets:
    """Return the paper's constellation as TLEs."""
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


@contextmanager
def tle_file(sets: Sets) -> Iterator[Path]:
    """Yield a file that holds some TLEs."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "satellites.tle")
        path.write_text("\n".join(itertools.chain(*sets)))
        yield path


def fresh_scenario(constellation: Any) -> dict[str, Any]:
    """Return a scenario whose window was never asked for before, so that nothing is remembered."""
    start = START + timedelta(microseconds=next(_nudges))
    return {"constellation": constellation, "window": {"start": start}}


def places_of(stations: xr.Dataset) -> Places:
    """Return the stations' latitudes and longitudes."""
    return list(zip(stations["lat"].values.tolist(), stations["lon"].values.tolist(), strict=True))


def _seconds_in_view(positions: np.ndarray, places: Places) -> float:
    """Test Earth-fixed km ``(sample, 3)`` against a 5° mask, by matrix products in blocks."""
    from skyfield.api import wgs84

    lat, lon = np.transpose(places)
    sites = wgs84.latlon(lat, lon).itrs_xyz.km
    lat, lon = np.radians([lat, lon])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    # With 1 and r² as further coordinates, a height and a squared range are each one product.
    points = np.column_stack([positions, np.ones(len(positions)), (positions**2).sum(axis=1)])
    to_height = np.vstack([up, -(sites * up).sum(axis=0), 0 * lat])
    to_least = np.vstack([-2 * sites, (sites**2).sum(axis=0), 0 * lat + 1])
    to_least *= np.sin(np.radians(5)) ** 2
    seen = 0
    for start in range(0, len(points), _BLOCK):
        block = points[start : start + _BLOCK]
        height = block @ to_height
        height *= np.abs(height)
        seen += int(np.count_nonzero(height >= block @ to_least))
    return 60.0 * seen


def _skyfield(sets: Sets, places: Places) -> float:
    from skyfield.api import EarthSatellite, load
    from skyfield.framelib import itrs

    # All satellites share one Time, so its rotation matrices are worked out once.
    scale = load.timescale(builtin=True)
    times = scale.utc(2023, 1, 1, 0, np.arange(1440))
    tracks = [EarthSatellite(*lines, ts=scale).at(times).frame_xyz(itrs).km for lines in sets]
    return _seconds_in_view(np.hstack(tracks).T, places)


def _sgp4(sets: Sets, places: Places) -> float:
    from sgp4.api import Satrec, SatrecArray
    from skyfield.sgp4lib import theta_GMST1982

    day, fraction = np.full(1440, 2459945.5), np.arange(1440) / 1440
    teme = SatrecArray([Satrec.twoline2rv(*lines) for lines in sets]).sgp4(day, fraction)[1]
    teme[..., :2].view(complex)[..., 0] *= np.exp(-1j * theta_GMST1982(day, fraction)[0])
    return _seconds_in_view(teme.reshape(-1, 3), places)


def brahe_passes(sets: Sets, places: Places, **search: Any) -> list[Any]:
    """Return brahe's passes: all pairs in one call, on all cores, with edges to half a second."""
    import brahe

    library: Any = brahe
    library.set_global_eop_provider_from_static_provider(library.StaticEOPProvider.from_zero())
    start = library.Epoch(2023, 1, 1, 0, 0, 0.0)
    return library.location_accesses(
        [library.PointLocation(lon, lat, 0.0).with_id(n) for n, (lat, lon) in enumerate(places)],
        [library.SGPPropagator.from_tle(*lines) for lines in sets],
        start,
        start + 86400.0,
        library.ElevationConstraint(5.0),
        config=library.AccessSearchConfig(time_tolerance=0.5, **search),
    )


def _brahe(sets: Sets, places: Places) -> float:
    return sum(window.duration for window in brahe_passes(sets, places, adaptive_step=True))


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
    found = analysis.collect_observations(points, satellites, START, START + timedelta(days=1))
    return (found["end"] - found["start"]).sum().total_seconds()


#: Each peer returns the total time in view, which must match ours within a share.
_PEERS: dict[str, tuple[Callable[[Sets, Places], float], str, int, float]] = {
    "skyfield": (_skyfield, "epochs in view: propagated once, then blocked NumPy", 1, 1e-4),
    "sgp4": (_sgp4, "epochs in view: one array call, then blocked NumPy", 1, 1e-4),
    "brahe": (_brahe, "pass edges", EVERY, 5e-3),
    "tatc": (_tatc, "pass edges, by a cone about nadir", EVERY, 5e-2),
}


def run() -> Rows:
    """Return the table."""
    stations, sets = land_stations(95), element_sets()
    places = places_of(stations)
    walker, _ = timed(lambda: leo_gs.evaluate(fresh_scenario(PAPER["constellation"]), stations), 3)
    with tle_file(sets) as path:
        elements, _ = timed(lambda: leo_gs.evaluate(fresh_scenario(path), stations), 3)
    rows = [
        ["Library", "What it finds", "Time", "Ratio to the TLE report"],
        ["leo_gs, Walker", "the full report", duration(walker), ""],
        ["leo_gs, TLE", "the full report", duration(elements), "1×"],
    ]
    for name, (peer, work, every, within) in _PEERS.items():
        seconds, found = timed(partial(peer, sets[::every], places), repeat=1 if every > 1 else 5)
        with tle_file(sets[::every]) as path:
            expected = leo_gs.evaluate(fresh_scenario(path), stations)["contact_s"].sum().item()
        agree(name, found, expected, within)
        seconds *= every
        rows.append([f"{name} {version(name)}", work, duration(seconds), ratio(seconds, elements)])
    return rows


def ratio(theirs: float, ours: float) -> str:
    """Write how many times longer a peer takes."""
    return f"{theirs / ours:,.{1 if theirs < 10 * ours else 0}f}×"
