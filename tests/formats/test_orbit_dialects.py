"""Orbit files as other tools write them: their formats, time scales, dates and roundings."""

import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from helpers import ROOT, written
from sgp4.io import fix_checksum

import leo_gs

pytestmark = pytest.mark.filterwarnings("error::leo_gs.InputWarning")

CASES = ROOT / "tests" / "cases" / "orbits"
STARLINK = "MEME_81001_HERON-1_0750600_Operational_1394519460_UNCLASSIFIED.txt"
CPF = "heron1_cpf_240315_07501.xxx"
AFTER_FIVE_MINUTES, HERON = (5890.016, 1532.567, 3310.293), (-186.396, -1483.153, 6736.407)
ONE, TWO = (CASES / "low_perigee.tle").read_text().splitlines()[1:3]
NOON = "2024-03-15T12:00:00"


def case(name):
    return (CASES / name).read_text()


def orbits(*files, **window):
    return leo_gs.propagate({"constellation": list(files), "window": window})


def at(file, instant):
    return orbits(file, start=instant, duration="60s")[0]


@pytest.mark.parametrize(
    ("name", "instant", "expected"),
    [
        ("day_of_year.e", "2024-03-15T06:05:00", AFTER_FIVE_MINUTES),
        ("julian_dates.e", "2024-03-15T06:05:00", AFTER_FIVE_MINUTES),
        ("padded_epoch.e", "2024-03-05T09:08:07", AFTER_FIVE_MINUTES),
        ("quoted_epoch.e", "2024-03-05T09:08:07", AFTER_FIVE_MINUTES),
        ("segment_times.e", "2024-03-15T06:29:35", (-4736.949, 301.387, 4977.876)),
        ("sixtieth_minute.sp3", "2024-03-15T07:00:00", (787.474, -734.527, 6843.934)),
        *((f"scale_{x}.oem", "2024-03-15T06:05:00", AFTER_FIVE_MINUTES) for x in "abc"),
        ("lines_in_records.json", NOON, HERON),
        ("81001.sat", NOON, HERON),
        (STARLINK, "2024-03-15T06:02:42", (-4560.018, -3987.343, 3362.501)),
        (CPF, "2024-03-15T00:10:00", (-606.713, 5709.841, 5157.446)),
    ],
)
def test_a_satellite_is_where_its_file_says(name, instant, expected):
    np.testing.assert_allclose(at(CASES / name, instant)[0], expected, atol=0.02)


@pytest.mark.parametrize(
    ("name", "satellite", "epochs"),
    [(STARLINK, "HERON-1", 30), (CPF, "heron1", 120), ("julian_dates.e", "julian_dates", 40)],
)
def test_an_ephemeris_gives_its_name_and_its_whole_span(name, satellite, epochs):
    found = orbits(CASES / name)
    assert found.satellite.item() == satellite
    assert found.notnull().all("xyz").sum() == len(found) >= epochs
    assert not (found.epoch.values.astype(np.int64) % 10**9).any()


def test_julian_dates_keep_the_whole_span_on_whole_seconds(tmp_path):
    text = re.sub(r"2460384.750000000.*", "", case("julian_dates.e")).replace("s 41", "s 40")
    assert orbits(written(tmp_path, "a.e", text)).epoch[0] == np.datetime64("2024-03-15T06:01")


def test_arcs_that_meet_at_one_instant_are_interpolated_alone():
    found = orbits(
        CASES / "segment_times.e", start="2024-03-15T06:25:05", duration="10min", step="10s"
    )
    assert found.notnull().all()


def test_positions_to_a_tenth_of_a_kilometre_will_do():
    found = orbits(
        CASES / "one_decimal.oem", start="2024-03-15T06:10", duration="80min", step="30s"
    )
    assert found.notnull().all()
    exact = orbits(CASES / "day_of_year.e", start="2024-03-15T06:10", duration="30min", step="30s")
    assert np.linalg.norm(found[: len(exact), 0].values - exact[:, 0].values, axis=1).max() < 0.25


