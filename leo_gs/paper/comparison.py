"""Our figures beside the paper's."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.metrics.grid import evaluate_grid
from leo_gs.metrics.report import evaluate
from leo_gs.paper import published
from leo_gs.scenario.load import ScenarioLike
from leo_gs.search.result import Result
from leo_gs.studies.tables import percent, rounded

_REASONS = {
    "front": "Another run of a random search. The paper names no operators; with SBX and polynomial mutation its method ends elsewhere.",
    "network": "A different network: the paper's coordinates are unpublished.",
    "tail": "A different network, and ruled by a few cells whose three stations lie nearly in a plane with the satellite. Nothing is clipped here.",
    "regional": "A different network. The mean is over the service area, which is our reading of Eq. 18.",
    "extremes": "A different network, and ours are extremes of daily means; the paper doesn't say what its own are.",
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


def _is_regional(result: Result) -> bool:
    return result.scenario.sites.region is not None


def comparison(results: Mapping[str, Result], links: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
    """Set each of the paper's figures beside what its own method gives here, with the reason.

    `results` are from `studies.saved_networks`, of which those of the memetic method are passed
    over, and `links` from `links_tables`.
    """
    faithful = [r for r in results.values() if r.scenario.search.method != "memetic"]
    rows = [
        row for r in faithful for row in (_regional_rows if _is_regional(r) else _global_rows)(r)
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


def scorecard(results: Mapping[str, Result]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score the global and the regional networks on the paper's figures, marking each one missed.

    A front that reaches a rate of 100% also gives its smallest design that does.
    """
    theirs = {
        "stations": published.GLOBAL_FRONT[0][0],
        **{f"{k}-fold %": published.RATES[k] for k in (2, 3, 4)},
        **{
            f"grid {name}": published.GRID[name]
            for name in ("mean SPDOP", "max SPDOP", "SPDOP below 2 %")
        },
    }
    world = {"Kralfallah et al.": _marked(theirs, theirs) | {"3-fold % on another day": "–"}}
    region = {}
    for name, result in results.items():
        if _is_regional(result):
            count = result.best.sizes["station"]
            table = regional_table(result.scenario, result.best)
            region[f"Kralfallah et al., {count}"] = _marked(*[table["paper"].to_dict()] * 2)
            region[name] = _marked(table["ours"].to_dict(), table["paper"].to_dict())
            continue
        designs = {name: result.best}
        full = np.flatnonzero(result.front["rate"].values == 1)
        if (
            result.scenario.goal
            and result.scenario.goal.front
            and len(full)
            and full[0] != result.chosen
        ):
            designs[f"{name}, at 100%"] = result.design(full[0])
        for label, stations in designs.items():
            rates, unseen = (
                evaluate(result.scenario, stations, unseen=n)["observing_rate"] for n in (0, 1)
            )
            grid = grid_table(result.scenario, stations)["by cell"]
            ours = [
                stations.sizes["station"],
                *percent(rates.sel(k=[2, 3, 4])),
                *(grid[n[5:]] for n in list(theirs)[4:]),
            ]
            world[label] = _marked(dict(zip(theirs, ours, strict=True)), theirs)
            world[label]["3-fold % on another day"] = f"{percent(unseen.sel(k=3)):g}"
    by_count = sorted(region, key=lambda label: (label[-2:], not label.startswith("Kralfallah")))
    return (
        pd.DataFrame.from_dict(world, "index").rename_axis("network"),
        pd.DataFrame.from_dict(region, "index").loc[by_count].rename_axis("network"),
    )


def _marked(ours: Mapping[str, float], theirs: Mapping[str, float]) -> dict[str, str]:
    """Write figures, with ✗ after each that is worse than the paper's."""
    cells = {}
    for name, value in ours.items():
        worse = value < theirs[name] if name[-1] in "%°" else value > theirs[name]
        cells[name] = (
            "–"
            if np.isnan(value)
            else f"{value:,.{4 if value < 1000 else 7}g}" + " ✗" * bool(worse)
        )
    return cells
