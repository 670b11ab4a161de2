"""The stations that a scenario lists: those already built, and the hosts on offer."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from leo_gs.formats.stations import read_stations
from leo_gs.model.sites.places import ANTARCTICA, as_hosts, select_places
from leo_gs.model.sites.regions import load_region, within
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import refusal
from leo_gs.scenario.site_keys import Places, StationFile
from leo_gs.support.earth import Floats, vertical
from leo_gs.support.errors import InputError, listing, warn
from leo_gs.support.network import make_stations

#: A host within about a metre of a fixed station is that station.
_SAME_SITE_DEG = 1e-5
_NOT_ALLOWED = "outside the region, excluded, or too near a fixed station"


def _read(source: StationFile) -> xr.Dataset:
    options = dict(source)
    return read_stations(options.pop("file"), **options)


def fixed_stations(scenario: Scenario) -> xr.Dataset:
    """Return the stations that stay where they are; there may be none."""
    return _read(scenario.sites.fixed) if scenario.sites.fixed else make_stations([], [])


def candidate_stations(scenario: Scenario) -> xr.Dataset | None:
    """Return the hosts to choose from, or None where any allowed land will do.

    A host is trusted to be buildable, on the land map or not, but it must respect the region, the
    exclusions and the spacing from fixed stations.
    """
    source = scenario.sites.candidates
    if source is None:
        return None
    if isinstance(source, Places):
        return _real_places(scenario, source)
    hosts = _read(source)
    allowed = _allowed(scenario, hosts["lat"].values, hosts["lon"].values)
    if not allowed.all():
        dropped = listing(list(hosts["station"].values[~allowed]))
        warn(f"{source.file}: left out as {_NOT_ALLOWED}: {dropped}")
    return hosts.isel(station=allowed)


def _real_places(scenario: Scenario, keys: Places) -> xr.Dataset:
    """Return the places asked for. Nobody chose them one by one, so the land's limits apply too."""
    try:
        places = select_places(keys)
    except InputError as error:
        raise refusal(scenario, "sites.candidates", str(error)) from None
    land = scenario.sites.land
    places = places[places["lat"].abs() <= land.max_latitude_deg]
    if not land.antarctica:
        places = places[places["country"] != ANTARCTICA]
    if places.empty:
        cause = f"no {' or '.join(keys.places)} is listed there; allow more kinds or countries"
        raise refusal(scenario, "sites.candidates", cause)
    return as_hosts(places[_allowed(scenario, places["lat"].values, places["lon"].values)], keys)


def _allowed(scenario: Scenario, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
    """Tell which hosts may be used, or refuse the scenario if none may."""
    sites, fixed = scenario.sites, fixed_stations(scenario)
    allowed = np.ones(len(lat), bool)
    if sites.region:
        allowed &= within(load_region(sites.region), lat, lon)
    for area in sites.exclude:
        allowed &= ~within(load_region(area), lat, lon)
    directions = vertical(lat, lon)
    closest = np.cos(np.radians(max(sites.min_spacing_deg, _SAME_SITE_DEG)))
    for station in vertical(fixed["lat"].values, fixed["lon"].values):
        allowed &= directions @ station <= closest
    if not allowed.any():
        raise refusal(scenario, "sites.candidates", f"every one is {_NOT_ALLOWED}")
    return allowed
