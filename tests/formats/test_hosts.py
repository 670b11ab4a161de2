"""Lists of hosts: their prices, their other columns, and several lists at once."""

import numpy as np
import pytest

import leo_gs
from leo_gs import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::leo_gs.InputWarning")


def read(tmp_path, text, **options):
    (path := tmp_path / "hosts.csv").write_text(text, encoding="utf-8")
    return leo_gs.read_stations(path, **options)


@pytest.mark.parametrize(
    ("heading", "field", "value"),
    [
        ("Price (USD/min)", "price_per_minute", 120),
        ("pricePerMinute", "price_per_minute", 120),
        ("cost_per_min", "price_per_minute", 120),
        ("$/min", "price_per_minute", 120),
        ("Rate (EUR per minute)", "price_per_minute", 120),
        ("Hourly cost", "price_per_minute", 2),
        ("Preis pro Stunde", "price_per_minute", 2),
        ("Price/s", "price_per_minute", 7200),
        ("每分钟价格", "price_per_minute", 120),
        ("Cost/Pass", "price_per_pass", 120),
        ("Fee per contact", "price_per_pass", 120),
        ("Min. price per pass", "price_per_pass", 120),
        ("Price", "cost", 120),
        ("Minimum cost", "cost", 120),
        ("Cost (M$)", "cost", 120),
        ("Cost per site", "cost", 120),
        ("Annual cost", "cost", 120),
        ("Price per GB", None, None),
        ("Cost (USD/day)", None, None),
        ("Usage cost", None, None),
        ("Passes per day", None, None),
    ],
)
def test_money_goes_to_the_field_for_what_it_pays_for(tmp_path, heading, field, value):
    stations = read(tmp_path, f"name,lat,lon,{heading}\nA,47.25,8.75,120\n")
    money = {"cost", "price_per_pass", "price_per_minute"} & set(stations)
    assert {name: stations[name].item() for name in money} == ({field: value} if field else {})


def test_a_cost_that_recurs_gives_way_to_the_one_off_cost_or_is_named(tmp_path):
    assert read(tmp_path, "lat,lon,monthly cost,setup cost\n1,2,3,4\n")["cost"].item() == 4
    with pytest.warns(InputWarning, match="'monthly cost' recurs"):
        read(tmp_path, "lat,lon,monthly cost\n1,2,3\n")


@pytest.mark.parametrize("field", ["price_per_pass", "price_per_minute"])
def test_a_negative_price_is_refused_by_name(tmp_path, field):
    with pytest.raises(InputError, match=f"line 3: {field} -4 is outside"):
        read(tmp_path, f"name,lat,lon,{field}\nA,1.5,2,3\nB,2,3,-4\n")
    with pytest.raises(InputError, match=f"'S001': {field} is -4"):
        leo_gs.make_stations([1], [2], **{field: -4})


@pytest.mark.filterwarnings("error::leo_gs.InputWarning")
@pytest.mark.parametrize("ending", ["csv", "geojson", "kml"])
def test_prices_read_back_from_every_format_without_a_warning(tmp_path, ending):
    prices = {"cost": [5, 0], "price_per_pass": [np.nan, 80], "price_per_minute": [4.125, 9]}
    stations = leo_gs.make_stations([47.25, -33], [8.75, 151], **prices)
    leo_gs.write_stations(stations, path := tmp_path / f"hosts.{ending}")
    assert leo_gs.read_stations(path).identical(stations)
