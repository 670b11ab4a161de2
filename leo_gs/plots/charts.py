"""Charts of reports and studies."""

import textwrap

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from leo_gs.measures.columns import Column
from leo_gs.plots.stations import place_names
from leo_gs.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    chart,
    legend_below,
    plain,
)
from leo_gs.studies.tables import typed_stations
from leo_gs.support.words import counted

_MOST_BARS, _MOST_PANELS = 30, 4
#: About so many characters of axis labels fit side by side across a chart.
_PAGE_CHARACTERS = 90
_METHODS = {
    "memetic": ("memetic", VERMILION, "-"),
    "hybrid": ("hybrid", BLUE, "-"),
    "nsga3": ("NSGA-III", GREEN, "--"),
    "spea2": ("SPEA2", ORANGE, "-."),
    "mopso": ("MOPSO", PURPLE, (0, (5, 1, 1, 1, 1, 1))),
    "nsga2": ("NSGA-II (stock Platypus)", "black", (0, (3, 1))),
    "random": ("random", GREY, ":"),
}


def station_chart(report: xr.Dataset, *, spdop: bool = True) -> Figure:
    """Draw the passes of the 30 stations whose failure costs most, and what it would cost.

    `report` is from `evaluate`. Without `spdop`, the cost is shown in the observing rate alone.
    """
    without = report.sel(station=typed_stations(report).index[:_MOST_BARS])
    rows, k = np.arange(without.sizes["station"]), report.attrs["k"]
    figure, row = chart(10, 1.7 + 0.25 * len(rows), 3 if spdop else 2, sharey=True)
    passes, rate = row[:2]
    whole = without["passes"] - without["passes_cut"]
    passes.barh(rows, whole, color=BLUE, label="whole passes")
    passes.barh(
        rows, without["passes_cut"], left=whole, color=ORANGE, label="cut by the window's edge"
    )
    passes.set_yticks(rows, [plain(name) for name in place_names(without)])
    passes.set(xlabel="Passes", ylim=(len(rows) - 0.4, -0.6))
    rate.barh(rows, 100 * (report["service_rate"].sel(k=k) - without["loss_rate"]), color=SKY)
    rate.set_xlabel(f"{k}-fold rate lost without it (points)")
    rate.set_xlim(left=0)
    if (without["loss_rate"] == report["service_rate"].sel(k=k)).all():
        rate.text(0.5, 0.5, "none", ha="center", color=GREY, transform=rate.transAxes)
        rate.set_xlim(0, 1)
    if spdop:
        row[2].barh(rows, without["loss_spdop_mean"] - report["spdop_mean"], color=SKY)
        row[2].set_xlabel("Change in mean SPDOP without it")
    figure.suptitle("Stations, the costliest failure first")
    legend_below(figure)
    return figure


