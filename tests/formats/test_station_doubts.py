"""Station files that hold placeholders, remarks and doubtful numbers, or are of other formats."""

import re
import warnings

import numpy as np
import pytest
from helpers import ROOT, written

import leo_gs

CASES = ROOT / "tests" / "cases" / "stations"
HEAD = "name,lat,lon,height_m\n"
ALDER, BIRCH, CEDAR = (47.25, 8.75, 430), (-33.625, 151.875, 25), (64.75, -147.625, 210)
A, B = "A,47.25,8.75,430\n", "B,-33.625,151.875,25\n"
XYZ = "4287128.3104 659852.1580 4660991.1396"
LOG = (CASES / "aldr_20240315.log").read_text()
SPLIT = "47,15,0,8,45,0"
BY_NUMBER = {"columns": {"lat": 1, "lon": 2, "name": 3}}


def file_of(source, folder):
    return written(folder, "sites.txt", source) if "\n" in source else CASES / source


def read(source, folder, **options):
    """Return the stations of a case or of some text, and all that was warned of."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", leo_gs.InputWarning)
        stations = leo_gs.read_stations(file_of(source, folder), **options)
    return stations, " | ".join(str(warning.message) for warning in heard)


READ = {
    "zeros": ("zero_rows.csv", {}, [ALDER, BIRCH, CEDAR], "left out.*Dune Camp, Elm Yard"),
    "one row of zeros": (f"{HEAD}{A}Z,0.0,0.0,\n", {}, [ALDER, (0, 0, 0)], "placeholder: Z"),
    "lone zeros": (f"{HEAD}E,0,9,0\nM,9,0,0\nZ,0,0,0\n", {}, [(0, 9, 0), (9, 0, 0), (0, 0, 0)], None),
    "tall": ("tall_site.csv", {}, [ALDER, (-16.375, -68.125, 13450), BIRCH], r"Condor Pass.*4100 m"),
    "deep": (f"{HEAD}A,47.25,8.75,-999\n", {}, [(47.25, 8.75, -999)], "placeholder"),
    "TBD": ("height_tbd.csv", {}, [ALDER, (*BIRCH[:2], 0), CEDAR], "height.*'TBD' in line 3"),
    "?": (f"{HEAD}{A}B,1.5,2,?\nC,3,4,not surveyed\n", {}, [ALDER, (1.5, 2, 0), (3, 4, 0)], "line 4"),
    "remark": ("remark_line.csv", {}, [ALDER, BIRCH, CEDAR], "line 2: a remark"),
    "sentence": (f"{HEAD}Latitude is north, longitude is east,,\n{A}", {}, [ALDER], "line 2"),
    "phrase": (f"{HEAD}Latitude north, longitude east\n{A}", {}, [ALDER], "line 2"),
    "lone line": (f"{HEAD}Coordinates Are WGS84\n{A}", {}, [ALDER], "line 2"),
    "footnote": (f"{HEAD}{A}all were surveyed in 2021\n{B}", {}, [ALDER, BIRCH], "line 3"),
    "remark on feet": ("name,lat,lon,height\nNote: heights in feet\nA,1.5,2,1000\n", {}, [(1.5, 2, 304.8)], "was applied"),
    "remark on west": (f"{HEAD}Note: latitude north, longitude west\n{A}", {}, [(47.25, -8.75, 430)], "was applied"),
    "remark among blanks": ("name lat lon\nNote: latitude north longitude east\nA 1.5 2\n", {}, [(1.5, 2, 0)], "remark"),
    "laser": ("laser_sites.snx", {}, [ALDER, (37.625, -75.5, 6)], None),
    "Gpredict": ("rooftop.qth", {}, [ALDER], None),
    "Gpredict, west": ("# home\n[QTH]\nALT=5\nLON=-70,5\nLAT=-33,25\n", {}, [(-33.25, -70.5, 5)], None),
    "log": ("aldr_20240315.log", {}, [ALDER], None),
    "two logs": (LOG + LOG.replace("430.0", "(F7.1)"), {}, [ALDER, ALDER], None),
    "log, angles alone": (re.sub(r": [\d.]{8,}\n", ":\n", LOG).replace("+008", "-000"), {}, [(47.25, -0.75, 430)], None),
    "log, XYZ alone": (LOG.replace("+471500.00", "(+/-DDMMSS.SS)"), {}, [ALDER], None),
    "log, wrong sign": (LOG.replace("+008", "-008"), {}, [ALDER], "not where X, Y and Z"),
    "EWKT": (f"name,geom\nA,SRID=4978;POINT Z ({XYZ})\n", {}, [ALDER], None),
    "WKT and crs": (f"name,geom\nA,POINT({XYZ})\n", {"crs": "EPSG:4978"}, [ALDER], None),
    "WKT alone": (f"name,geom\nA,POINT Z ({XYZ})\n", {}, [ALDER], None),
    "feet in WKT": ("name,geom\nA,SRID=8767;POINT Z (1010000 190000 250)\n", {}, [(40.68815, -73.90715, 76.2)], None),
    "metres said": ("name,x,y,height_m\nA,1010000,190000,250\n", {"crs": "EPSG:8767"}, [(40.68815, -73.90715, 250)], None),
    "a map in feet": ("name,x,y,height\nA,1010000,190000,250\n", {"crs": "EPSG:2263"}, [(40.68815, -73.90715, 250)], "taken as metres"),
    "decimals chosen": (f"name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec,lat_dd,lon_dd\nA,{SPLIT},47.25,8.75\n", {"columns": {"lat": "lat_dd", "lon": "lon_dd"}}, [(47.25, 8.75, 0)], "not used: 'lat_deg', 'lat_min'"),
    "whole decimals chosen": ("name,lat,lon,lat_deg,lat_min,lon_deg,lon_min\nA,47,8,47,15,8,45\n", {"columns": {"lat": 2, "lon": 3}}, [(47, 8, 0)], "not used"),
    "decimals, then parts": ("name,lat,lat_min,lat_sec,lon,lon_min,lon_sec\nA,47.25,15,0,8.75,45,0\n", {"columns": {"lat": 2, "lon": 5}}, [(47.25, 8.75, 0)], "not used"),
    "parts that fit": ("lat,lon,lat min,lat sec,lon min,lon sec\n47.25,8.75,15,0,45,0\n10,20,0,0,0,0\n", {"columns": {"lat": 1, "lon": 2}}, [(47.25, 8.75, 0), (10, 20, 0)], "not used"),
    "both forms": (f"name,lat,lon,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\nA,47.25,8.75,{SPLIT}\n", {}, [(47.25, 8.75, 0)], None),
}  # fmt: skip


@pytest.mark.parametrize(("source", "options", "expected", "warning"), READ.values(), ids=READ)
def test_a_file_is_read_right_and_what_is_doubtful_is_said(
    tmp_path, source, options, expected, warning
):
    stations, said = read(source, tmp_path, **options)
    np.testing.assert_allclose(
        np.c_[stations.lat, stations.lon], np.array(expected)[:, :2], 0, 1e-5
    )
    np.testing.assert_allclose(stations.height_m, np.array(expected)[:, 2], atol=0.06)
    assert "mask_deg" not in stations
    assert re.search(warning, said) if warning else not said, said


def test_heights_take_the_unit_of_a_compound_system(tmp_path):
    stations, _ = read("state_plane.csv", tmp_path, crs="EPSG:8767")
    np.testing.assert_allclose(stations.height_m, [76.2, 115.8], atol=0.03)


def test_fractions_that_look_like_minutes_are_said_and_the_advice_works(tmp_path):
    stations, said = read("packed_fractions.csv", tmp_path)
    assert stations.lat[0] == 65.49
    assert "may be minutes" in said
    text = (CASES / "packed_fractions.csv").read_text()
    stations, said = read(text.replace("lat,lon", "lat (DD.MM),lon (DD.MM)"), tmp_path)
    assert (stations.lat[0], stations.lon[0], said) == pytest.approx(
        (65.8167, 8.6833, ""), abs=1e-4
    )
    assert not read(text.replace("lat,", "lat (decimal),"), tmp_path)[1]
    assert not read(text.replace("65.49", "65.61"), tmp_path)[1]
    seconds = "".join(f"S{n},{40 + n}.{n}145,-{n}.3{n}07,0\n" for n in range(1, 6))
    assert "DD.MMSS" in read(HEAD + seconds, tmp_path)[1]
    campus = "".join(f"S{n},47.2{n},8.1{n},0\n" for n in range(10, 40))
    assert not read(HEAD + campus, tmp_path)[1]


@pytest.mark.parametrize(
    ("headings", "is_mask"),
    [
        ("feed az angle,feed elev angle", False),
        ("Azimuth (deg),Elevation (deg)", False),
        ("size,Dish elevation angle", False),
        ("size,Look elevation [deg]", False),
        ("方位角,仰角", False),
        ("Azimuth (deg),Min elevation (deg)", True),
        ("size,Antenna elevation mask", True),
        ("size,Elevation angle", True),
    ],
)
def test_where_a_dish_points_is_no_mask(tmp_path, headings, is_mask):
    text = (CASES / "dish_angles.csv").read_text()
    stations, said = read(text.replace("feed az angle,feed elev angle", headings), tmp_path)
    assert ("mask_deg" in stations) == is_mask
    assert is_mask or re.search(f"not used: .*{re.escape(headings.split(',')[1])}", said)


def test_a_low_elevation_beside_an_azimuth_is_doubted_as_a_height(tmp_path):
    assert "a dish points" in read("lat,lon,az,el\n1.5,2,165,34\n", tmp_path)[1]


def test_a_price_for_use_is_no_cost(tmp_path):
    stations, said = read("hosts_tariff.csv", tmp_path)
    assert list(stations.price_per_minute) == [4.5, 9]
    assert "cost" not in stations
    assert "a price for use" in said


def test_names_with_blanks_are_whole_or_said_to_be_cut(tmp_path):
    stations, _ = read("two_word_names.txt", tmp_path, **BY_NUMBER)
    assert list(stations.station) == ["North Cape", "North Ridge", "Solo"]
    _, said = read("61.25 12.5 North Cape\n48.5 -3.75 Long Ridge\n", tmp_path, **BY_NUMBER)
    assert "'North' may have been cut at a blank" in said
    assert "cut at a blank" in read("1.5 2 Site 7\n3.5 4 Site 8\n", tmp_path, **BY_NUMBER)[1]


REFUSED = {
    "mixed_marks.csv": "line 3: the separators are mixed",
    f"{HEAD}{A}B;-33,625;151,875;25\n": "line 3: the separators are mixed",
    f"{HEAD}{A}B\t-33.625\t151.875\t25\n": "line 3: the separators are mixed",
    f"name;lat;lon;height_m\n{A}{B}": "line 2: the separators are mixed",
    f"{HEAD}{A}Mount Pleasant Radio Observatory,,,\n": "line 3: latitude is missing",
    f"{HEAD}{A}la isla del sur;-33.6;151.8;25\n": "line 3: the separators are mixed",
    "lat,lat min,lon,lon min\n47.25,40,8.75,10\n": "minutes or seconds that can't be",
    "lat,lon,price_per_pass\n1,2,TBD\n": "'TBD' is not a number",
    "name,geom\nA,SRID=4978;POINT(4287128 659852)\n": "Earth-fixed, and needs X, Y and Z",
    "other_a.xml": "an XML file, a format that is not supported",
    "other_b.ssc": "an SSC file",
    "other_c.rnx": "a RINEX file",
    "other_d.yaml": "a YAML file",
    "- {name: A, lat: 47.25, lon: 8.75}\n- {name: B, lat: 1.5, lon: 2}\n": "a YAML file",
    '[[station]]\nname = "A"\nlat = 47.25\nlon = 8.75\n': "TOML",
    "[A]\nlat=47.25\nlon=8.75\n": "INI",
    "KD2BD\n 40.36\n 74.08\n 25\n": "a PREDICT station file",
    "%PDF-1.4\n1 0 obj\n": "a PDF document",
    "../orbits/low_perigee.tle": "a file of TLEs",
    "../orbits/scale_a.oem": "a CCSDS orbit message",
    "../orbits/sixtieth_minute.sp3": "an SP3 orbit file",
    "../orbits/81001.sat": "INI",
}


@pytest.mark.parametrize(("source", "cause"), REFUSED.items(), ids=REFUSED.values())
def test_a_refusal_names_the_cause_and_gives_no_advice_that_cannot_help(tmp_path, source, cause):
    with pytest.raises(leo_gs.InputError, match=cause) as refusal:
        leo_gs.read_stations(file_of(source, tmp_path))
    assert "price" in source or not re.search("columns=|quotes", str(refusal.value))
