"""The front of a search."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from leo_gs.evaluation.report import evaluate
from leo_gs.plots.style import BLUE, GREY, ORANGE, SKY, VERMILION, chart, legend_below
from leo_gs.search.result import Result


def front_chart(
    result: Result, bound: xr.DataArray | None = None, published: Sequence[tuple[float, float]] = ()
) -> Figure:
    """Draw quality against count or, where the count is fixed, against 1/spacing.

    Parameters
    ----------
    result
        From `optimize` or `load_result`.
    bound
        From `lower_bound`; what it rules out is shaded.
    published
        The paper's points, in the chart's own units.
    """
    front, goal, k = result.front, result.scenario.goal, result.scenario.tracking.k
    coverage = goal is None or goal.objective == "coverage"
    y = 100 * front["rate"].values if coverage else front["spdop_mean"].values
    if resilient := bool(goal and goal.resilient):
        y = np.array([_with_one_down(result, index, coverage) for index in range(len(y))])
    x = front["stations"].values
    figure, (axes,) = chart()
    if np.ptp(x) == 0 and len(x) > 1:
        x = 1 / front["min_spacing_deg"].values
        axes.plot(x, y, "o", color=BLUE, markersize=5, label="non-dominated designs")
        axes.set_xlabel("1 / least spacing (1/degree)")
    else:
        first = np.unique(x, return_index=True)[1]
        if len(first) < len(x):
            axes.plot(x, y, ".", color=SKY, markersize=5, label="non-dominated, with spacing")
        best = (np.fmax if coverage else np.fmin).accumulate(y[first])
        steps = first[y[first] == best]
        axes.plot(
            x[steps], y[steps], "o-", color=BLUE, markersize=4.5, linewidth=1, label="best found"
        )
        axes.set_xlabel("Stations")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.plot(
        x[result.chosen], y[result.chosen], "*", color=VERMILION, markersize=15, label="chosen"
    )
    if len(published):
        axes.plot(
            *np.transpose(published),
            "D",
            color=ORANGE,
            markeredgecolor="black",
            label="Kralfallah et al. (2024)",
        )
    if bound is not None:
        _shade(axes, bound)
    if not coverage and np.nanmax(y) > 5 * np.nanmin(y):
        axes.set_yscale("log")
        axes.yaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)),
            major_formatter=ScalarFormatter(),
            minor_formatter=NullFormatter(),
        )
    axes.set_ylabel(f"{k}-fold rate of the worst satellite (%)" if coverage else "Mean SPDOP")
    axes.set_title("The front of the search" + ", with any one station down" * resilient)
    legend_below(figure, 3)
    return figure


def _with_one_down(result: Result, index: int, coverage: bool) -> float:
    report = evaluate(result.scenario, result.design(index))
    return float(100 * report["loss_rate"].min() if coverage else report["loss_spdop_mean"].max())


def _shade(axes: Axes, bound: xr.DataArray) -> None:
    """A bound for one rate holds for every higher one, and so rules out a staircase."""
    bound = bound.sortby("rate")
    rates, counts = 100 * bound["rate"].values, np.maximum.accumulate(bound.values)
    axes.plot(counts, rates, "s", color=GREY, markersize=5, label="lower bound")
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    axes.fill_betweenx(
        np.r_[rates, top],
        left,
        np.minimum(np.r_[counts, counts[-1]], right),
        step="post",
        color="#dddddd",
        label="no network exists",
        zorder=0,
    )
    axes.set(xlim=(left, right), ylim=(bottom, top))
