"""The dimensions, units and meaning of each variable of a report."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

_SAMPLE = ("epoch", "satellite")
VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "multiplicity": (_SAMPLE, "1", "stations in view"),
    "spdop": (_SAMPLE, "1", "satellite position dilution of precision"),
    "spdop_isl": (_SAMPLE, "1", "SPDOP from stations and links"),
    "links": (_SAMPLE, "1", "inter-satellite links"),
    "in_service": (_SAMPLE, "1", "whether the satellite is above the service area"),
    "observing_rate": (("k",), "1", "worst satellite's share of epochs with k stations in view"),
    "mean_rate": (("k",), "1", "mean satellite's share of epochs with k stations in view"),
    "service_rate": (("k",), "1", "observing rate over the service area's samples alone"),
    "satellite_rate": (("satellite",), "1", "share of epochs with tracking.k stations in view"),
    "gap_s": (("satellite",), "s", "longest time in the service area under tracking.k stations"),
    "longest_gap_s": ((), "s", "longest gap of any satellite"),
    "longest_silence_s": ((), "s", "longest time that a satellite sees no station, anywhere"),
    "spdop_mean": ((), "1", "mean over epochs of the mean SPDOP in the service area"),
    "spdop_max": ((), "1", "largest SPDOP in the service area"),
    "spdop_std": ((), "1", "standard deviation of SPDOP in the service area"),
    "determinable": ((), "1", "share of the service area's samples that have an SPDOP"),
    "spdop_isl_mean": ((), "1", "mean SPDOP with links, over the samples of spdop_mean"),
    "passes": (("station",), "1", "passes, those cut by the window's edge among them"),
    "passes_cut": (("station",), "1", "passes under way at the window's first or last epoch"),
    "contact_s": (("station",), "s", "time in view, summed over satellites"),
    "loss_rate": (("station",), "1", "service rate at tracking.k with this station down"),
    "loss_spdop_mean": (("station",), "1", "mean SPDOP with this station down"),
    "loss_determinable": (("station",), "1", "determinable share with this station down"),
    "min_spacing_deg": ((), "degrees", "angle between the two nearest stations"),
}


def labelled(values: Mapping[str, Any], coordinates: Mapping[str, Any]) -> xr.Dataset:
    """Return a report's values as a Dataset."""
    variables = {
        name: (dims, values[name], {"units": units, "long_name": meaning})
        for name, (dims, units, meaning) in VARIABLES.items()
        if name in values
    }
    return xr.Dataset(variables, coordinates)
