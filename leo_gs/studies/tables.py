"""Tables about networks."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.grid import evaluate_grid
from leo_gs.evaluation.other_days import affordable_days, on_other_days
from leo_gs.evaluation.report import headline, report_on
from leo_gs.measures import objective_of
from leo_gs.measures.base import Share
from leo_gs.measures.spdop import MeanSpdop
from leo_gs.model.setting.setting import UNSEEN_DAYS, load_setting
from leo_gs.scenario.load import ScenarioLike

percent = Share.shown
#: Where 100 days of the objective take longer than this for each network, that column is left out.
_ANY_DAY_SECONDS = 1.0


def rounded(value: Any, decimals: int = 3) -> Any:
    """Return numbers rounded for reading."""
    return np.round(np.asarray(value, dtype=float), decimals)[()]


def compare(scenario: ScenarioLike, networks: Mapping[Any, xr.Dataset]) -> pd.DataFrame:
    """Set networks side by side: every measure's figures, and the worst single station failure.

    Rates are the worst satellite's at ``tracking.k``, in percent, over the service area. The unseen
    columns are for the next window, and the any-day column holds on 99 of 100 other days.

    Examples
    --------
    >>> from leo_gs import make_stations
    >>> shell = {"walker": "90:12/3/1", "altitude_km": 1200}
    >>> polar = {"constellation": shell, "tracking": {"k": 1}}
    >>> networks = {"north": make_stations([90], [0]), "both": make_stations([90, -90], [0, 0])}
    >>> compare(polar, networks)["rate %"].round().to_dict()
    {'north': 15.0, 'both': 31.0}
    """
    setting = load_setting(scenario)
    objective = objective_of(setting.scenario)
    quick = UNSEEN_DAYS * objective.seconds(setting) <= _ANY_DAY_SECONDS
    rows: dict[Hashable, dict[str, Any]] = {}
    for label, given in networks.items():
        stations = setting.network(given)
        report = report_on(setting, stations)
        figures, unseen = headline(report), headline(report_on(setting, stations, unseen=1))
        row = rows[label] = {"stations": report.sizes["station"]}
        for heading, figure in figures.items():
            row[heading] = figure
            if heading in ("rate %", "mean SPDOP", objective.heading):
                row[f"unseen {heading}"] = unseen[heading]
            if (
                heading == objective.heading
                and quick
                and affordable_days(setting, [objective]) == UNSEEN_DAYS
            ):
                (spread,) = on_other_days(setting, setting.antennas(stations), [objective])
                row[f"{heading} on any day"] = objective.shown(spread.held)
        row |= {
            "grid mean SPDOP": MeanSpdop.shown(
                evaluate_grid(setting.scenario, stations)["spdop_mean"][0]
            ),
            "rate % with one down": percent(report["loss_rate"].min().item()),
            "mean SPDOP with one down": MeanSpdop.shown(report["loss_spdop_mean"].max()),
            "worst loss": station_table(report).index[0],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("design")


def rate_table(report: xr.Dataset) -> pd.DataFrame:
    """Return a report's rates for each k."""
    columns = {"observing rate %": "observing_rate", "mean satellite %": "mean_rate"}
    if (report["in_service"] != report["multiplicity"].notnull()).any():
        columns["rate in the service area %"] = "service_rate"
    rates = {heading: percent(report[name]) for heading, name in columns.items()}
    return pd.DataFrame(rates, report.indexes["k"])


def station_table(report: xr.Dataset) -> pd.DataFrame:
    """Return each station's passes and what its loss would leave, the worst failure first."""
    table = pd.DataFrame(
        {
            "passes": report["passes"],
            "of them cut": report["passes_cut"],
            "contact h": rounded(report["contact_s"] / 3600, 1),
            "rate % without": percent(report["loss_rate"]),
            "mean SPDOP without": MeanSpdop.shown(report["loss_spdop_mean"]),
            "determinable % without": percent(report["loss_determinable"]),
        },
        report.indexes["station"],
    )
    keys = -report["loss_spdop_mean"].round(9), report["loss_determinable"], report["loss_rate"]
    return table.iloc[np.lexsort(keys)]
