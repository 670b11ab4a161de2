"""Orbit files that are easy to misread: uneven steps, overlaps, look-alike names, and STK's."""

import json
import warnings

import numpy as np
import pytest
from helpers import ROOT, written
from sgp4.io import fix_checksum
from skyfield import framelib
from skyfield.api import load
from skyfield.sgp4lib import TEME

import leo_gs
from leo_gs.support.earth import GM_KM3_S2, sidereal_angle, to_geodetic

pytestmark = pytest.mark.filterwarnings("error::leo_gs.InputWarning")

CASES = ROOT / "tests" / "cases" / "orbits"
START = np.datetime64("2024-03-01T00:00:00", "ms")
RADIUS = 6878.137


def orbits(*files, **window):
    return leo_gs.propagate({"constellation": list(files), "window": window})


def circle(seconds, phase=0.0):
    """Return the inertial states of the orbit in most of the cases."""
    rate, tilt = np.sqrt(GM_KM3_S2 / RADIUS**3), np.radians(51.6)
    axes = np.array([[1, 0, 0], [0, np.cos(tilt), np.sin(tilt)]]) * RADIUS
    cos, sin = np.cos(rate * seconds + phase), np.sin(rate * seconds + phase)
    return np.hstack([np.c_[cos, sin] @ axes, np.c_[-sin, cos] @ axes * rate])


def earth_fixed(seconds, frame=framelib.ICRS, day=(2024, 3, 1, 0, 0)):
    """Turn the circle's positions with Skyfield, whose UT1 is made equal to UTC."""
    times = load.timescale(delta_t=69.184).utc(*day, seconds)
    to_fixed = framelib.itrs.rotation_at(times)
    rotation = np.broadcast_to(frame.rotation_at(times).T, (len(seconds), 3, 3))
    celestial = np.einsum("tij,tj->ti", rotation, circle(seconds)[:, :3])
    return np.einsum("ijt,tj->ti", to_fixed, celestial)


def oem(seconds, phase=0.0, **meta):
    keys = {"OBJECT_NAME": "DEMO", "OBJECT_ID": "2024-900A", "CENTER_NAME": "EARTH"}
    keys |= {"REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"} | meta
    stamps = START + (seconds * 1000).astype("timedelta64[ms]")
    rows = (
        f"{t} {' '.join(map(str, s))}" for t, s in zip(stamps, circle(seconds, phase), strict=True)
    )
    head = ["CCSDS_OEM_VERS = 2.0", "META_START", *(f"{k} = {v}" for k, v in keys.items())]
    return "\n".join([*head, "META_STOP", *rows, ""])


def minutes(first, last):
    return np.arange(first, last + 1) * 60.0


def test_close_states_with_rounded_stamps_amplify_nothing():
    found = orbits(CASES / "ms_stamps_short_steps.oem", step="5s")[:, 0]
    np.testing.assert_allclose(found, earth_fixed(np.arange(len(found)) * 5.0), atol=0.01, rtol=0)


def test_an_adaptive_integrators_long_steps_are_no_gaps():
    case = {"constellation": CASES / "molniya_adaptive.oem", "tracking": {"k": 1}}
    report = leo_gs.evaluate(case, leo_gs.make_stations([55], [40]))
    assert report.multiplicity.count() == 1440
    assert report.observing_rate.sel(k=1) == pytest.approx(0.769, abs=5e-4)


def test_a_leap_second_is_a_second_of_its_own(tmp_path):
    text = (CASES / "leap_second_stamp.oem").read_text()
    without = "\n".join(line for line in text.split("\n") if ":60." not in line)
    found = orbits(CASES / "leap_second_stamp.oem", step="10s")
    np.testing.assert_allclose(
        found, orbits(written(tmp_path, "a", without), step="10s"), atol=1e-3, rtol=0
    )
    elapsed = np.arange(len(found)) * 10.0
    elapsed[60:] += 1
    # Just after the leap, Skyfield's fixed TT − UT1 is that of UT1 = UTC.
    expected = earth_fixed(elapsed, day=(2016, 12, 31, 23, 50))
    np.testing.assert_allclose(found[60:, 0], expected[60:], atol=2e-3, rtol=0)


