"""Tables of the formal orbit error."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.measures.orbit_error import OrbitError, Sisre
from leo_gs.studies.tables import rounded
from leo_gs.support.errors import InputError

_HEADINGS = {"radial": "radial cm", "along": "along cm", "cross": "cross cm", "clock": "clock cm"}


def error_of(report: xr.Dataset, component: str = "orbit") -> xr.DataArray:
    """Return a component of a report's ``sigma_m``, or with ``orbit`` the 3-D error, in metres."""
    if "sigma_m" not in report:
        raise InputError("report: has no orbit error; add estimation: {} to its scenario")
    if component == "orbit":
        axes = report["sigma_m"].sel(component=["radial", "along", "cross"])
        return (axes**2).sum("component", skipna=False) ** 0.5
    if component not in (known := report["component"].values.tolist()):
        raise InputError(f"component: {component!r} is not one of orbit, {', '.join(known)}")
    return report["sigma_m"].sel(component=component, drop=True)


def error_table(reports: Mapping[Any, xr.Dataset]) -> pd.DataFrame:
    """Set the formal errors of labelled reports side by side, in centimetres, beside their SPDOP.

    The last column is Spearman's correlation, over the counted samples that have an SPDOP, between
    that and the 3-D error. It would be 1 if SPDOP ranked the samples as the error does.

    Examples
    --------
    >>> from leo_gs import evaluate, make_stations
    >>> polar = {"constellation": {"walker": "90:2/1/0", "altitude_km": 1200}, "estimation": {}}
    >>> rings = make_stations([75] * 3 + [-75] * 3, [0, 120, 240] * 2)
    >>> error_table({"rings": evaluate(polar, rings)})["orbit error cm"].round().item()
    16.0
    """
    rows = {}
    for label, report in reports.items():
        counted = {"error": error_of(report), "spdop": report["spdop"]}
        samples = pd.DataFrame(
            {k: v.values[report["error_counted"].values] for k, v in counted.items()}
        ).dropna()
        parts = report["rms_error_m"].to_series()
        rows[label] = {
            "stations": report.sizes["station"],
            **{m.heading: m.shown(report[m.key]) for m in (OrbitError(), Sisre())},
            **{heading: OrbitError.shown(parts[name]) for name, heading in _HEADINGS.items()},
            "median SPDOP": rounded(samples["spdop"].median(), 2),
            "determinable %": rounded(100 * report["determinable"], 1),
            "rank correlation": rounded(samples.corr("spearman").iloc[0, 1], 2),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("design")


def stations_for_error(designs: pd.DataFrame, targets_cm: Iterable[float]) -> pd.DataFrame:
    """Return, for each target, the row of an `error_table` that meets it with the fewest stations.

    `targets_cm` are 3-D orbit errors in centimetres. One that no design meets has an empty row.

    Examples
    --------
    >>> errors = {"orbit error cm": [9.5, 7.5], "SISRE cm": [90, 50]}
    >>> designs = pd.DataFrame({"stations": [20, 30], **errors})
    >>> stations_for_error(designs, [10, 8, 5])["stations"].tolist()
    [20, 30, <NA>]
    """
    columns = ["stations", "orbit error cm", "SISRE cm"]
    ranked = designs[columns].sort_values(columns, kind="stable").reset_index(drop=True)
    index = pd.Index(list(targets_cm), name="target cm")
    first = [
        min(np.flatnonzero(ranked["orbit error cm"] <= target), default=-1) for target in index
    ]
    return ranked.reindex(first).set_axis(index).astype({"stations": "Int64"})
