"""Orbits before launch: Keplerian elements, and sun-synchronous ones by local time."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from skyfield.keplerlib import ele_to_vec, propagate

import leo_gs
from leo_gs.model.orbits.kepler import eccentric_anomaly
from leo_gs.support.earth import GM_KM3_S2, J2, RADIUS_KM, sidereal_angle


def inertial(constellation, **window):
    fixed = leo_gs.propagate({"constellation": constellation, "window": window})
    x, y, z = np.moveaxis(fixed.values, -1, 0)
    turned = (x + 1j * y) * np.exp(1j * sidereal_angle(fixed.epoch.values))[:, None]
    return np.stack([turned.real, turned.imag, z], -1)


def plane(track):
    """Return the inclination and the node, in degrees, from a track's first two positions."""
    x, y, z = np.cross(track[0], track[1])
    return np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(x, -y) % (2 * np.pi)])


@pytest.mark.parametrize(("altitude", "e"), [(550, 0), (900, 0.05), (20_200, 0.72), (99_000, 0.93)])
def test_two_body_elements_agree_with_skyfield(altitude, e):
    angles = {"inclination_deg": 63, "raan_deg": 200, "perigee_deg": 290, "anomaly_deg": 40}
    orbit = {"altitude_km": altitude, "eccentricity": e, "j2": False, **angles}
    axis = RADIUS_KM + altitude
    at_perigee = ele_to_vec(axis * (1 - e**2), e, *np.radians([63, 200, 290, 0]), GM_KM3_S2)
    seconds = np.arange(0, 5 * 86400, 1800) + np.radians(40) * np.sqrt(axis**3 / GM_KM3_S2)
    expected = propagate(*at_perigee, 0.0, seconds, GM_KM3_S2)[0].T
    found = inertial({"orbit": orbit}, duration="5d", step="30min")[:, 0]
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_keplers_equation_is_solved_at_any_eccentricity():
    mean = np.linspace(-7, 7, 20_001)
    for e in (0.001, 0.5, 0.99):
        anomaly = eccentric_anomaly(mean, e)
        np.testing.assert_allclose(anomaly - e * np.sin(anomaly), mean, atol=1e-12)


def test_the_node_and_perigee_drift_as_when_j2_is_integrated():
    def motion(_, state):
        position, radius = state[:3], np.linalg.norm(state[:3])
        bulge = np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2
        pull = 1 + 1.5 * J2 * (RADIUS_KM / radius) ** 2 * bulge
        return np.r_[state[3:], -GM_KM3_S2 * position * pull / radius**3]

    def perigee_and_pole(position, velocity):
        momentum = np.cross(position, velocity)
        vector = np.cross(velocity, momentum) / GM_KM3_S2 - position / np.linalg.norm(position)
        return np.array([v / np.linalg.norm(v) for v in (vector, momentum)])

    orbit = {"altitude_km": 3000, "eccentricity": 0.25, "inclination_deg": 35, "anomaly_deg": 180}
    track = inertial({"orbit": orbit}, duration="4d", step="10s")[:, 0]
    first, last = ((track[n], (track[n + 1] - track[n - 1]) / 20) for n in (1, -2))
    end = solve_ivp(motion, (0, 10 * (len(track) - 3)), np.r_[first], "DOP853", rtol=1e-8).y[:, -1]
    expected = perigee_and_pole(end[:3], end[3:])
    assert np.abs(expected - perigee_and_pole(*first)).max(axis=1).min() > 0.08
    np.testing.assert_allclose(perigee_and_pole(*last), expected, atol=0.006)


def test_sentinel_1_has_its_published_inclination_and_a_dusk_node():
    track = inertial({"orbit": {"altitude_km": 693, "ltan": "18:00"}}, start="2020-02-14")
    inclination, node = plane(track[:, 0])
    assert inclination == pytest.approx(98.18, abs=0.05)  # J2 to first order gives 98.16°.
    assert node == pytest.approx(53.4, abs=0.2)


@pytest.mark.parametrize(
    "source",
    [
        {"orbit": {"altitude_km": 786, "ltan": "22:30"}},
        {"orbit": {"altitude_km": 1500, "ltan": "22:30:00", "eccentricity": 0.1}},
        {"walker": "98.544:1/1/0", "altitude_km": 786, "ltan": "22:30"},
    ],
)
def test_the_local_time_of_the_node_holds_for_months(source):
    window = {"start": "2025-05-05T07:13", "duration": "100d", "step": "2min"}
    fixed = leo_gs.propagate({"constellation": source, "window": window})[:, 0]
    x, y, z = fixed.values.T
    nodes = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
    utc_hours = (fixed.epoch.dt.hour + fixed.epoch.dt.minute / 60).values
    local = (utc_hours + np.degrees(np.arctan2(y, x)) / 15) % 24
    np.testing.assert_allclose(local[nodes], 22.5, atol=0.12)


def test_a_circular_orbit_is_the_walker_satellite_with_its_elements():
    shell = {"walker": "55:6/3/1", "pattern": "delta", "altitude_km": 700, "j2": True}
    orbit = {"altitude_km": 700, "inclination_deg": 55, "raan_deg": 120, "anomaly_deg": 240}
    sources = [shell, {"orbit": orbit}, {"orbit": orbit | {"name": "Mine"}}]
    found = leo_gs.propagate(
        leo_gs.load_scenario({"constellation": sources}, {"window.step": "1h"})
    )
    assert found.satellite.values[-2:].tolist() == ["SAT1", "Mine"]
    np.testing.assert_allclose(
        found.sel(satellite="SAT1"), found.sel(satellite="LEO0202"), atol=1e-6
    )


def test_a_shell_that_is_not_sun_synchronous_starts_at_its_ltan_and_is_told_so():
    shell = {"walker": "53:4/2/0", "altitude_km": 800, "ltan": "18:00"}
    with pytest.warns(leo_gs.InputWarning, match="53:4/2/0 is not sun-sync.* 98.60° keeps it"):
        tracks = inertial(shell, start="2020-02-14")
    assert [plane(tracks[:, n])[1] for n in (0, 2)] == pytest.approx([53.4, 143.4], abs=0.2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "orbit: give inclination_deg, or ltan"),
        ({"ltan": "6:00", "raan_deg": 0}, "give one of them"),
        ({"ltan": "6:00", "j2": False}, "leave j2 out"),
        ({"ltan": 1080}, "orbit.ltan: 1080 is not a time of day"),
        ({"ltan": "24:30"}, "not a time of day"),
        ({"ltan": "6:00", "altitude_km": 6000}, "no orbit at 6,000 km is sun-synchronous"),
        ({"inclination_deg": 0, "eccentricity": 0.1}, "the perigee is at -8 km"),
        ({"inclination": 5}, "did you mean inclination_deg"),
    ],
)
def test_elements_that_make_no_orbit_are_refused(keys, message):
    with pytest.raises(leo_gs.InputError, match=message):
        leo_gs.load_scenario({"constellation": {"orbit": {"altitude_km": 700, **keys}}})
