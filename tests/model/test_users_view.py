"""The users' view: every satellite that someone in the service area sees counts as in it."""

import json

import numpy as np
import pytest
import shapely
from helpers import REFERENCE, random_stations, scenario

import leo_gs
from leo_gs.measures import load_setting
from leo_gs.model.setting.antennas import turned
from leo_gs.model.setting.survey import link_geometry
from leo_gs.model.sites.rings import ring_area, wrapped
from leo_gs.model.sites.sky import ServiceSky
from leo_gs.support.earth import RADIUS_KM, spiral, to_cartesian, to_geodetic, vertical

FLOWN = json.loads((REFERENCE / "flown.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::leo_gs.InputWarning")
PACIFIC = {"west": 170, "east": -165, "south": -25, "north": -5}
GROUNDS = {
    "box": shapely.box(75, 17, 135, 55),
    "across 180°": wrapped(shapely.box(170, -25, 195, -5)),
    "beside 180°": shapely.box(172, 30, 179, 40),
    "polar cap": shapely.box(-180, 78, 180, 90),
    "ring round a pole": ring_area(np.array([[0.0, -70], [120, -75], [-120, -80]]), "ring"),
    "beside a pole": shapely.box(10, 80, 30, 86),
    "with a hole": shapely.box(-60, -50, 60, 50) - shapely.box(-45, -40, 45, 40),
    "islands": shapely.Point(0, 0).buffer(0.01) | shapely.Polygon([(90, 0), (120, 40), (95, 10)]),
}


def plain_angles_to_spare(ground, positions, mask_deg):
    """Return the reach less the distance to the nearest of many users, by trying every one."""
    lat, lon, _ = to_geodetic(positions)
    users = shapely.get_coordinates(shapely.segmentize(ground, 0.3))
    nearest = (vertical(lat, lon) @ vertical(users[:, 1], users[:, 0]).T).max(axis=1)
    distance = np.where(shapely.intersects_xy(ground, lon, lat), 0, np.arccos(nearest.clip(max=1)))
    mask = np.radians(mask_deg)
    reach = np.arccos(RADIUS_KM * np.cos(mask) / np.linalg.norm(positions, axis=1)) - mask
    return np.degrees(reach - distance)


@pytest.mark.parametrize(("name", "mask_deg"), list(zip(GROUNDS, [10, 0, 25, 5] * 2, strict=True)))
def test_the_sky_is_that_of_a_plain_search_for_the_nearest_user(name, mask_deg):
    lat, lon = np.c_[spiral(4000), [[90, -90, 0, 0], [0, 0, 180, -180]]]
    heights_km = np.random.default_rng(0).choice([400, 1200, 20_000], len(lat), p=[0.4, 0.5, 0.1])
    positions = to_cartesian(lat, lon, heights_km)
    to_spare = plain_angles_to_spare(GROUNDS[name], positions, mask_deg)
    clear = np.abs(to_spare) > 0.005
    held = ServiceSky(GROUNDS[name], mask_deg).holds(positions)
    assert 0 < held.sum() < len(held)
    assert (held == (to_spare > 0))[clear].all()


def test_a_user_sees_the_satellites_that_count_and_no_others():
    spot = {"west": 121.4, "east": 121.5, "south": 31.2, "north": 31.3}
    case = scenario(sites={"service_area": spot, "user_mask_deg": 10})
    user = leo_gs.make_stations([31.25], [121.45])
    elevation = leo_gs.elevation(leo_gs.propagate(case), user).values[..., 0]
    counted = leo_gs.evaluate(case, user)["in_service"].values
    # The definition's sphere and the ellipsoid differ by a few tenths of a degree.
    assert counted[elevation > 10.5].all()
    assert 9.5 < elevation[counted].min() < 10.5


def test_the_reference_counts_and_errors():
    expected = FLOWN["users_view"]
    case = next(c for c in FLOWN["cases"] if "user_mask_deg" in c["scenario"].get("sites", {}))
    report = leo_gs.evaluate(case["scenario"], leo_gs.read_stations(REFERENCE / case["stations"]))
    in_view = report["multiplicity"].values[report["in_service"].values]
    assert len(in_view) == expected["samples_in_service"]
    for k, share in expected["share_seen_by_at_least"].items():
        assert (in_view >= int(k)).mean() == pytest.approx(share, abs=1e-4)
    counted = report["sigma_m"].sel(component="sisre").where(report["error_counted"])
    for name, figures in case["rms_m"].items():
        rms = np.sqrt((counted.sel(satellite=name) ** 2).mean())
        assert rms == pytest.approx(figures["sisre"], rel=0.005)
    assert (counted <= report["sisre_p95_m"]).sum() / counted.count() == pytest.approx(0.95, 1e-4)


@pytest.mark.parametrize("area", [PACIFIC, {"west": -180, "east": 180, "south": 80, "north": 90}])
def test_other_days_and_the_grid_keep_to_the_same_sky(area):
    setting = load_setting(scenario(sites={"service_area": area, "user_mask_deg": 15}))
    for day in setting.search_days[:3]:
        expected = setting.sky.holds(turned(day.track.positions, day.turn_deg))
        assert (day.served == expected).all()
        assert day.samples.count == expected.sum()
    grid = setting.grid(6.0)
    to_spare = plain_angles_to_spare(setting.service_area, grid.positions.reshape(-1, 3), 15)
    report = leo_gs.evaluate_grid(setting.scenario, random_stations(0, 3), 6.0)
    assert (report["in_service"].values.ravel() == (to_spare > 0)).all()


def test_bounds_reach_and_searches_ask_for_the_users_sky():
    australia = {"west": 120, "east": 148, "south": -32, "north": -20}
    overhead = leo_gs.load_scenario(
        {
            "constellation": {"walker": "55:24/6/1", "pattern": "delta", "altitude_km": 700},
            "window": {"duration": "12h", "step": "3min"},
            "sites": {"region": australia},
            "tracking": {"k": 1},
            "goal": {"require": {"observing_rate": {1: "100%"}}},
            "search": {"effort": 0.1, "generations": 0, "population": 2},
        }
    )
    users = leo_gs.load_scenario(overhead, {"sites.user_mask_deg": 15})
    result = leo_gs.optimize(users, checkpoint=False)
    assert leo_gs.evaluate(users, result.best)["service_rate"].sel(k=1) == 1
    bounds = [np.ceil(leo_gs.lower_bound(case).item()) for case in (overhead, users)]
    assert bounds[0] < bounds[1] <= result.best.sizes["station"]
    # No station in the region sees a satellite that a user on its edge sees below the mask.
    with pytest.raises(leo_gs.UnreachableError):
        leo_gs.Search(leo_gs.load_scenario(overhead, {"sites.user_mask_deg": 0}))


def test_a_ring_gives_each_satellite_its_neighbours_and_no_more():
    shell = {"walker": "55:40/5/2", "pattern": "delta", "altitude_km": 1400}
    ring, every = (
        leo_gs.evaluate(scenario(constellation=shell, isl={"topology": t}), random_stations(0, 30))
        for t in ("ring", "all")
    )
    assert (ring["links"].min(), ring["links"].max()) == (2, 4)
    assert (ring["links"] <= every["links"]).all()
    assert every["spdop_isl_mean"] < ring["spdop_isl_mean"] < ring["spdop_mean"]


def test_links_that_are_all_allowed_are_those_of_the_compiled_search():
    setting = load_setting(scenario(isl={}))
    positions, isl = setting.day.track.positions[:2].copy(), setting.scenario.isl
    positions[0, 5] = np.nan
    listed = link_geometry(positions, isl, allowed=np.ones((210, 210), bool))
    for ours, compiled in zip(listed, link_geometry(positions, isl), strict=True):
        np.testing.assert_allclose(ours, compiled, atol=1e-9)
