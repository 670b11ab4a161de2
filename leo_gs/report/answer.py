"""What a report says of a result, and which of its parts apply to the scenario."""

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.measures import needs_of
from leo_gs.measures.coverage import Rate
from leo_gs.measures.spdop import MeanSpdop
from leo_gs.model.setting.setting import Setting
from leo_gs.model.sites.places import nearest_places
from leo_gs.scenario.keys import Scenario

#: A timeline draws six satellites, which is a fair part of so many.
_FEW_SATELLITES = 12
_HEADINGS = {"height_m": "height m", "mask_deg": "mask °"}
_NEAREST_HEADINGS = {
    "nearest_place": "nearest place",
    "country": "its country",
    "kind": "its kind",
    "distance_km": "distance km",
}


def station_list(setting: Setting, stations: xr.Dataset) -> pd.DataFrame:
    """Return each station's place. One that was placed freely has the nearest place instead."""
    fields = ["country", "kind", "lat", "lon", "height_m", "mask_deg", "antennas", "cost"]
    table = stations[[field for field in fields if field in stations]].to_dataframe()
    table = table.round({"lat": 4, "lon": 4, "height_m": 0}).replace("", np.nan)
    if not table["height_m"].any():
        table = table.drop(columns="height_m")
    table = table.convert_dtypes().rename(columns=_HEADINGS)
    is_new = ~table.index.isin(setting.fixed["station"].values)
    if is_new.any() and not is_new.all():
        table.insert(0, "status", np.where(is_new, "new", "built"))
    if is_new.any() and setting.scenario.sites.candidates is None:
        nearest = nearest_places(stations.isel(station=is_new)).round().convert_dtypes()
        table = table.join(nearest.rename(columns=_NEAREST_HEADINGS))
    return table.dropna(axis="columns", how="all")


def with_places(table: pd.DataFrame, stations: xr.Dataset) -> pd.DataFrame:
    """Put each station's country and kind, if it has them, first in a table indexed by station."""
    fields = [field for field in ("country", "kind") if field in stations]
    places = {field: stations[field].sel(station=table.index.to_numpy()).values for field in fields}
    return table.assign(**places)[list(dict.fromkeys([*fields, *table]))]


def fields_that_apply(scenario: Scenario) -> list[str]:
    """Return the fields worth a map: those of the needs, and SPDOP if enough stations must see."""
    needs = needs_of(scenario)
    fields = [need.field for need in needs]
    if max(scenario.tracking.k, *(need.in_view for need in needs)) >= MeanSpdop().in_view:
        fields.append(MeanSpdop.field)
    return list(dict.fromkeys(fields))


def asks_beyond_rates(scenario: Scenario) -> bool:
    """Tell whether a need is neither a rate nor about SPDOP, whose failures every report holds."""
    needs = needs_of(scenario)
    return any(not isinstance(need, Rate) and need.field != MeanSpdop.field for need in needs)


def timeline_applies(setting: Setting) -> bool:
    """Tell whether single passes matter: a need is about time, or the satellites are few."""
    is_about_time = any(need.report_unit == "s" for need in needs_of(setting.scenario))
    return is_about_time or len(setting.constellation.names) <= _FEW_SATELLITES


def without_geometry(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Drop a table's SPDOP columns where the scenario has no use for SPDOP."""
    if MeanSpdop.field in fields_that_apply(scenario):
        return table
    return table.loc[:, ~table.columns.str.contains("SPDOP|determinable")]
