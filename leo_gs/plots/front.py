"""The front of a search."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from leo_gs.measures import Measure, objective_of
from leo_gs.model.setting.setting import load_setting
from leo_gs.plots.style import BLUE, GREY, ORANGE, SKY, VERMILION, chart, legend_below
from leo_gs.search.front import measured
from leo_gs.search.result import Result
from leo_gs.support.earth import Floats

#: Figures that span a larger ratio than this are drawn on a logarithmic axis.
_WIDEST_LINEAR = 5
#: Stations at one place are drawn as if this far apart, the last decimal of a coordinate.
_ONE_PLACE_DEG = 1e-4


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
    front, goal, objective = result.front, result.scenario.goal, objective_of(result.scenario)
    y = objective.scale * _figures(result)
    x = front["stations"].values
    figure, (axes,) = chart()
    if np.ptp(x) == 0 and len(x) > 1:
        x = 1 / np.maximum(front["min_spacing_deg"].values, _ONE_PLACE_DEG)
        if x.max() > _WIDEST_LINEAR * x.min():
            axes.set_xscale("log")
        axes.plot(x, y, "o", color=BLUE, markersize=5, label="non-dominated designs")
        axes.set_xlabel("1 / least spacing (1/degree)")
    else:
        first = np.unique(x, return_index=True)[1]
        if len(first) < len(x):
            axes.plot(x, y, ".", color=SKY, markersize=5, label="non-dominated, with spacing")
        best = (np.fmax if objective.higher_is_better else np.fmin).accumulate(y[first])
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
    if not objective.higher_is_better and np.nanmax(y) > _WIDEST_LINEAR * np.nanmin(y) > 0:
        axes.set_yscale("log")
        axes.yaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)),
            major_formatter=ScalarFormatter(),
            minor_formatter=NullFormatter(),
        )
    axes.set_ylabel(axis_label(objective))
    down = ", after the worst single station failure" if goal and goal.resilient else ""
    axes.set_title(f"The front of the search{down}")
    legend_below(figure, 3)
    return figure


def axis_label(measure: Measure) -> str:
    """Return a measure's label and unit, as an axis has them."""
    label = measure.label[0].upper() + measure.label[1:]
    return f"{label} ({measure.unit})" if measure.unit else label


def _figures(result: Result) -> Floats:
    """Return the objective's figure for each design."""
    if "figure" in result.front:
        return result.front["figure"].values
    # Format 1 kept no figure for a resilient goal.
    designs = [result.design(index) for index in range(result.front.sizes["design"])]
    return measured(load_setting(result.scenario), designs)["figure"].values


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
