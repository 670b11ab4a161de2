"""The model against values from an independent implementation, and against Skyfield."""

import numpy as np
import pytest
from helpers import EAST_ASIA, PAPER, REFERENCE, ROOT, VALUES, random_stations, real_file
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs
from skyfield.toposlib import ITRSPosition
from skyfield.units import Distance

import leo_gs

TIMESCALE = load.timescale(builtin=True)


def skyfield_times(epochs, timescale=TIMESCALE):
    days = epochs.astype("datetime64[D]")
    seconds = (epochs - days) / np.timedelta64(1, "s")
    return timescale.utc(1970, 1, 1 + days.astype(int), 0, 0, seconds)


def test_walker_positions():
    orbits = leo_gs.propagate({"constellation": PAPER})
    assert orbits.sizes == {"epoch": 1440, "satellite": 210, "xyz": 3}
    for label, expected in VALUES["position_km"].items():
        name, _, _, epoch = label.split()
        assert orbits.sel(satellite=name)[int(epoch)].values == pytest.approx(expected, abs=1e-3)


def test_spiral_64():
    scenario, expected = {"constellation": PAPER}, VALUES["spiral_64"]
    stations = leo_gs.read_stations(REFERENCE / "spiral_64.csv")
    report, grid = leo_gs.evaluate(scenario, stations), leo_gs.evaluate_grid(scenario, stations)
    for name in ("observing_rate", "mean_rate"):
        assert report[name].values == pytest.approx(list(expected[name].values()), abs=1e-6)
    assert report.multiplicity.sum() == expected["visible_pairs"]
    assert report.min_spacing_deg == pytest.approx(expected["min_spacing_deg"], abs=1e-3)
    assert (grid.multiplicity >= 3).sum() == expected["grid"]["cells_with_3_or_more"]
    assert (grid.spdop < 2).sum() == expected["grid"]["cells_with_spdop_below_2"]
    assert grid.spdop.median() == pytest.approx(expected["grid"]["spdop_median"], abs=1e-3)
    assert leo_gs.scorer(scenario)(stations.lat, stations.lon) == expected["observing_rate"]["3"]


def test_lattice_15():
    scenario = {"constellation": PAPER, "sites": {"region": EAST_ASIA}, "isl": {"grazing_km": 225}}
    report = leo_gs.evaluate(scenario, leo_gs.read_stations(REFERENCE / "lattice_15.csv"))
    expected = VALUES["lattice_15"]
    assert report.in_service.sum() == expected["samples_in_service_area"]
    for name in ("spdop_mean", "determinable", "spdop_isl_mean"):
        assert report[name] == pytest.approx(expected[name], abs=1e-6)
    links = report.links.values[report.in_service.values]
    for name, value in expected["links_in_service_area"].items():
        assert getattr(links, name)() == pytest.approx(value, abs=1e-3)


def test_elevation_is_skyfields():
    orbits = leo_gs.propagate({"constellation": PAPER})[::97, 31]
    stations, times = random_stations(1, 6, height_m=2500), skyfield_times(orbits.epoch.values)
    satellite = ITRSPosition(Distance(km=orbits.values.T))
    for station, ours in enumerate(leo_gs.elevation(orbits, stations).values.T):
        place = wgs84.latlon(stations.lat.values[station], stations.lon.values[station], 2500)
        for n, position in enumerate(satellite.itrs_xyz.km.T):
            theirs = (ITRSPosition(Distance(km=position)) - place).at(times[n]).altaz()[0]
            assert ours[n] == pytest.approx(theirs.degrees, abs=1e-7)


@pytest.mark.parametrize("name", ["demo", "orbits/oneweb_lox.txt"])
def test_elevations_from_elements_are_within_a_hundredth_of_a_degree_of_skyfields(name):
    path = ROOT / "params/data/demo.tle" if name == "demo" else real_file(name)
    orbits = leo_gs.propagate({"constellation": {"file": path}, "window": {"step": "10min"}})
    stations, times = random_stations(2, 3, height_m=100), skyfield_times(orbits.epoch.values)
    ours = leo_gs.elevation(orbits, stations)
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    for title, first, second in list(zip(*[iter(lines)] * 3, strict=True))[::13]:
        for n in range(3):
            place = wgs84.latlon(stations.lat.values[n], stations.lon.values[n], 100)
            theirs = (EarthSatellite(first, second) - place).at(times).altaz()[0].degrees
            assert np.abs(ours.sel(satellite=title)[:, n] - theirs).max() < 0.01


@pytest.mark.parametrize("frame", ["EME2000", "ICRF", "TEME", "TOD", "ITRF2014"])
def test_oem_frames_are_turned_as_skyfield_turns_them(frame, tmp_path):
    from skyfield.framelib import ICRS, true_equator_and_equinox_of_date
    from skyfield.sgp4lib import TEME

    frames = {"TEME": TEME, "TOD": true_equator_and_equinox_of_date, "ITRF2014": itrs}
    lines = (ROOT / "params/data/demo.tle").read_text().splitlines()
    epochs = np.datetime64("2026-01-01T00:00:00") + np.arange(31) * np.timedelta64(60, "s")
    truth = EarthSatellite(*lines[2:4]).at(skyfield_times(epochs))
    states = zip(epochs, truth.frame_xyz(frames.get(frame, ICRS)).km.T, strict=True)
    path = tmp_path / "demo.oem"
    path.write_text(
        f"CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = A\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = {frame}\nTIME_SYSTEM = UTC\nMETA_STOP\n"
        + "".join(f"{epoch} {x} {y} {z} 0 0 0\n" for epoch, (x, y, z) in states)
    )
    ours = leo_gs.propagate({"constellation": {"file": path}}).values[:, 0]
    # We take UT1 for UTC, and they differ by a tenth of a second: 50 m.
    assert np.abs(ours - truth.frame_xyz(itrs).km.T[:30]).max() < 0.1