def failure_chart(table: pd.DataFrame, stations: xr.Dataset) -> Figure:
    """Draw `studies.failure_table`: what the 30 worst failures do to its first four needs."""
    changes = (table.iloc[1:] - table.iloc[0]).iloc[:_MOST_BARS, :_MOST_PANELS]
    rows = np.arange(len(changes))
    figure, panels = chart(10, 1.4 + 0.25 * len(changes), changes.shape[1], sharey=True)
    for axes, (label, change) in zip(panels, changes.items(), strict=True):
        if isinstance(label, Column):
            label, change = label.words, label.measure.scale * change
        axes.barh(rows, change.where(np.isfinite(change)), color=SKY)
        for row in rows[~np.isfinite(change)]:
            axes.text(0, row, " no figure", va="center", color=GREY)
        if (change == 0).all():
            axes.text(0.5, 0.5, "none", ha="center", color=GREY, transform=axes.transAxes)
            axes.set_xticks([0])
        axes.set_xlabel(textwrap.fill(plain(f"Change in {label}"), _PAGE_CHARACTERS // len(panels)))
    names = place_names(stations.sel(station=changes.index))
    panels[0].set_yticks(rows, [plain(name) for name in names])
    panels[0].set_ylim(len(changes) - 0.4, -0.6)
    figure.suptitle("Without each station, the costliest failure first")
    return figure


def links_chart(daily: xr.Dataset) -> Figure:
    """Draw `paper.daily_spdop`: each satellite's mean SPDOP without links and with them."""
    figure, (axes,) = chart(9, 4.6)
    places = np.arange(daily.sizes["satellite"])
    for name, label, colour, shift in (
        ("spdop", "stations only", BLUE, -0.2),
        ("spdop_isl", "stations and links", ORANGE, 0.2),
    ):
        mean = daily[name].mean("day")
        spread = [mean - daily[name].min("day"), daily[name].max("day") - mean]
        axes.bar(
            places + shift,
            mean,
            0.38,
            yerr=np.maximum(spread, 0),
            color=colour,
            label=label,
            error_kw={"linewidth": 0.8},
        )
    axes.set_xticks(
        places, [plain(name) for name in daily["satellite"].values], rotation=45, ha="right"
    )
    axes.set(
        ylabel="Mean SPDOP",
        title=f"SPDOP over {counted(daily.sizes['day'], 'day')}; whiskers span the daily means",
    )
    legend_below(figure)
    return figure


def convergence_chart(curves: xr.Dataset) -> Figure:
    """Draw `studies.compare_methods`: the median hypervolume, in a band from least to most."""
    budgets = {"evaluations": "Networks scored", "seconds": "Search time (s)"}
    budgets = {budget: label for budget, label in budgets.items() if f"by_{budget}" in curves}
    figure, row = chart(6 + 2 * len(budgets), 4.8, len(budgets), sharey=True)
    lines = {}
    for axes, (budget, label) in zip(row, budgets.items(), strict=True):
        for method in curves["algorithm"].values:
            name, colour, dashes = _METHODS[method]
            volumes = curves[f"by_{budget}"].sel(algorithm=method).values
            volumes = np.where(volumes > 0, volumes, np.nan)
            if np.isnan(volumes).all():
                continue
            axes.fill_between(
                curves[budget],
                volumes.min(axis=0),
                volumes.max(axis=0),
                color=colour,
                alpha=0.16,
                linewidth=0,
            )
            median = np.median(volumes, axis=0)
            (lines[name],) = axes.plot(curves[budget], median, color=colour, linestyle=dashes)
        axes.set(xlabel=label, title=f"Equal {'time' if budget == 'seconds' else budget}")
    row[0].set_ylabel(f"Hypervolume: median and range of {counted(curves.sizes['seed'], 'seed')}")
    legend_below(figure, 4, handles=list(lines.values()), labels=list(lines))
    return figure


def fewest_chart(table: pd.DataFrame) -> Figure:
    """Draw `studies.fewest_table`."""
    figure, (axes,) = chart(8, 1.5 + 0.42 * len(table))
    rows = np.arange(len(table))
    counts = table["stations"].fillna(0).astype(int)
    bars = axes.barh(rows, counts, 0.62, color=SKY, label="fewest found")
    notes = [
        {"yes": f"{n}", "no": f"{n} (need not met)"}.get(met, met)
        for n, met in zip(counts, table["met"], strict=True)
    ]
    axes.bar_label(bars, notes, padding=4)
    if "lower bound" in table:
        axes.plot(
            table["lower bound"].astype(float),
            rows,
            "|",
            color="black",
            markersize=17,
            markeredgewidth=2,
            label="lower bound",
        )
    axes.set_yticks(rows, [plain(label) for label in table.index])
    axes.set(
        xlabel="Stations", ylim=(len(table) - 0.4, -0.6), title="Fewest stations that meet the need"
    )
    axes.set_xlim(0, 1.15 * max(counts.max(), 1))
    legend_below(figure)
    return figure