@pytest.mark.parametrize(
    ("form", "ahead_s", "write"),
    [
        ("EpMin", 0, lambda t: f"{t.minute}"),
        ("ModJDate", 0, lambda t: f"{60384.25 + t.minute / 1440:.8f}"),
        ("JED", 0, lambda t: f"{2460384.75 + (t.minute * 60 + 69.184) / 86400:.15e}"),
        ("UTCJ", 0, lambda t: f"{t:%j/%y %H:%M:%S}"),
        ("utcg", 0, lambda t: f'"{t:%d %B %Y} {t.hour:2}:{t.minute:2}:{t.second:2}.000"'),
        ("TAIG", 37, lambda t: f"{t:%d %b %Y %H:%M:%S}"),
        ("GPSG", 18, lambda t: f"{t:%d %b %Y %H:%M:%S}"),
    ],
)
def test_stks_other_time_formats(tmp_path, form, ahead_s, write):
    text = case("day_of_year.e").replace("ISO-YD", f"{form}\nScenarioEpoch 15 Mar 2024 6:0:0")
    ahead = timedelta(seconds=ahead_s)
    text = re.sub(
        r"\S+T06\S+", lambda m: write(datetime.strptime(m[0], "%Y-%jT%X.%f") + ahead), text
    )
    found = at(written(tmp_path, "a.e", text), "2024-03-15T06:05:00")
    np.testing.assert_allclose(found[0], AFTER_FIVE_MINUTES, atol=0.02)


@pytest.mark.parametrize(
    "data",
    [
        [{"tle0": "0 HERON-1", "tle2": TWO, "tle1": ONE, "norad_cat_id": 81001}],
        {"member": [{"name": "HERON-1", "line1": ONE, "line2": TWO}], "view": {"@id": "x"}},
        {"info": {"satid": 81001, "satname": "HERON-1"}, "tle": f"{ONE}\r\n{TWO}"},
        {"satellites": [{"name": "HERON-1", "tle": [ONE, TWO]}]},
        [{"name": "HERON-1", "tle": {"line1": ONE, "line2": TWO}}],
        {"HERON-1": [ONE, TWO]},
        {"data": {"HERON-1": {"line1": ONE, "line2": TWO}}},
        ["HERON-1", ONE, TWO],
        {"OBJECT_NAME": "HERON-1", "MEAN_MOTION": 15.1, "TLE_LINE1": ONE, "TLE_LINE2": TWO},
    ],
)
def test_tle_lines_are_found_in_json_with_their_name(tmp_path, data):
    found = at(written(tmp_path, "a.json", json.dumps(data)), NOON)
    np.testing.assert_allclose(found.sel(satellite="HERON-1"), HERON, atol=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps([{"a": ONE, "b": TWO}, {"name": "B", "a": None}]), "record 2: holds neither"),
        (json.dumps([{"a": ONE}]), "no whole line 2"),
        (json.dumps({"error": "no such satellite"}), "holds neither"),
        (case("81001.sat").replace("97.5", "97.6"), "checksum"),
        (case(CPF).replace("10 0 ", "10 1 "), "line 4: a laser pulse"),
        (case(CPF).replace("1 1 0 0 0 1", "1 1 7 0 0 1"), "frame of 0, 1 or 2"),
        (case(CPF)[:-30], "cut short"),
        (case(STARLINK).replace("2024075060142", "24075060142"), "line 9: expected YYYYDDD"),
        (case("sixtieth_minute.sp3").replace("6 60", "6 61"), "not in SP3's columns"),
        (case("julian_dates.e").replace("JDate", "ModJDate"), "not a date in TimeFormat ModJDate"),
        ("CCSDS_OPM_VERS = 2.0\nX = 7000\n", "orbit parameter message"),
        ("******** Week 257 almanac for PRN-01 ********\nID: 01\n", "a YUMA almanac"),
        ("<Earth_Explorer_File><OSV/></Earth_Explorer_File>", "an Earth Explorer orbit file"),
        ((CASES.parent / "stations" / "other_c.rnx").read_text(), "a RINEX file"),
    ],
    ids=lambda value: value if len(value) < 32 else "",
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(leo_gs.InputError, match=cause):
        orbits(written(tmp_path, "a.txt", text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (case("count_too_small.e"), "has 61 points, but NumberOfEphemerisPoints is 31"),
        (case(CPF).removesuffix("99\n"), "cut short"),
        (case(STARLINK).partition("2024075062042")[0], "cover 19 of the 30 minutes"),
    ],
    ids=["STK", "CPF", "Starlink"],
)
def test_a_file_that_is_not_as_long_as_it_says_is_named(tmp_path, text, cause):
    with pytest.warns(leo_gs.InputWarning, match=cause):
        orbits(written(tmp_path, "a.txt", text))


