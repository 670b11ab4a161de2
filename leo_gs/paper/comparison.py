"""Our figures beside the paper's."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from leo_gs.evaluation.grid import evaluate_grid
from leo_gs.evaluation.report import evaluate
from leo_gs.paper import published
from leo_gs.scenario.load import ScenarioLike
from leo_gs.search.result import Result
from leo_gs.studies.tables import percent, rounded

_REASONS = {
    "front": "Another run of a random search. The paper names no operators; with "
    "SBX and polynomial mutation its method ends elsewhere.",
    "network": "A different network: the paper's coordinates are unpublished.",
    "tail": "A different network, and ruled by a few cells whose three stations "
    "lie nearly in a plane with the satellite. Nothing is clipped here.",
    "regional": "A different network. The mean is over the service area, "
    "which is our reading of Eq. 18.",
    "extremes": "A different network, and ours are extremes of daily means; "
    "the paper doesn't say what its own are.",
    "linked": "Links rule this figure, so it hardly depends on the network.",
    "grazing": "The paper gives no grazing height; 225 km is fitted to this table.",
}


def grid_table(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Return a network's statistics on the 3° grid, by cell and by area, and the paper's."""
    grid = evaluate_grid(scenario, stations)
    counts = grid["multiplicity"].values[grid["in_service"].values]
    rows = [
        *(rounded(grid[name]) for name in ("spdop_mean", "spdop_max", "spdop_std")),
        *(percent(grid[name]) for name in ("spdop_below_2", "spdop_above_5")),
        percent(1 - grid["determinable"]),
        [counts.min()] * 2,
        [counts.max()] * 2,
    ]
    table = pd.DataFrame(rows, pd.Index(published.GRID, name="grid"), ["by cell", "by area"])
    return table.assign(paper=published.GRID)


def regional_table(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Return Table 5's figures for a network, and the paper's for as many stations."""
    report = evaluate(scenario, stations)
    names = ("spdop_mean", "spdop_max", "spdop_std", "min_spacing_deg")
    ours = dict(zip(published.REGIONAL[15], (rounded(report[name]) for name in names), strict=True))
    ours["determinable %"] = percent(report["determinable"])
    theirs = published.REGIONAL.get(report.sizes["station"], {})
    return pd.DataFrame(
        {"ours": ours, "paper": pd.Series(theirs, dtype=float)}, list(ours)
    ).rename_axis("figure")


def comparison(results: Mapping[str, Result], links: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
    """Set each of the paper's figures beside what its own method gives here, with the reason.

    `results` are from `studies.saved_networks`, of which those of the memetic method are passed
    over, and `links` from `links_tables`.
    """
    faithful = [r for r in results.values() if r.scenario.search.method != "memetic"]
    rows = [
        row
        for r in faithful
        for row in (_regional_rows if r.scenario.sites.region else _global_rows)(r)
    ]
    fortnight, counts, orbits = links
    for label, row in fortnight.iterrows():
        for name in ("mean", "max", "min"):
            reason = (
                "linked" if "links" in str(label) else "regional" if name == "mean" else "extremes"
            )
            rows.append(
                ("Table 7", f"{label}: {name} SPDOP", row[f"paper's {name}"], row[name], reason)
            )
    rows += [
        ("Table 8", f"{name} links", row["paper"], row["ours"], "grazing")
        for name, row in counts.iterrows()
    ]
    rows += [
        (
            "Table 10",
            f"LEO SPDOP: {name}",
            *row.iloc[-2:],
            "linked" if "links" in str(name) else "regional",
        )
        for name, row in orbits.iterrows()
    ]
    cells = [
        (
            where,
            figure,
            f"{theirs:g}",
            f"{ours:g}",
            "Agrees." if theirs == ours else _REASONS[reason],
        )
        for where, figure, theirs, ours, reason in rows
    ]
    return pd.DataFrame(cells, columns=["where", "figure", "paper", "ours", "reason"]).set_index(
        "where"
    )


def _global_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    front = result.front
    yield (
        "Figure 5",
        "stations chosen",
        published.GLOBAL_FRONT[0][0],
        result.best.sizes["station"],
        "front",
    )
    for count, rate in published.GLOBAL_FRONT:
        ours = front["rate"].where(front["stations"] <= count).max()
        yield (
            "Figure 5",
            f"best 3-fold rate % within {count} stations",
            rate,
            percent(ours),
            "front",
        )
    rates = evaluate(result.scenario, result.best)["observing_rate"]
    for k, rate in published.RATES.items():
        yield "Table 9", f"{k}-fold rate %", rate, percent(rates.sel(k=k)), "network"
    for name, row in grid_table(result.scenario, result.best).iterrows():
        reason = "tail" if name in ("mean SPDOP", "max SPDOP", "std of SPDOP") else "network"
        yield (
            "Figure 8" if "view" in str(name) else "Figure 9",
            f"grid: {name}",
            row["paper"],
            row["by cell"],
            reason,
        )


def _regional_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    for name, row in regional_table(result.scenario, result.best).dropna().iterrows():
        where, reason = (
            ("Figure 11", "network") if "spacing" in str(name) else ("Table 5", "regional")
        )
        yield (
            where,
            f"{result.best.sizes['station']} stations: {name}",
            row["paper"],
            row["ours"],
            reason,
        )
