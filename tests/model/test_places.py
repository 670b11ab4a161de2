"""Real places as candidates, and the place nearest to a station."""

import airportsdata
import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import random_stations, scenario, written
from pyproj import Geod

import leo_gs
from leo_gs.model.sites.land import land_polygons
from leo_gs.model.sites.listed import candidate_stations
from leo_gs.model.sites.places import REVIEWED, TOWNS, all_places, nearest_places
from leo_gs.scenario.site_keys import Land

EVERY_KIND = ["town", "airfield", "base"]


def hosts(sites=None, **candidates):
    found = candidate_stations(scenario(sites={"candidates": candidates, **(sites or {})}))
    return found.to_dataframe()


@pytest.mark.parametrize(
    ("lat", "lon", "name", "country"),
    [
        (-25.07, -130.10, "Adamstown", "PN"),
        (-37.07, -12.31, "Edinburgh of the Seven Seas", "SH"),
        (-49.35, 70.22, "Port-aux-Français", "TF"),
        (-54.50, 158.94, "Macquarie", "AU"),
        (-22.56, 17.08, "Windhoek", "NA"),
        (18.78, 100.78, "Nan", "TH"),
    ],
)
def test_small_islands_and_names_that_look_missing_are_kept(lat, lon, name, country):
    place = nearest_places(leo_gs.make_stations([lat], [lon])).iloc[0]
    assert place["nearest_place"].startswith(name)
    assert place["country"] == country
    assert place["distance_km"] < 2


def test_the_nearest_place_is_that_of_a_search_through_all():
    stations, places = random_stations(3, 4), all_places().query("year_round")
    found = nearest_places(stations)
    for name, station in stations.to_dataframe().iterrows():
        here = np.full((len(places), 2), [station["lon"], station["lat"]]).T
        metres = Geod(ellps="WGS84").inv(*here, places["lon"].values, places["lat"].values)[2]
        assert found.loc[name, "distance_km"] == pytest.approx(metres.min() / 1000, rel=0.005)


def test_every_base_is_on_or_beside_land():
    bases = all_places().query("kind == 'base'").set_index("name")
    tree = shapely.STRtree(land_polygons(Land()))
    points = shapely.points(bases["lon"], bases["lat"])
    ashore = np.unique(tree.query(points, "dwithin", distance=0.25)[0])
    # The bundled shoreline leaves out these islets.
    assert set(bases.index) - set(bases.index[ashore]) == {
        "Raphaël Island Station (St Brandon)",
        "São Pedro e São Paulo Scientific Station",
    }


def test_places_are_chosen_by_kind_and_country_and_costed_by_kind():
    found = hosts(places=["town", "base"], countries=["br", "AR"], cost={"base": 5})
    assert set(found["country"]) == {"BR", "AR"}
    assert set(zip(found["kind"], found["cost"], strict=True)) == {("town", 1), ("base", 5)}
    assert found.index.is_unique
    assert {"São Paulo", "Trindade Island Oceanographic Post"} <= set(found.index)
    others = hosts(places="base", except_countries="AQ")
    assert "cost" not in others
    assert "AQ" not in set(others["country"])
    assert "Macquarie Island Station" in others.index


SEASONAL_OR_ABANDONED = [
    ("Union Glacier", "AQ"),
    ("Halley", "AQ"),
    ("Wilkins", "AQ"),
    ("Patriot Hills", "AQ"),
    ("Grytviken", "GS"),
    ("Yagga Yagga", "AU"),
    ("Casco Cove", "US"),
    ("Lonely Air Station", "US"),
    ("George Lake", "CA"),
    ("Tanquary Fiord", "CA"),
    ("Sorol", "FM"),
]


def test_seasonal_and_abandoned_places_are_left_out_unless_asked_for():
    countries = [country for _, country in SEASONAL_OR_ABANDONED]
    usual = hosts(places=EVERY_KIND, countries=countries)
    every = hosts(places=EVERY_KIND, countries=countries, seasonal=True)
    for name, country in SEASONAL_OR_ABANDONED:
        found = [
            t.index[t["country"] == country].str.startswith(name).sum() for t in (usual, every)
        ]
        assert found == [0, 1], name
    assert set(usual.query("country == 'AQ'")["kind"]) == {"base"}
    # A runway beside a town, a village's with an airline code, and two places known to be lived in.
    kept = {"Northam Airport", "Grise Fiord Airport", "Giles Airport", "Pingelap"}
    assert kept <= set(usual.index)
    assert not every.index.str.startswith("Matienzo").any()