@pytest.mark.parametrize(("code", "frame"), [(2, "MEME"), (1, "TOD")])
def test_a_cpf_of_version_1_in_an_inertial_frame(tmp_path, code, frame):
    rows = re.findall(r"(?m)^2024075(\d\d)(\d\d)(\d\d)\S+ (\S+) (\S+) (\S+)", case(STARLINK))
    lines = [
        "H1 CPF  1  XXX 2024  3 15  0  5751 heron1",
        "H2 1 2 81001" + " 1" * 15 + f" {code} 0 0",
    ]
    for hour, minute, second, *km in rows:
        seconds = 3600 * int(hour) + 60 * int(minute) + int(second)
        lines += [f"10 0 60384 {seconds} 0 " + " ".join(f"{x}e3" for x in km), "20 0 1 2 3"]
    found = orbits(written(tmp_path, "a.sgf", "\n".join([*lines, "99"])), step="45s")
    assert found.satellite.item() == "heron1"
    same = written(tmp_path, STARLINK.replace("MEME", frame), case(STARLINK))
    np.testing.assert_allclose(found, orbits(same, step="45s"), atol=0.01)


def test_a_perigee_in_the_air_is_found_between_the_instants_first_tried():
    with pytest.warns(leo_gs.InputWarning, match="left out as decayed.*SPENT STAGE"):
        assert orbits(CASES / "low_perigee.tle").satellite.item() == "HERON-1"


def test_a_low_perigee_is_found_in_a_fleet_that_is_interpolated(tmp_path):
    shapes = [("0010000", "15.10000000")] * 8 + [("0900000", "14.53200000")]
    lines = [
        fix_checksum(line.replace("81001", f"8110{n}").replace("10000-3", "00000-0"))
        for n, (eccentricity, motion) in enumerate(shapes)
        for line in (ONE, TWO.replace("0010000", eccentricity).replace("15.10000000", motion))
    ]
    with pytest.warns(leo_gs.InputWarning, match="left out as decayed.*81108"):
        assert orbits(written(tmp_path, "a.tle", "\n".join(lines)), duration="2h").shape[1] == 8


def tabulated(folder, name, identifier, late_s=0):
    """Write HERON-1's elements as an OEM, whose satellite may follow some seconds behind."""
    found = orbits(CASES / "81001.sat", start=NOON, duration="1h")
    stamps = found.epoch.values + np.timedelta64(late_s, "s")
    rows = [
        f"{t} {x} {y} {z} 0 0 0" for t, (x, y, z) in zip(stamps, found.values[:, 0], strict=True)
    ]
    keys = f"OBJECT_NAME={name}\nOBJECT_ID={identifier}\nCENTER_NAME=EARTH\nREF_FRAME=ITRF"
    head = f"CCSDS_OEM_VERS=2.0\nMETA_START\n{keys}\nTIME_SYSTEM=UTC\nMETA_STOP"
    return written(folder, "a.oem", "\n".join([head, *rows]))


@pytest.mark.parametrize(
    ("name", "identifier", "late_s", "count", "warning"),
    [
        ("Heron 1", "UNKNOWN", 0, 1, "its elements are left out"),
        ("Flight model", "2023-901A", 5, 1, "its elements are left out"),
        ("Flight model", "81001", 0, 1, "its elements are left out"),
        ("L01", "L01", 1, 2, r"count as two: L01 and HERON-1 \(8 km"),
        ("HERON-1", "UNKNOWN", 600, 2, "count as two"),
    ],
)
def test_elements_and_an_ephemeris_of_one_satellite_count_once_or_are_named(
    tmp_path, name, identifier, late_s, count, warning
):
    ephemeris = tabulated(tmp_path, name, identifier, late_s)
    with pytest.warns(leo_gs.InputWarning, match=warning):
        found = orbits(CASES / "81001.sat", ephemeris)
    assert found.satellite.values.tolist() == [name] or count == 2
    assert found.sizes["satellite"] == count


def test_another_satellite_on_the_same_track_raises_no_doubt(tmp_path):
    assert orbits(CASES / "81001.sat", tabulated(tmp_path, "B", "B", 60)).sizes["satellite"] == 2


def test_an_ephemeris_outside_the_window_leaves_the_elements_alone(tmp_path):
    later = tabulated(tmp_path, "HERON-1", "81001", 7200).read_text()
    both = written(tmp_path, "b.oem", f"{later}\n{tabulated(tmp_path, 'B', 'B', 60).read_text()}")
    with pytest.warns(leo_gs.InputWarning, match="left out, with no usable positions"):
        found = orbits(CASES / "81001.sat", both, start="2024-03-15T12:05", duration="30min")
    assert found.satellite.values.tolist() == ["HERON-1", "B"]
