"""A timeline of passes."""

import matplotlib.dates as dates
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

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
from leo_gs.support.errors import InputError

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
_MOST_STATIONS = 30
_LONGEST_NAME = 30
#: The share of a station's row that its satellites' lanes fill.
_FILLED = 0.8


def pass_timeline(passes: pd.DataFrame) -> Figure:
    """Draw a bar from rise to set for each pass: a row for a station, a lane for a satellite.

    Parameters
    ----------
    passes
        The table that `leo_gs.passes` returns, or some of its rows. The first six satellites by
        name are drawn, at the 30 stations where they pass most often, under a row for any station.
    """
    if not isinstance(passes, pd.DataFrame) or {"satellite", "station", "rise", "set"} - {*passes}:
        raise InputError("passes: expected the table that leo_gs.passes returns")
    satellites = sorted(passes["satellite"].unique())[: len(_COLOURS)]
    shown = passes[passes["satellite"].isin(satellites)]
    counts = (
        shown["station"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    stations = list(counts.index[:_MOST_STATIONS])
    rows = [
        (plain(str(name)[:_LONGEST_NAME]), shown[shown["station"] == name]) for name in stations
    ]
    if len(counts) > 1:
        rows.insert(0, ("Any station", shown))

    figure, (axes,) = chart(10, 1.8 + len(rows) * (0.2 + 0.04 * len(satellites)))
    lane = _FILLED / max(len(satellites), 1)
    for row, (_, own) in enumerate(rows):
        for place, (satellite, colour) in enumerate(zip(satellites, _COLOURS, strict=False)):
            bars = own[own["satellite"] == satellite]
            rise, end = (dates.date2num(pd.to_datetime(bars[edge])) for edge in ("rise", "set"))
            # The outline keeps a pass of a few seconds visible.
            axes.broken_barh(
                list(zip(rise, end - rise, strict=True)),
                (row - _FILLED / 2 + place * lane, lane),
                color=colour,
                linewidth=0.4,
            )
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    axes.set_yticks(np.arange(len(rows)), [label for label, _ in rows])
    axes.grid(False, axis="y")
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axes.set_title(
        f"Passes of {_some(len(satellites), passes['satellite'].nunique(), 'satellite')} "
        f"at {_some(len(stations), len(counts), 'station')}"
    )
    if not rows:
        axes.text(0.5, 0.5, "no passes", ha="center", color=GREY, transform=axes.transAxes)
        axes.set_xticks([])
        return figure
    axes.margins(x=0.005)
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlabel(f"Time (UTC), from {pd.to_datetime(shown['rise']).min():%Y-%m-%d}")
    labels = [plain(name[:_LONGEST_NAME]) for name in map(str, satellites)]
    handles = [Patch(color=colour) for colour in _COLOURS[: len(labels)]]
    legend_below(figure, 6 if max(map(len, labels)) < 14 else 3, handles=handles, labels=labels)
    return figure


def _some(shown: int, count: int, noun: str) -> str:
    whole = f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
    return f"{shown} of {whole}" if shown < count else whole