@pytest.mark.parametrize("order", [(1, 2), (2, 1), (1, 2, 1)])
def test_overlapping_sp3_files_are_one_satellite(order):
    found = orbits(*(CASES / f"overlap_{n}.sp3" for n in order))
    assert found.shape == (130, 1, 3)
    np.testing.assert_allclose(found[:, 0], circle(minutes(0, 129))[:, :3], atol=1e-3, rtol=0)


def test_a_satellite_in_two_element_files_is_one(tmp_path):
    assert orbits(CASES / "group_a.tle", CASES / "group_b.tle").satellite.values.tolist() == [
        "DEMO"
    ]
    record = json.loads((CASES / "same_names.json").read_text())[0] | {"EPOCH": "2024-03-02"}
    newer = written(tmp_path, "a", json.dumps(record | {"OBJECT_NAME": "NAMED"}))
    both = orbits(CASES / "group_a.tle", newer)
    assert both.satellite.values.tolist() == ["NAMED"]
    np.testing.assert_array_equal(both, orbits(newer))


def test_elements_with_a_reused_number_are_not_lost(tmp_path):
    name, first, second = (CASES / "group_a.tle").read_text().splitlines()
    sets = [(first, second), (first, fix_checksum(second.replace(" 10.0000", " 70.0000")))]
    text = "".join(f"{name}\n{one}\n{two}\n" for one, two in sets)
    with pytest.warns(leo_gs.InputWarning, match="in two places at once.*90001"):
        assert orbits(written(tmp_path, "a", text)).sizes["satellite"] == 2
    unlaunched = "".join(
        f"CUBE {n}\n{first[:68].replace('061.0', f'061.{n}')}\n{second[:68]}\n" for n in (1, 2)
    ).replace("90001", "99999")
    assert orbits(written(tmp_path, "b", unlaunched)).sizes["satellite"] == 2


def test_two_identifiers_are_two_satellites_and_can_be_selected():
    path = CASES / "oem_unknown_names.oem"
    both = orbits(path)
    assert both.satellite.values.tolist() == ["2024-001A", "2024-001B"]
    np.testing.assert_array_equal(orbits({"file": path, "select": "*b"}), both[:, 1:])


def test_one_identifier_is_one_satellite_and_the_later_file_holds(tmp_path):
    early = written(tmp_path, "early", oem(minutes(0, 60), OBJECT_NAME="OBJECT A"))
    late = written(tmp_path, "late", oem(minutes(40, 90), phase=1e-4))
    both = orbits(late, early)
    np.testing.assert_array_equal(both[:40], orbits(early)[:40])
    np.testing.assert_array_equal(both[40:], orbits(late))
    stale = written(tmp_path, "stale", oem(minutes(0, 60), phase=0.01))
    with pytest.warns(leo_gs.InputWarning, match="late: disagrees .* DEMO by 68 km"):
        assert orbits(stale, late).sizes["satellite"] == 1


@pytest.mark.parametrize(("name", "phase"), [("DEMO", 2.0), ("OTHER", 0.01)])
def test_ephemerides_with_a_reused_identifier_are_not_lost(tmp_path, name, phase):
    text = oem(minutes(0, 60)) + oem(minutes(0, 60), phase, OBJECT_NAME=name)
    with pytest.warns(leo_gs.InputWarning, match="in two places at once"):
        assert orbits(written(tmp_path, "a", text)).sizes["satellite"] == 2


def test_a_placeholder_is_no_identifier(tmp_path):
    parts = [oem(minutes(0, 60), OBJECT_NAME=name, OBJECT_ID="UNKNOWN") for name in "AB"]
    assert orbits(written(tmp_path, "a", "".join(parts))).satellite.values.tolist() == ["A", "B"]


