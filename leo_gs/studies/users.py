"""A region's errors as its users meet them, from satellites that are mostly above elsewhere."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.measures import load_setting
from leo_gs.measures.base import Share, ratio
from leo_gs.measures.orbit_error import OrbitError, Sisre, SisrePercentile, settled
from leo_gs.model.setting.setting import Setting
from leo_gs.model.sites.sky import ServiceSky
from leo_gs.scenario.load import ScenarioLike
from leo_gs.studies.error import error_of
from leo_gs.support.earth import Floats, to_geodetic, vertical

#: A receiver's elevation mask in degrees, where ``sites.user_mask_deg`` gives none.
USUAL_USER_MASK_DEG = 10.0


def users_sky(setting: Setting) -> ServiceSky:
    """Return the sky that the service area's users see, whichever view the scenario takes."""
    if setting.sky.user_mask_deg is None:
        return ServiceSky(setting.service_area, USUAL_USER_MASK_DEG)
    return setting.sky


def views_table(scenario: ScenarioLike, reports: Mapping[Any, xr.Dataset]) -> pd.DataFrame:
    """Give the errors of labelled reports in centimetres, overhead and as users see them.

    One row counts the satellites above the service area. The other counts all that a user in it
    sees above ``sites.user_mask_deg``, or else above 10°. The reports are those of `scenario`.

    Examples
    --------
    >>> from leo_gs import evaluate, make_stations
    >>> arctic = {
    ...     "constellation": {"walker": "90:2/1/0", "altitude_km": 1200},
    ...     "sites": {"region": {"west": -180, "east": 180, "south": 75, "north": 90}},
    ...     "estimation": {},
    ... }
    >>> ring = evaluate(arctic, make_stations([75] * 3, [0, 120, 240]))
    >>> views_table(arctic, {"ring": ring})["samples"].tolist()
    [220, 574]
    """
    setting = load_setting(scenario)
    users = users_sky(setting)
    skies = {
        "overhead": ServiceSky(setting.service_area, None),
        f"users above {users.user_mask_deg:g}°": users,
    }
    views = {view: _counted(setting, sky) for view, sky in skies.items()}
    components = {OrbitError(): "orbit", Sisre(): "sisre", SisrePercentile(): "sisre"}
    rows = {}
    for label, report in reports.items():
        for view, counted in views.items():
            unseen = report["multiplicity"].values[counted] == 0
            rows[label, view] = row = {"samples": len(unseen)}
            row["no station in view %"] = Share.shown(ratio(unseen.sum(), len(unseen)))
            for measure, component in components.items():
                sigmas = error_of(report, component).values[counted]
                row[measure.heading] = measure.shown(
                    measure.pool(sigmas) if len(sigmas) else np.nan
                )
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["design", "view"])


def seen_from(
    setting: Setting, report: xr.Dataset, lat: Floats, lon: Floats, usable_m: float
) -> xr.Dataset:
    """Return what users get at places in the service area, given in degrees.

    ``sisre_p95_m`` is over the counted samples that a user there sees. ``usable`` is how many of
    them, at the mean epoch, have a SISRE of at most `usable_m` metres.
    """
    sky = users_sky(setting)
    counted = _counted(setting, sky)
    positions, sigmas = (
        setting.day.track.positions[counted],
        error_of(report, "sisre").values[counted],
    )
    beneath = vertical(*to_geodetic(positions)[:2])
    least_cosine = np.cos(np.radians(sky.reach_deg(positions)))
    seen = (sigmas[beneath @ user >= least_cosine] for user in vertical(lat, lon))
    figures = [
        (np.percentile(own, 95) if len(own) else np.nan, np.count_nonzero(own <= usable_m))
        for own in seen
    ]
    p95, usable = np.reshape(figures, (-1, 2)).T
    return xr.Dataset(
        {
            "sisre_p95_m": ("place", p95, {"units": "m"}),
            "usable": ("place", ratio(usable, settled(setting.day).sum()), {"units": "1"}),
        }
    )


def _counted(setting: Setting, sky: ServiceSky) -> np.ndarray:
    return sky.holds(setting.day.track.positions) & settled(setting.day)[:, None]
