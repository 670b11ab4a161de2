"""The explorer's table of figures."""

from html import escape
from typing import NamedTuple

import numpy as np
import xarray as xr

from leo_gs.evaluation.findings import stated_needs
from leo_gs.evaluation.judge import standing
from leo_gs.evaluation.report import headline, report_on
from leo_gs.measures.base import Share
from leo_gs.measures.coverage import Rate
from leo_gs.measures.spdop import MeanSpdop
from leo_gs.model.setting.setting import Setting

_ROW = "<tr{}><td>{}</td><td align=right>{}</td><td align=right>{}</td></tr>"


class Figure(NamedTuple):
    """A row: its value as people read it, whether the scenario asks for it, and a ✓ or ✗."""

    value: float
    is_need: bool = False
    mark: str = ""


Figures = dict[str, Figure]


def figures(setting: Setting, stations: xr.Dataset) -> Figures:
    """Return the scenario's own needs on its own day, and then the measures' headline figures."""
    scenario, count = setting.scenario, stations.sizes["station"]
    resilient = bool(scenario.goal and scenario.goal.resilient)
    rows = {"stations": Figure(count)}
    if not count:
        return rows
    needs, network = stated_needs(setting), setting.antennas(stations)
    standings = standing(needs, setting.day, network, resilient)
    for need, (figure, strain, _) in zip(needs, standings, strict=True):
        # A typical figure is judged over many grids, so one grid can't pass or fail it.
        mark = "" if need.target is None or need.typical else " ✓" if strain <= 0 else " ✗"
        label = f"{need.label} {need.unit}".strip() + (", one down" if resilient else "")
        rows[label] = Figure(need.shown(figure), True, mark)
    report = report_on(setting, stations)
    rates = report["service_rate"].to_series()
    others = {f"{k}-fold rate %": Share.shown(rate) for k, rate in rates.items()} | headline(report)
    del others[Rate.create(scenario).heading]  # It is among the rates by k.
    others["rate %, one down"] = Share.shown(report["loss_rate"].min().item())
    if "links" in report:
        others["SPDOP with links"] = MeanSpdop.shown(report["spdop_isl_mean"])
    return rows | {label: Figure(value) for label, value in others.items() if label not in rows}


def panel_html(now: Figures, start: Figures) -> str:
    """Return the figures, and their change from the starting design. Needs are in bold."""
    rows = [_ROW.format("", "", "<b>now</b>", "<b>change</b>")]
    for label, (value, is_need, mark) in now.items():
        change = round(float(value - start.get(label, Figure(np.nan)).value), 6)
        rows.append(
            _ROW.format(
                ' style="font-weight:bold"' if is_need else "",
                escape(label[0].upper() + label[1:]),
                ("–" if np.isnan(value) else f"{value:g}") + mark,
                f"{change:+g}" if abs(change) > 0 else "",
            )
        )
    return f'<table class="leo-figures" style="width:300px;line-height:1.7">{"".join(rows)}</table>'
