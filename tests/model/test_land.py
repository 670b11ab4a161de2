"""Land, regions, and the nearest allowed land."""

import json
import shutil
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from helpers import EAST_ASIA, ROOT, random_stations, real_file, scenario, written
from scipy.spatial import KDTree

import leo_gs
from leo_gs.model.sites.land import land_polygons
from leo_gs.model.sites.regions import load_region, within
from leo_gs.model.sites.territory import load_territory
from leo_gs.support.earth import vertical


def land(**sites):
    return load_territory(scenario(sites=sites))


def region(path, **keys):
    return load_region(scenario(sites={"region": {"file": path, **keys}}).sites.region)


def polygon(folder, *rings):
    return written(folder, "area.json", json.dumps({"type": "Polygon", "coordinates": rings}))


def box(west, south, east, north):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


def write_polygons(path, *shapes):
    with shapefile.Writer(path) as writer:
        writer.field("NAME", "C")
        for name, rings in shapes:
            writer.poly(rings)
            writer.record(name)
    return path


@pytest.mark.parametrize(
    ("place", "lat", "lon", "expected"),
    [
        ("Sahara", 23, 10, True),
        ("Atlantic", 30, -40, False),
        ("Caspian Sea", 42, 50.5, False),
        ("Lake Superior", 47.6, -87.5, False),
        ("Manitoulin, an island in a lake", 45.8, -82.45, True),
        ("Ross Ice Shelf, on 180°", -81, 180, True),
        ("Chukotka, past 180°", 67, 183, True),
        ("beyond 85°S", -87, 30, False),
        ("North Pole", 90, 0, False),
        ("Easter Island", -27.11, -109.35, True),
    ],
)
def test_known_places(place, lat, lon, expected):
    assert land().contains(lat, lon)[0] == expected, place


def test_the_land_test_agrees_with_plain_shapely():
    points, world = random_stations(1, 50_000), land()
    lat, lon = points.lat.values, points.lon.values
    np.testing.assert_array_equal(
        world.contains(lat, lon), shapely.intersects_xy(world.geometry, lon, lat)
    )
    assert world.contains(lat, lon).mean() == pytest.approx(0.29, abs=0.01)


@pytest.mark.parametrize(
    "sites",
    [
        {},
        {"region": EAST_ASIA, "exclude": {"west": 90, "east": 120, "south": 20, "north": 50}},
        {"region": {"west": 170, "east": -170, "south": -25, "north": -10}},
    ],
)
def test_repair_always_ends_on_the_nearest_allowed_land_after_rounding(sites):
    points, allowed = random_stations(2, 3000), land(**sites)
    lat, lon = np.r_[90, -90, 0, points.lat], np.r_[0, 0, 180, points.lon]
    north, east = allowed.nearest(lat, lon)
    assert shapely.intersects_xy(allowed.geometry, east.round(4), north.round(4)).all()
    # The twin measures to the polygons' own edges, on the sphere.
    edge = shapely.get_coordinates(shapely.segmentize(allowed.geometry, 0.02))
    least = KDTree(vertical(edge[:, 1], edge[:, 0])).query(vertical(lat, lon))[0]
    moved = np.linalg.norm(vertical(north, east) - vertical(lat, lon), axis=1)
    expected = np.where(allowed.contains(lat, lon), 0, least)
    np.testing.assert_allclose(moved * 6371, expected * 6371, atol=3)


def test_coarser_land_loses_remote_islands():
    def km_to(lat, lon, resolution):
        found = vertical(*land(land={"resolution": resolution}).nearest(lat, lon))
        return 6371 * np.linalg.norm(found - vertical(lat, lon))

    assert km_to(10.30, -109.22, "intermediate") < 5 < 500 < km_to(10.30, -109.22, "crude")


def test_own_gshhg_shapefiles_with_every_level(tmp_path):
    levels = {
        1: box(0, 0, 20, 20),
        2: box(5, 5, 15, 15),
        3: box(9, 9, 11, 11),
        5: box(0, -80, 20, -70),
    }
    for level, ring in levels.items():
        write_polygons(tmp_path / f"GSHHS_h_L{level}.shp", ("", [ring]))
    lat, lon = [2, 7, 10, -75, 40], [2, 7, 10, 10, 40]
    assert land(land={"gshhg": tmp_path}).contains(lat, lon).tolist() == [1, 0, 1, 1, 0]
    assert not land(land={"gshhg": tmp_path, "antarctica": False}).contains(-75, 10)[0]