def test_a_warning_tells_namesakes_apart():
    with pytest.warns(leo_gs.InputWarning, match=r"stale .*: UNKNOWN \[90002\] \(\d+ d\)$"):
        orbits(CASES / "same_names.json")


@pytest.mark.parametrize("name", ["ICRF_ECLIPTIC", "ITRF_TOPO", "TOE_EARTH", "TEMEOFEPOCH"])
def test_frames_match_by_whole_name(tmp_path, name):
    with pytest.raises(leo_gs.InputError, match="line 4: REF_FRAME J2000_ECLIPTIC is not a frame"):
        orbits(CASES / "ecliptic.oem")
    with pytest.raises(leo_gs.InputError, match=f"REF_FRAME {name} is not a frame"):
        orbits(written(tmp_path, "a", oem(minutes(0, 9), REF_FRAME=name)))


@pytest.mark.parametrize(
    ("names", "frame"),
    [
        ("ICRF ICRF3 GCRF EME2000 J2000", framelib.ICRS),
        ("TEME TEMEOFDATE", TEME),
        ("TOD TOD_EARTH", framelib.true_equator_and_equinox_of_date),
        ("MOD MOD_EARTH", framelib.mean_equator_and_equinox_of_date),
        ("ITRF ITRF-93 ITRF2020 GTOD", framelib.itrs),
    ],
)
def test_each_frame_agrees_with_skyfield(tmp_path, names, frame):
    for name in names.split():
        found = orbits(written(tmp_path, name, oem(minutes(0, 60), REF_FRAME=name)), step="40s")
        np.testing.assert_allclose(
            found[:, 0], earth_fixed(np.arange(90) * 40.0, frame), atol=0.01, rtol=0
        )


def test_an_sp3_file_in_an_inertial_frame_is_turned_or_refused(tmp_path):
    text = (CASES / "overlap_1.sp3").read_text().replace("GPS", "UTC")
    found = orbits(written(tmp_path, "a", text.replace("IGS20", "J2000")))
    np.testing.assert_allclose(found[:, 0], earth_fixed(minutes(0, 69)), atol=0.01, rtol=0)
    with pytest.raises(leo_gs.InputError, match="coordinate system ECI is not a frame"):
        orbits(written(tmp_path, "b", text.replace("IGS20", "  ECI")))


def test_an_oem_that_is_cut_short_says_so(tmp_path):
    with pytest.warns(leo_gs.InputWarning, match="37 of the 120 minutes"):
        assert len(orbits(CASES / "oem_cut.oem")) == 37
    with pytest.warns(leo_gs.InputWarning, match="59 of the 60 minutes"):
        orbits(written(tmp_path, "a", oem(minutes(1, 60), START_TIME=START)))
    orbits(written(tmp_path, "b", oem(minutes(0, 60), STOP_TIME="2024-03-01T01:00:59")))


def test_states_outside_a_segment_are_not_dropped_in_silence(tmp_path):
    text = oem(minutes(0, 9)).replace("2024-03-01T00:05", "CCSDS_OEM_VERS = 2.0\n2024-03-01T00:05")
    with pytest.raises(leo_gs.InputError, match="line 15: a state outside any segment"):
        orbits(written(tmp_path, "a", text))


def stk(table="EphemerisTimePosVel", keys="CoordinateSystem ICRF", rows=None, times=None):
    seconds = minutes(0, 60)
    rows = circle(seconds) * 1000 if rows is None else rows
    times = seconds if times is None else times
    body = "\n".join(f"{t} {' '.join(map(str, row))}" for t, row in zip(times, rows, strict=True))
    return (
        f"stk.v.12.0\n# WrittenBy hand\nBEGIN Ephemeris\nNumberOfEphemerisPoints {len(rows)}\n"
        f"ScenarioEpoch 1 Mar 2024 00:00:00.000000\nCentralBody Earth\n{keys}\n"
        f"BEGIN SegmentBoundaryTimes\n0.0\n3600.0\nEND SegmentBoundaryTimes\n\n{table}\n\n{body}\n\n"
        "CovarianceTimePos\n0.0 1 0 1 0 0 1\nEND Ephemeris\n"
    )