def test_the_nearest_place_is_in_use_all_year():
    union_glacier = leo_gs.make_stations([-79.78], [-83.32])
    assert nearest_places(union_glacier)["nearest_place"].item() == "Belgrano II Base"


def test_every_review_names_one_place_of_its_source():
    review = pd.read_csv(REVIEWED, comment="#", keep_default_na=False)
    towns = pd.read_csv(TOWNS, comment="#", usecols=["country", "name"], keep_default_na=False)
    known = (towns["country"] + towns["name"]).tolist()
    known += [field["country"] + code for code, field in airportsdata.load().items()]
    counts = pd.Series(known).value_counts()
    assert [entry for entry in review["country"] + review["id"] if counts.get(entry) != 1] == []
    assert set(review["status"]) == {"year-round", "seasonal", "abandoned", "misplaced"}


def test_a_place_is_listed_once():
    places = all_places()
    for name in ("Kapingamarangi", "Port-aux-Français", "Yagga Yagga", "Niagara Falls$"):
        named = places[places["name"].str.match(name)]
        assert len(named) == named["country"].nunique() > 0, name
    assert set(places.query("name == 'Niagara Falls'")["country"]) == {"CA", "US"}


@pytest.mark.parametrize(
    ("country", "airfield"),
    [("PR", "Luis Munoz Marin"), ("VI", "Cyril E King"), ("SJ", "Svalbard"), ("AX", "Mariehamn")],
)
def test_an_airfield_in_a_territory_has_the_territorys_code(country, airfield):
    assert hosts(places="airfield", countries=country).index.str.startswith(airfield).any()


def test_an_airfield_has_its_height_in_metres():
    found = hosts(places="airfield", countries="BO")
    assert found.loc["El Alto International Airport", "height_m"] == pytest.approx(4061, abs=20)


def test_the_limits_on_sites_apply_to_places_without_a_warning(tmp_path, recwarn):
    built = written(tmp_path, "built.csv", "name,lat,lon\nPerth,-31.95,115.86\n")
    sites = {
        "region": {"west": 110, "east": 155, "south": -45, "north": -10},
        "exclude": {"west": 140, "east": 155, "south": -45, "north": -10},
        "fixed": built,
        "min_spacing_deg": 2,
    }
    found = hosts(sites, places=EVERY_KIND)
    assert {"Darwin", "Adelaide", "Geraldton"} <= set(found.index)
    assert not {"Sydney", "Perth", "Mandurah", "Jakarta"} & set(found.index)
    assert not [w for w in recwarn if w.category is leo_gs.InputWarning]


def test_the_limits_on_land_apply_to_places():
    pole = "Amundsen-Scott South Pole Station"
    assert pole not in hosts(places="base").index
    assert pole in hosts({"land": {"max_latitude_deg": 90}}, places="base").index
    assert hosts({"land": {"antarctica": False}}, places="base")["lat"].min() > -60


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"places": "city"}, r"sites.candidates.places: .*'town', 'airfield' or 'base'"),
        ({"countries": "BR"}, r"sites.candidates.places: missing"),
        ({"places": "town", "country": "BR"}, r"did you mean countries\?"),
        ({"places": "town", "countries": "Brazil"}, r"countries: 'Brazil' is not a two-letter"),
        ({"places": "town", "except_countries": "UK"}, r"except_countries: .* is GB"),
        ({"places": "town", "countries": "BR", "except_countries": "AR"}, r"not both"),
        ({"places": "town", "cost": {"town": -1}}, r"cost.town: should be greater"),
        ({"places": "base", "countries": "CH"}, r"no base is listed there"),
    ],
)
def test_a_mistake_is_refused_by_its_key(keys, message):
    with pytest.raises(leo_gs.InputError, match=message):
        hosts(**keys)


def test_a_chosen_station_carries_its_place():
    sites = {"candidates": {"places": "base"}}
    goal, search = {"objective": "spdop", "stations": 9}, {"generations": 0, "effort": 0.02}
    result = leo_gs.optimize(scenario(sites=sites, goal=goal, search=search))
    chosen = result.best.to_dataframe()
    listed = all_places().query("kind == 'base'").set_index("name").loc[chosen.index]
    columns = ["lat", "lon", "country", "kind"]
    assert chosen[columns].values.tolist() == listed[columns].values.tolist()
