"""Tables about networks."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.grid import evaluate_grid
from leo_gs.evaluation.report import evaluate
from leo_gs.network import as_stations
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.search.space import load_space
from leo_gs.setting.antennas import antennas


def percent(share: Any) -> Any:
    """Return a share in percent to two decimals. Only all of it is written as 100."""
    share = np.asarray(share, dtype=float)
    return np.where(share < 1, np.minimum(np.round(100 * share, 2), 99.99), 100 * share)[()]


def rounded(value: Any, decimals: int = 3) -> Any:
    """Return numbers rounded for reading."""
    return np.round(np.asarray(value, dtype=float), decimals)[()]


def compare(scenario: ScenarioLike, networks: Mapping[Any, xr.Dataset]) -> pd.DataFrame:
    """Set networks side by side: coverage, SPDOP, longest gap and the worst loss of one station.

    Rates are the worst satellite's at ``tracking.k``, over the service area. The unseen columns are
    for a window that no search has met.
    """
    scenario = load_scenario(scenario)
    rows: dict[Hashable, dict[str, Any]] = {}
    for label, stations in networks.items():
        report, unseen = (evaluate(scenario, stations, unseen=later) for later in (0, 1))
        k = scenario.tracking.k
        rows[label] = {
            "stations": report.sizes["station"],
            "rate %": percent(report["service_rate"].sel(k=k)),
            "unseen rate %": percent(unseen["service_rate"].sel(k=k)),
            "mean SPDOP": rounded(report["spdop_mean"]),
            "unseen mean SPDOP": rounded(unseen["spdop_mean"]),
            "determinable %": percent(report["determinable"]),
            "grid mean SPDOP": rounded(evaluate_grid(scenario, stations)["spdop_mean"][0]),
            "longest gap min": rounded(report["longest_gap_s"] / 60, 1),
            "rate % with one down": percent(report["loss_rate"].min()),
            "mean SPDOP with one down": rounded(report["loss_spdop_mean"].max()),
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
    """Return each station's passes and what its loss would leave, the most missed station first."""
    table = pd.DataFrame(
        {
            "passes": report["passes"],
            "of them cut": report["passes_cut"],
            "contact h": rounded(report["contact_s"] / 3600, 1),
            "rate % without": percent(report["loss_rate"]),
            "mean SPDOP without": rounded(report["loss_spdop_mean"]),
            "determinable % without": percent(report["loss_determinable"]),
        },
        report.indexes["station"],
    )
    keys = -report["loss_spdop_mean"], report["loss_determinable"], report["loss_rate"]
    return table.iloc[np.lexsort(keys)]


def additions(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Build the stations that follow the scenario's fixed ones, the most useful first.

    Each row gives the goal's figure once that station is built, and its gain: in points of rate, or
    in mean SPDOP, which a station can raise by making poor samples determinable. For a resilient
    goal the figure is that with the most missed station down.
    """
    space, network = load_space(load_scenario(scenario)), as_stations(stations)
    table, samples = antennas(network, space.mask_deg), space.judge.service
    resilient, coverage = space.goal.resilient, space.goal.objective == "coverage"
    k = space.scenario.tracking.k + resilient

    def standing(chosen: list[int]) -> tuple[Any, ...]:
        own = table.take(np.array(chosen, int))
        if coverage:
            misses = [samples.misses(own, fold) for fold in range(1, k + 1)]
            rate = samples.rates(misses[-1]).min()
            return (
                -rate,
                np.sum(misses),
                100 * rate,
                1 - samples.misses(own, 3).sum() / samples.count,
            )
        spdop = samples.spdop(own)
        loss = samples.mean(np.fmin(spdop, space.judge.ceiling))
        return loss, samples.misses(own, 1).sum(), samples.mean(spdop), np.mean(spdop == spdop)

    built, steps = list(range(space.kept)), [standing(list(range(space.kept)))]
    while waiting := sorted(set(range(len(table.sites))) - set(built)):
        step, station = min((standing([*built, station]), station) for station in waiting)
        built.append(station)
        steps.append(step)
    added, (_, _, figure, determinable) = (
        network.isel(station=built[space.kept :]),
        np.array(steps).T,
    )
    if resilient:
        counts = range(space.kept, len(built) + 1)
        figure = (100 if coverage else 1) * np.array(
            [
                space.judge(table.take(np.array(built[:n]))).figures[0] if n else np.nan
                for n in counts
            ]
        )
    heading = ("rate %" if coverage else "mean SPDOP") + " with one down" * resilient
    return pd.DataFrame(
        {
            "lat": np.r_[np.nan, added["lat"]],
            "lon": np.r_[np.nan, added["lon"]],
            heading: rounded(figure),
            "gain": rounded(np.diff(figure, prepend=np.nan) * (1 if coverage else -1)) + 0.0,
            "determinable %": percent(determinable),
        },
        pd.Index(["(as built)", *added["station"].values], name="station"),
    )