def stk_forms():
    states, fixed = circle(minutes(0, 60)), earth_fixed(minutes(0, 60))
    lat, lon, height = to_geodetic(fixed)
    geocentric = np.degrees(np.arcsin(fixed[:, 2] / RADIUS))
    clock = [f"{n // 60:02d}:{n % 60:02d}:00.000" for n in range(61)]
    return {
        "metres": stk(),
        "lower case": stk().lower(),
        "kilometres": stk(keys="CoordinateSystem\tJ2000\nDistanceUnit Kilometers", rows=states),
        "fixed by default": stk("EphemerisTimePos", "", fixed * 1000),
        "old inertial": stk("EphemerisEciTimePosVel", ""),
        "accelerations": stk("EphemerisTimePosVelAcc", rows=np.c_[states * 1000, fixed * 0]),
        "geodetic": stk("EphemerisLLATimePos", "", np.c_[lat, lon, height * 1000]),
        "geocentric": stk(
            "EphemerisLLRTimePos", "DistanceUnit km", np.c_[geocentric, lon, 0 * lon + RADIUS]
        ),
        "dates": stk(
            keys="CoordinateSystem Inertial\nTimeFormat UTCG",
            times=[f"1 Mar 2024 {t}" for t in clock],
        ),
        "ISO dates": stk(
            keys="CoordinateSystem ICRF\nTimeFormat ISO-YMD",
            times=[f"2024-03-01T{t}" for t in clock],
        ),
        "earlier epoch": stk(times=minutes(1440, 1500)).replace("1 Mar", "29 Feb"),
    }


STK = stk_forms()


@pytest.mark.parametrize("form", STK)
def test_every_form_of_an_stk_ephemeris_gives_the_same_orbit(tmp_path, form):
    found = orbits(written(tmp_path, "Demo 1.e", STK[form]), step="40s")
    assert (found.satellite.item(), found.epoch[0]) == ("Demo 1", START)
    np.testing.assert_allclose(found[:, 0], earth_fixed(np.arange(90) * 40.0), atol=2e-3, rtol=0)


def test_a_burn_written_as_two_states_at_one_time_parts_the_table(tmp_path):
    seconds = np.r_[0.0, 120, 120, 240]
    states = circle(seconds - 120)
    # The orbit's plane is mirrored at the node, by a burn far larger than any real one.
    states[2:] *= [1, 1, -1, 1, 1, -1]
    text = stk(keys="CoordinateSystem TEMEOfDate", rows=states * 1000, times=seconds)
    found = orbits(written(tmp_path, "a.e", text), step="10s")[:, 0]
    x, y, z = circle(np.arange(-120.0, 120, 10))[:, :3].T
    turned = (x + 1j * y) * np.exp(-1j * sidereal_angle(found.epoch.values))
    np.testing.assert_allclose(found, np.c_[turned.real, turned.imag, -abs(z)], atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Earth", "Moon", "CentralBody is Moon"),
        ("ICRF", "TrueOfEpoch", "CoordinateSystem TrueOfEpoch is not a frame"),
        ("ICRF", "ICRF\nDistanceUnit Kilometers", "no Earth orbit; distances are in metres unless"),
        ("ICRF", "ICRF\nDistanceUnit AU", "DistanceUnit AU"),
        ("ICRF", "ICRF\nTimeFormat JDate", "TimeFormat JDate"),
        ("ScenarioEpoch", "#", "add a line such as ScenarioEpoch"),
        ("1 Mar", "31 Feb", "ScenarioEpoch: .* is not a time"),
        ("TimePosVel", "TimePos", "line 15: 7 values, where EphemerisTimePos has 4"),
        ("TimePosVel", "LLATimePosVel", "only with CoordinateSystem Fixed"),
        ("TimePosVel", "MSLLLATimePos", "EphemerisMSLLLATimePos has no rows that can be read"),
        ("\n60.0 ", "\n1e99 ", "line 16: '1e99' is not a time"),
        ("END Ephemeris", "END Ephemeris\nEphemerisTimePos", "a second ephemeris"),
    ],
)
def test_a_bad_stk_ephemeris_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(leo_gs.InputError, match=f"bad.e.*{message}"):
        orbits(written(tmp_path, "bad.e", stk().replace(old, new)))


