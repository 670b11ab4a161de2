"""The stations that a scenario lists: those already built, and the hosts on offer."""

import numpy as np
import xarray as xr

from leo_gs.earth import vertical
from leo_gs.errors import listing, warn
from leo_gs.formats.stations import read_stations
from leo_gs.network import make_stations
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import refusal
from leo_gs.scenario.site_keys import StationFile
from leo_gs.sites.regions import load_region, within


def _read(source: StationFile) -> xr.Dataset:
    options = dict(source)
    return read_stations(options.pop("file"), **options)


@remembered("sites.fixed")
def fixed_stations(scenario: Scenario) -> xr.Dataset:
    """Return the stations that stay where they are; there may be none."""
    return _read(scenario.sites.fixed) if scenario.sites.fixed else make_stations([], [])


@remembered("sites")
def candidate_stations(scenario: Scenario) -> xr.Dataset | None:
    """Return the hosts to choose from, or None where any allowed land will do.

    A listed host is trusted to be buildable, on the land map or not, but it must respect the
    region, the exclusions and the spacing from fixed stations.
    """
    sites = scenario.sites
    if sites.candidates is None:
        return None
    hosts, fixed = _read(sites.candidates), fixed_stations(scenario)
    lat, lon = hosts["lat"].values, hosts["lon"].values
    allowed = within(load_region(sites.region), lat, lon) if sites.region else lat == lat
    for area in sites.exclude:
        allowed &= ~within(load_region(area), lat, lon)
    closeness = vertical(lat, lon) @ vertical(fixed["lat"].values, fixed["lon"].values).T
    allowed &= (closeness <= np.cos(np.radians(max(sites.min_spacing_deg, 1e-5)))).all(axis=1)
    cause = "outside the region, excluded, or too near a fixed station"
    if not allowed.any():
        raise refusal(scenario, "sites.candidates", f"every one is {cause}")
    if not allowed.all():
        dropped = listing(list(hosts["station"].values[~allowed]))
        warn(f"{sites.candidates.file}: left out as {cause}: {dropped}")
    return hosts.isel(station=allowed)
