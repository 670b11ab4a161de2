"""The explorer's table of figures."""

import numpy as np
import xarray as xr

#: A row's value and its decimals.
Figures = dict[str, tuple[float, int]]
_ROW = "<tr><td>{}</td><td align=right>{}</td><td align=right>{}</td></tr>"


def figures(report: xr.Dataset, folds: list[int]) -> Figures:
    """Return the figures that the panel shows."""
    rates = 100 * report["service_rate"].reindex(k=folds).values
    rows: Figures = {"Stations": (report.sizes["station"], 0)}
    rows |= {f"{k}-fold rate, %": (rate, 2) for k, rate in zip(folds, rates, strict=True)}
    rows |= {
        "Mean SPDOP": (report["spdop_mean"].item(), 3),
        "Determinable, %": (100 * report["determinable"].item(), 2),
        "Longest gap, min": (report["longest_gap_s"].item() / 60, 1),
        "Rate, one down, %": (100 * np.fmin.reduce(report["loss_rate"].values, initial=np.nan), 2),
    }
    if "links" in report:
        rows["SPDOP with links"] = (report["spdop_isl_mean"].item(), 3)
    return rows


def panel_html(now: Figures, start: Figures) -> str:
    """Return the figures, and their change from the starting design."""
    cells = []
    for label, (value, decimals) in now.items():
        change = round(value - start.get(label, (np.nan,))[0], decimals)
        shown = "–" if np.isnan(value) else f"{value:.{decimals}f}"
        moved = f"{change:+.{decimals}f}" if abs(change) > 0 else ""
        cells.append(_ROW.format(label, shown, moved))
    rows = _ROW.format("", "<b>now</b>", "<b>change</b>") + "".join(cells)
    return f'<table class="leo-figures" style="width:250px;line-height:1.7">{rows}</table>'
