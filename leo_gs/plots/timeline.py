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
from leo_gs.support.words import counted

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
#: The columns that tell one pass from all others.
_KEY = ["satellite", "station", "rise"]
_MOST_STATIONS = 30
_LONGEST_NAME = 30
#: The share of a station's row that its satellites' lanes fill.
_FILLED = 0.8


def pass_timeline(passes: pd.DataFrame, kept: pd.DataFrame | None = None) -> Figure:
    """Draw a bar from rise to set for each pass: a row for a station, a lane for a satellite.

    Parameters
    ----------
    passes
        The table that `leo_gs.passes` returns, or some of its rows. The first six satellites by
        name are drawn, at the 30 stations where they pass most often, under a row for any station.
    kept
        The table that `leo_gs.schedule` returns. With it, the passes that it drops are hollow.
    """
    for name, table in {"passes": passes, "kept": passes if kept is None else kept}.items():
        if not isinstance(table, pd.DataFrame) or {*_KEY, "set"} - {*table}:
            raise InputError(f"{name}: expected the table that leo_gs.passes returns")
    booked = pd.MultiIndex.from_frame((passes if kept is None else kept)[_KEY])
    passes = passes.assign(kept=pd.MultiIndex.from_frame(passes[_KEY]).isin(booked))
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
        rows.insert(0, ("Any station", shown[shown["kept"]]))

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
                facecolors=np.where(bars["kept"], colour, "none").tolist(),
                edgecolor=colour,
                linewidth=0.5,
            )
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    axes.set_yticks(np.arange(len(rows)), [label for label, _ in rows])
    axes.grid(False, axis="y")
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axes.set_title(
        f"{'Passes' if kept is None else 'Kept and dropped passes'} "
        f"of {_some(len(satellites), passes['satellite'].nunique(), 'satellite')} "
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
    if kept is not None:
        handles += [Patch(facecolor=face, edgecolor=GREY) for face in (GREY, "none")]
        labels += ["kept", "dropped"]
    legend_below(figure, 8 if max(map(len, labels)) < 14 else 3, handles=handles, labels=labels)
    return figure


def _some(shown: int, count: int, noun: str) -> str:
    return f"{shown} of {counted(count, noun)}" if shown < count else counted(count, noun)