def test_an_stk_ephemeris_that_is_cut_short_says_so(tmp_path):
    cut = stk().partition("\n1800.0")[0]
    with warnings.catch_warnings(record=True, action="always") as heard:
        orbits(written(tmp_path, "a.e", cut))
        orbits(written(tmp_path, "b.e", cut.replace("NumberOf", "#")))
    assert "30 of its 61 points" in str(heard[0].message)
    assert "no END Ephemeris" in str(heard[1].message)


def sp3(seconds, states):
    lines = ["#dV2024  3  1  0  0  0.00000000      25 ORBIT IGS20 FIT  XXX", "%c L  cc UTC ccc"]
    for minute, state in zip(
        seconds.astype(int) // 60, states * np.repeat([1, 1e4], 3), strict=True
    ):
        lines.append(f"*  2024  3  1 {minute // 60:2} {minute % 60:2}  0.00000000")
        lines += [
            kind + "".join(f"{v:14.6f}" for v in part)
            for kind, part in (("PL01", state[:3]), ("VL01", state[3:]))
        ]
    return "\n".join([*lines, "EOF"])


def fixed_states(seconds):
    return np.c_[earth_fixed(seconds), earth_fixed(seconds + 0.5) - earth_fixed(seconds - 0.5)]


@pytest.mark.parametrize("form", ["SP3", "XML", "STK in feet"])
def test_earth_fixed_velocities_carry_a_table_that_positions_could_not(tmp_path, form):
    seconds = np.arange(6) * 600.0
    states, tags = fixed_states(seconds), ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    rows = "".join(
        f"<stateVector><EPOCH>2024-03-01T00:{n}0:00</EPOCH>"
        + "".join(f"<{tag}>{value}</{tag}>" for tag, value in zip(tags, state, strict=True))
        + "</stateVector>"
        for n, state in enumerate(states)
    )
    meta = (
        "<CENTER_NAME>EARTH</CENTER_NAME><REF_FRAME>ITRF</REF_FRAME><TIME_SYSTEM>UTC</TIME_SYSTEM>"
    )
    text = {
        "SP3": sp3(seconds, states),
        "XML": f"<oem><segment><metadata>{meta}</metadata><data>{rows}</data></segment></oem>",
        "STK in feet": stk(keys="DistanceUnit Feet", rows=states / 0.0003048, times=seconds),
    }[form]
    found = orbits(written(tmp_path, "a", text))[:, 0]
    np.testing.assert_allclose(found, earth_fixed(minutes(0, 49)), atol=0.01, rtol=0)


def test_an_earlier_file_fills_the_gaps_of_a_later_one(tmp_path):
    states = fixed_states(minutes(0, 60))
    early = written(tmp_path, "early", sp3(minutes(0, 60), states))
    states[20:50, :3] = 999_999.999999
    late = written(tmp_path, "late", sp3(minutes(10, 60), states[10:]))
    np.testing.assert_allclose(orbits(early, late), orbits(early), atol=1e-5, rtol=0)


def test_a_frame_frozen_at_an_epoch_is_refused(tmp_path):
    text = oem(minutes(0, 9), REF_FRAME="TOD_EARTH", REF_FRAME_EPOCH="2020-01-01T00:00:00")
    with pytest.raises(leo_gs.InputError, match="frozen at REF_FRAME_EPOCH"):
        orbits(written(tmp_path, "a", text))
