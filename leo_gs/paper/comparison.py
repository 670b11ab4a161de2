"""Our figures beside the paper's."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.grid import evaluate_grid
from leo_gs.evaluation.report import evaluate
from leo_gs.measures.base import Share
from leo_gs.paper import published
from leo_gs.scenario.load import ScenarioLike, read_scenario
from leo_gs.search.result import Result
from leo_gs.studies.paper_case import is_papers_case
from leo_gs.studies.tables import rounded

#: Where the paper has a figure, its name, the paper's value, and ours.
Row = tuple[str, str, float, float]
percent = Share.shown


def applies(scenario: ScenarioLike) -> bool:
    """Tell whether a scenario has the paper's constellation, mask, k and region, or no region."""
    return is_papers_case(read_scenario(scenario))


def grid_table(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Return a network's statistics on the 3° grid, by cell and by area, and the paper's.

    Shares are in percent, and SPDOP has no unit. The paper's column is empty unless it `applies`.

    Examples
    --------
    >>> import leo_gs
    >>> scenario = {"constellation": {"walker": "55:24/6/1", "altitude_km": 1200}}
    >>> stations = leo_gs.make_stations([40, 45, 50], [0, 15, 5])
    >>> float(grid_table(scenario, stations).loc["most in view", "by cell"])
    3.0
    """
    grid = evaluate_grid(scenario, stations)
    counts = grid["multiplicity"].values[grid["in_service"].values]
    rows = [
        # Nearly singular cells rule these, and their later digits depend on the processor.
        *(
            [float(f"{value:.4g}") for value in rounded(grid[name])]
            for name in ("spdop_mean", "spdop_max", "spdop_std")
        ),
        *(percent(grid[name]) for name in ("spdop_below_2", "spdop_above_5")),
        percent(1 - grid["determinable"]),
        [counts.min()] * 2,
        [counts.max()] * 2,
    ]
    table = pd.DataFrame(rows, pd.Index(published.GRID, name="grid"), ["by cell", "by area"])
    # These figures are the same for any k, so the scenario's own is left out of the test.
    quoted = applies(read_scenario(scenario, {"tracking.k": None}))
    return table.assign(paper=published.GRID if quoted else np.nan)


def regional_table(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Return Table 5's figures for a network, and the paper's for as many stations.

    SPDOP is over the service area's samples, which is our reading of Eq. 18: see `random_control`.
    The paper's column is empty unless it `applies`.

    Examples
    --------
    >>> import leo_gs
    >>> scenario = {"constellation": {"walker": "55:24/6/1", "altitude_km": 1200}}
    >>> stations = leo_gs.make_stations([40, 45, 50], [0, 0, 20])
    >>> float(regional_table(scenario, stations).loc["spacing °", "ours"])
    5.0
    """
    report = evaluate(scenario, stations)
    names = ("spdop_mean", "spdop_max", "spdop_std", "min_spacing_deg")
    ours = dict(zip(published.REGIONAL[15], (rounded(report[name]) for name in names), strict=True))
    ours["determinable %"] = percent(report["determinable"])
    theirs = published.REGIONAL.get(report.sizes["station"], {}) if applies(scenario) else {}
    return pd.DataFrame(
        {"ours": ours, "paper": pd.Series(theirs, dtype=float)}, list(ours)
    ).rename_axis("figure")


def comparison(results: Mapping[str, Result], links: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
    """Set each of the paper's figures beside what its own method gives here.

    The paper's stations are unpublished, so every figure of ours is of a different network. The
    regional ones rest on our reading of Eq. 18, and those with links on a fitted grazing height.

    Parameters
    ----------
    results
        From `studies.saved_networks`. Those of the memetic method are passed over.
    links
        From `links_tables`.

    Returns
    -------
    pandas.DataFrame
        ``figure``, ``paper`` and ``ours`` as text, by where the paper has the figure.
    """
    rows: list[Row] = []
    for result in results.values():
        if result.scenario.search.method != "memetic":
            rows += (_regional_rows if result.scenario.sites.region else _global_rows)(result)
    rows += _link_rows(*links)
    cells = [(where, figure, f"{theirs:g}", f"{ours:g}") for where, figure, theirs, ours in rows]
    return pd.DataFrame(cells, columns=["where", "figure", "paper", "ours"]).set_index("where")


def _global_rows(result: Result) -> Iterator[Row]:
    front = result.front
    yield "Figure 5", "stations chosen", published.GLOBAL_FRONT[0][0], result.best.sizes["station"]
    for count, rate in published.GLOBAL_FRONT:
        ours = front["rate"].where(front["stations"] <= count).max()
        yield "Figure 5", f"best 3-fold rate % within {count} stations", rate, percent(ours)
    rates = evaluate(result.scenario, result.best)["observing_rate"]
    for k, rate in published.RATES.items():
        yield "Table 9", f"{k}-fold rate %", rate, percent(rates.sel(k=k))
    for name, row in grid_table(result.scenario, result.best).iterrows():
        where = "Figure 8" if name in published.GRID_COUNTS else "Figure 9"
        yield where, f"grid: {name}", row["paper"], row["by cell"]


def _regional_rows(result: Result) -> Iterator[Row]:
    for name, row in regional_table(result.scenario, result.best).dropna().iterrows():
        where = "Figure 11" if name == published.SPACING else "Table 5"
        yield where, f"{result.best.sizes['station']} stations: {name}", row["paper"], row["ours"]


def _link_rows(spdop: pd.DataFrame, counts: pd.DataFrame, orbits: pd.DataFrame) -> Iterator[Row]:
    for label, row in spdop.iterrows():
        for name in ("mean", "max", "min"):
            yield "Table 7", f"{label}: {name} SPDOP", row[f"paper's {name}"], row[name]
    for label, row in counts.iterrows():
        yield "Table 8", f"{label} links (fitted)", row["paper"], row["ours"]
    for label, row in orbits.iterrows():
        yield "Table 10", f"LEO SPDOP: {label}", row["LEO (Kralfallah et al.)"], row["LEO (ours)"]