def test_land_from_the_cache_warns_as_it_did_when_it_was_built(tmp_path, monkeypatch):
    monkeypatch.setenv("LEO_GS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "first").mkdir()
    write_polygons(tmp_path / "first" / "GSHHS_h_L1.shp", ("", [box(0, 0, 20, 20)]))
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    for folder in ("first", "first", "second"):
        with pytest.warns(leo_gs.InputWarning, match=f"{folder}: the land is made without lakes"):
            assert land(land={"gshhg": tmp_path / folder}).contains(10, 10)[0]
    assert len(list(tmp_path.glob("cache/land/*.npz"))) == 2


def test_real_gshhg_shapefiles_agree_with_the_bundled_land():
    with pytest.warns(leo_gs.InputWarning, match="islands in lakes"):
        theirs = land(land={"gshhg": real_file("regions/gshhg_2.3.7")})
    points = random_stations(3, 20_000)
    bundled = land(land={"resolution": "crude"}).contains(points.lat, points.lon)
    assert (theirs.contains(points.lat, points.lon) == bundled).mean() > 0.998


@pytest.mark.parametrize(
    ("rings", "area", "inside", "outside"),
    [
        ([box(170, 40, 190, 50)], 200, (45, -175), (45, 0)),
        ([box(170, 40, -170, 50)], 200, (45, -175), (45, 0)),
        ([box(-190, 40, -170, 50)[::-1]], 200, (45, 175), (45, 0)),
        ([box(350, 40, 10, 50)], 200, (45, 0), (45, 175)),
        (
            [
                [
                    [170, 40],
                    [180, 40],
                    [-180, 40],
                    [-170, 40],
                    [-170, 50],
                    [-180, 50],
                    [180, 50],
                    [170, 50],
                ]
            ],
            200,
            (45, 180),
            (45, 0),
        ),
        ([box(170, 40, -170, 50), box(-178, 44, 178, 46)], 192, (42, 179), (45, 179)),
        ([box(-180, 60, 180, 70)], 3600, (65, 0), (80, 0)),
        ([box(-180, -90, 180, 90)], 64800, (0, 0), None),
        ([[[10, 60], [130, 60], [-110, 60]]], 10800, (89, -170), (50, 0)),
        ([[[10, -70], [130, -70], [-110, -70]]], 7200, (-89, 10), (-60, 0)),
        ([[[-180, 70], [-60, 70], [60, 70], [180, 70]]], 7200, (80, 0), (60, 0)),
        (
            [[[0, 60], [120, 60], [240, 60]], [[0, 80], [120, 80], [240, 80]]],
            7200,
            (70, 5),
            (85, 5),
        ),
        ([box(0, 0, 10, 10), box(4, 4, 6, 6)], 96, (1, 1), (5, 5)),
    ],
)
def test_holes_poles_and_180_however_written(tmp_path, rings, area, inside, outside):
    found = region(polygon(tmp_path, *rings))
    assert found.area == pytest.approx(area)
    assert within(found, *inside)
    assert outside is None or not within(found, *outside)


def test_an_edge_that_could_go_either_way_is_warned_of(tmp_path):
    with pytest.warns(leo_gs.InputWarning, match="short way"):
        region(polygon(tmp_path, box(-100, 0, 100, 10)))


def test_a_zipped_projected_shapefile_by_attribute(tmp_path):
    squares = [(name, [box(x, 5e6, x + 1e5, 5.1e6)]) for name, x in (("Wést", 4e5), ("East", 6e5))]
    write_polygons(tmp_path / "zones.shp", *squares)
    with pytest.raises(leo_gs.InputError, match="give crs"):
        region(tmp_path / "zones.shp")
    written(tmp_path, "zones.prj", pyproj.CRS("EPSG:32633").to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("zones.*"):
            archive.write(part, f"inner/{part.name}")
    found = region(tmp_path / "all.zip", where={"name": "wést"})
    assert within(found, [45.6, 45.6], [14.4, 16.9]).tolist() == [True, False]
    with pytest.raises(leo_gs.InputError, match="no feature has NAME 'Eest'; try East"):
        region(tmp_path / "all.zip", where={"NAME": "Eest"})
    with pytest.raises(leo_gs.InputError, match="no attribute 'iso'; it has NAME"):
        region(tmp_path / "all.zip", where={"iso": "X"})


def test_a_kml_polygon_with_a_hole_among_points(tmp_path):
    def ring(side, corners):
        text = " ".join(f"{x},{y},0" for x, y in corners)
        return f"<{side}BoundaryIs><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}BoundaryIs>"

    kml = (
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Point><coordinates>1,1</coordinates></Point></Placemark>'
        f"<Placemark><Polygon>{ring('outer', box(0, 0, 10, 10))}{ring('inner', box(4, 4, 6, 6))}</Polygon></Placemark></kml>"
    )
    assert region(written(tmp_path, "a.kml", kml)).area == 96


@pytest.mark.parametrize(
    ("name", "where", "inside", "outside"),
    [
        ("CHN.geo.json", {}, (40, 116), (48, 107)),
        ("FJI.geo.json", {}, (-16.3, -179.95), (-17, 0)),
        ("ZAF.geo.json", {}, (-26, 28), (-29.5, 28.2)),
        ("KML_Samples.kml", {"name": "The Pentagon"}, (38.8722, -77.056), (38.871, -77.056)),
        ("antimeridian_north-pole.json", {}, (80, 0), (30, 0)),
        ("antimeridian_south-pole.json", {}, (-85, 0), (-70, 0)),
        ("antimeridian_over-180.json", {}, (45, -175), (45, 0)),
        ("antimeridian_split.json", {}, (45, -175), (45, 0)),
        ("naturalearth_lowres/naturalearth_lowres.shp", {"name": "Côte d'Ivoire"}, (7, -5), (7, 0)),
        ("naturalearth_lowres/naturalearth_lowres.shp", {"name": "Russia"}, (67, -178), (60, 0)),
        ("naturalearth_lowres/naturalearth_lowres.shp", {"name": "Antarctica"}, (-88, 9), (-60, 0)),
    ],
)
def test_real_regions(name, where, inside, outside):
    found = region(real_file(f"regions/{name}"), where=where)
    assert within(found, *inside)
    assert not within(found, *outside)


def test_a_real_projected_region_lands_on_new_york():
    found = region(real_file("regions/projected_polydf2/polydf2.shp"))
    assert (found.centroid.y, found.centroid.x) == pytest.approx((40.7, -74), abs=0.2)


CASES = ROOT / "tests" / "cases" / "stations"


def test_antarctica_is_left_out_whichever_level_holds_it():
    keys = {"gshhg": CASES / "gshhg_level_1", "resolution": "low"}
    for antarctica in (False, True):
        with pytest.warns(leo_gs.InputWarning, match=r"without lakes .*L3\.shp\)$"):
            polygons = land_polygons(
                scenario(sites={"land": keys | {"antarctica": antarctica}}).sites.land
            )
        inside = shapely.contains_xy(shapely.multipolygons(polygons), [20, 11], [-75, 1])
        assert inside.tolist() == [antarctica, True]
    bundled = scenario(sites={"land": {"resolution": "low", "antarctica": False}}).sites.land
    assert -60 < shapely.total_bounds(land_polygons(bundled))[1] < -55


@pytest.mark.filterwarnings("error::leo_gs.InputWarning")
@pytest.mark.parametrize(
    ("ring", "area"),
    [
        (json.loads((CASES / "band_179.geojson").read_text())["coordinates"][0], 359.98 * 120),
        (box(-179, -30, 179, 30), 358 * 60),
        (box(0, 10, 359.9, 20), 3599),
        (box(-179.99, -90, 179.99, -60), 359.98 * 30),
        ([[-179.9, 0], [179.9, 0], [179.9, 10], [60, 10], [-60, 10], [-179.9, 10]], 3598),
        ([[-179.9, 0], [179.9, 0], [179.9, 5], [179.9, 10], [-179.9, 10], [-179.9, 5]], 3598),
        # An island on 180° is no band.
        (box(179.8, -17, -179.8, -16.5), 0.2),
    ],
)
def test_a_band_that_stops_just_short_of_180_is_no_sliver(tmp_path, ring, area):
    assert region(polygon(tmp_path, ring)).area == pytest.approx(area)


def test_a_tall_strip_on_180_that_could_be_a_band_is_warned_of(tmp_path):
    with pytest.warns(leo_gs.InputWarning, match="add a vertex along it"):
        assert region(polygon(tmp_path, box(-175, -60, 175, 60))).area == 1200
    mended = [[-175, -60], [0, -60], [175, -60], [175, 60], [0, 60], [-175, 60]]
    assert region(polygon(tmp_path, mended)).area == 42000
