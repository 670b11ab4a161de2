"""Real places that might host a station: towns, airfields and staffed bases.

A place is a lead to follow, not a permit. docs/places.md says where the lists come from.
"""

from functools import cache
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Geod

from leo_gs.scenario.site_keys import Places
from leo_gs.support.earth import vertical
from leo_gs.support.errors import InputError
from leo_gs.support.network import as_stations, make_stations

TOWNS = Path(__file__).parent / "data" / "towns.csv.xz"
REMOTE = Path(__file__).parent / "data" / "remote.csv"
CREDIT = (
    "A place is a lead to follow, not a permit. Towns are from GeoNames (CC BY 4.0) and airfields "
    "from airportsdata (MIT); the list of staffed bases is model-compiled."
)
ANTARCTICA = "AQ"
#: The cost of a kind of place that ``cost`` leaves out.
DEFAULT_COST = 1.0
_METRES_PER_FOOT = 0.3048
#: Remote runways that airportsdata lists and a search would seize on. Pegasus, Patriot Hills and
#: French Frigate Shoals are closed, nobody lives on Browse Island, and Matienzo is 100 km astray.
_UNUSABLE_AIRFIELDS = ("NZPG", "SCPZ", "PHHF", "YBWS", "SAWZ")


@cache
def all_places() -> pd.DataFrame:
    """Return every place: ``name``, ``country``, ``kind``, ``lat``, ``lon`` and ``height_m``.

    Bases come first, then towns from the largest down, then airfields, those with an IATA code
    ahead: of two neighbours, the earlier is the better lead. The table is shared; don't change it.
    """
    # Without keep_default_na, Namibia's code and the town of Nan would be read as missing.
    remote = pd.read_csv(REMOTE, skiprows=3, keep_default_na=False)
    towns = pd.read_csv(TOWNS, skiprows=2, keep_default_na=False).assign(kind="town", height_m=0)
    with as_file(files("airportsdata") / "airports.csv") as file:
        airfields = pd.read_csv(file, keep_default_na=False)
    airfields = airfields[~airfields["icao"].isin(_UNUSABLE_AIRFIELDS)]
    airfields = airfields.sort_values("iata", key=lambda code: code == "", kind="stable")
    height_m = (airfields["elevation"] * _METRES_PER_FOOT).round()
    airfields = airfields.assign(kind="airfield", height_m=height_m).round({"lat": 4, "lon": 4})
    is_base = remote["kind"] == "base"
    parts = [remote[is_base], towns, remote[~is_base], airfields]
    return pd.concat([part[remote.columns] for part in parts], ignore_index=True)


@cache
def _index_of_places() -> Any:
    # Imported here because a report on hosted or built stations has no need of it.
    from scipy.spatial import KDTree

    places = all_places()
    return KDTree(vertical(places["lat"].values, places["lon"].values), balanced_tree=False)


def select_places(keys: Places) -> pd.DataFrame:
    """Return the rows of `all_places` that are of the kinds and in the countries asked for."""
    places = all_places()
    known = set(places["country"].unique())
    for key in ("countries", "except_countries"):
        for code in getattr(keys, key):
            if code not in known:
                hint = "the United Kingdom is GB" if code == "UK" else "use ISO 3166 codes"
                raise InputError(f"{key}: no place has the country code {code}; {hint}")
    chosen = places["kind"].isin(keys.places) & ~places["country"].isin(keys.except_countries)
    if keys.countries:
        chosen &= places["country"].isin(keys.countries)
    return places[chosen]


def as_hosts(places: pd.DataFrame, keys: Places) -> xr.Dataset:
    """Return rows of `all_places` as stations, with the cost of their kind if costs are given."""
    costs = places["kind"].map(keys.cost).fillna(DEFAULT_COST) if keys.cost else None
    return make_stations(
        places["lat"],
        places["lon"],
        places["height_m"],
        places["name"].tolist(),
        cost=costs,
        country=places["country"].tolist(),
        kind=places["kind"].tolist(),
    )


def nearest_places(stations: xr.Dataset) -> pd.DataFrame:
    """Return the town, airfield or staffed base that is nearest to each station.

    Parameters
    ----------
    stations
        A network, from `make_stations`, `read_stations` or a search.

    Returns
    -------
    pandas.DataFrame
        By station: ``nearest_place``, its ``country`` (ISO 3166) and ``kind``, and
        ``distance_km`` along the WGS84 ellipsoid.

    Examples
    --------
    >>> bouvet = make_stations([-54.42], [3.36], names=["Bouvet Island"])
    >>> place = nearest_places(bouvet).loc["Bouvet Island"]
    >>> place["nearest_place"], round(place["distance_km"])
    ('Gough Island Weather Station', 1850)
    """
    stations, places = as_stations(stations), all_places()
    lat, lon = stations["lat"].values, stations["lon"].values
    found = places.iloc[_index_of_places().query(vertical(lat, lon))[1]]
    _, _, metres = Geod(ellps="WGS84").inv(lon, lat, found["lon"].values, found["lat"].values)
    table = found[["name", "country", "kind"]].rename(columns={"name": "nearest_place"})
    table = table.assign(distance_km=np.asarray(metres) / 1000)
    return table.set_axis(pd.Index(stations["station"].values, name="station"))
