"""Show a notebook's answer, figures and tables, and keep them where a run asks for that."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from leo_gs import plots, studies
from leo_gs.evaluation.report import evaluate
from leo_gs.formats.export import guarded
from leo_gs.measures.spdop import MeanSpdop
from leo_gs.model.passes.table import passes
from leo_gs.model.setting.setting import load_setting
from leo_gs.model.sites.places import CREDIT
from leo_gs.plots.style import png
from leo_gs.report import question
from leo_gs.report.answer import (
    asks_beyond_rates,
    fields_that_apply,
    station_list,
    timeline_applies,
    with_places,
    without_geometry,
)
from leo_gs.report.saved import save_result
from leo_gs.report.shown import WARNINGS_GO_HERE, Section, Table, Text
from leo_gs.scenario.site_keys import Places
from leo_gs.search.result import Result
from leo_gs.support.storage import atomic, write_text
from leo_gs.support.words import counted

_PRINT_DPI = 170
#: Up to so many designs are set side by side, as columns.
_MOST_SIDEWAYS = 6
#: A report lists up to about so many passes, which take 20 MB.
_MOST_PASSES = 200_000
_OTHER_DAYS = (
    "Another day is the same orbits with the Earth turned under them by any angle, which is too "
    "harsh a test for a geostationary orbit or a repeating ground track. A rate is the worst "
    "satellite's. “One station down” is this day after the worst single failure."
)
_SPDOP = (
    "SPDOP is the factor from ranging error to position error. It needs three stations in view, "
    "and the determinable share says how often there are. A few nearly singular samples can rule "
    "its mean, so read the median and the 95th percentile too."
)
_STRICTER = (
    "A design meets the needs on any day only if it did so on every day that the search tried. So "
    "one that missed there is not chosen, even if its figures on the days shown here look enough."
)
_FORMAL = (
    "These are formal errors under the noise that the scenario states, not a promise: real force "
    "models and biases add to them."
)


class Outputs:
    """A folder for what a notebook makes. With None for `folder`, nothing is written.

    Each method returns what a notebook then shows.

    Examples
    --------
    >>> runs = pd.DataFrame({"stations": [58]}, pd.Index(["best"], name="run"))
    >>> Outputs(None).table(runs, "runs")
     run stations
    best       58
    """

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._reported: tuple[Result, xr.Dataset] | None = None

    def figure(self, figure: Figure, name: str) -> Figure:
        """Write ``name.png``."""
        if self._folder:
            with atomic(self._folder / f"{name}.png") as scratch:
                scratch.write_bytes(png(figure, _PRINT_DPI))
        return figure

    def table(self, table: pd.DataFrame, name: str) -> Table:
        """Write ``name.csv``. Text stays text, there and on the screen."""
        self.write(table.reset_index(), name)
        return Table(table)

    def result(self, result: Result) -> Result:
        """Write what `save_result` does."""
        if self._folder:
            save_result(result, self._folder)
        return result

    def answer(self, result: Result) -> Section:
        """Open a report: the question, the verdict on each need, the map and the stations.

        It writes the result, ``verdict.csv``, ``stations.png`` and ``station_list.csv``.
        """
        scenario, stations = self.result(result).scenario, result.best
        setting, verdict = load_setting(scenario), studies.verdict_table(scenario, stations)
        verdict = verdict.loc[:, (verdict != "–").any()]
        said = question.answer(result)
        if result.met and "✗" in verdict.filter(like="other days").to_string():
            said += " That is on this day: on other days a need fails. goal.any_day asks for both."
        listed = station_list(setting, stations)
        has_places = "nearest place" in listed or isinstance(scenario.sites.candidates, Places)
        return Section(
            [
                Text(question.question(setting, result), "h2"),
                *([Text(said, "strong")] if said else []),
                self.table(verdict, "verdict"),
                Text(
                    f"{question.conditions(setting, result)} {_OTHER_DAYS}",
                    "small",
                    WARNINGS_GO_HERE,
                ),
                self.figure(plots.network_map(scenario, stations), "stations"),
                self.table(listed, "station_list"),
                *([Text(CREDIT, "small")] if has_places else []),
            ]
        )

    def additions(self, result: Result) -> Section:
        """Write ``additions.csv``, the building order, if there are two or more new stations."""
        scenario, stations = result.scenario, result.best
        if stations.sizes["station"] - load_setting(scenario).fixed.sizes["station"] < 2:
            return Section()
        order = without_geometry(studies.additions(scenario, stations), scenario)
        return Section([self.table(order, "additions")])

    def designs(self, result: Result, name: str = "designs") -> Section:
        """Write `studies.compare` for the best design of each count, and show what applies."""
        table = studies.compare(result.scenario, result.designs())
        self.write(table.reset_index(), name)
        table = without_geometry(table, result.scenario).dropna(axis="columns", how="all")
        table, notes = table.set_index("stations"), [_SPDOP] if "mean SPDOP" in table else []
        if (goal := result.scenario.goal) and goal.require and len(table) > 1:
            met = result.front["met"].groupby(result.front["stations"]).first()
            table.insert(0, "meets the needs", np.where(met, "yes", "no"))
            notes += [_STRICTER] if goal.any_day and not met.all() else []
        if not timeline_applies(load_setting(result.scenario)):
            table = table.loc[:, ~table.columns.str.contains("contact")]
        if sideways := len(table) <= _MOST_SIDEWAYS:
            table = table.rename(lambda count: counted(count, "station"))
        return Section([Table(table, sideways), *(Text(note, "small") for note in notes)])

    def maps(self, result: Result) -> Section:
        """Map what the chosen design gives: its orbit error, if worked out, and each field."""
        scenario, stations, shown = result.scenario, result.best, Section()
        if "sigma_m" in self.report(result):
            shown.append(self.figure(plots.error_map(scenario, stations), "orbit_error"))
            shown.append(Text(_FORMAL, "small"))
        for field in fields_that_apply(scenario):
            shown.append(self.figure(plots.network_map(scenario, stations, field), field))
        return shown

    def failures(self, result: Result) -> Section:
        """Write ``losses.png`` and ``losses.csv``: what the failure of each station would cost."""
        scenario, stations = result.scenario, result.best
        if stations.sizes["station"] == 1:
            return Section()
        report = self.report(result)
        table = without_geometry(studies.station_table(report), scenario)
        needs = studies.failure_table(scenario, stations) if asks_beyond_rates(scenario) else None
        if needs is None or needs.empty:
            places = {field: stations[field] for field in ("country", "kind") if field in stations}
            spdop = MeanSpdop.field in fields_that_apply(scenario)
            chart = plots.station_chart(report.assign_coords(places), spdop=spdop)
        else:
            chart = plots.failure_chart(needs, stations)
            without = needs.iloc[1:].add_suffix(" without")
            table = without.join(table.drop(columns=without.columns, errors="ignore"))
        listed = self.table(with_places(table, stations), "losses")
        return Section([self.figure(chart, "losses"), listed])

    def passes(self, result: Result) -> Section:
        """Write ``passes.csv``, and ``timeline.png`` if single passes matter to the scenario."""
        if (expected := self.report(result)["passes"].sum().item()) > _MOST_PASSES:
            many = f"About {expected:,} passes are too many for a report; leo_gs.passes lists them."
            return Section([Text(many)])
        table = passes(result.scenario, result.best)
        if table.empty:
            return Section([Text("No satellite passes any station.")])
        stamps = {
            edge: np.datetime_as_string(table[edge].to_numpy("datetime64[ms]"), timezone="UTC")
            for edge in ("rise", "set")
        }
        listed = with_places(table.assign(**stamps).set_index("station"), result.best)
        self.write(listed.reset_index()[list(dict.fromkeys([*table, *listed]))], "passes")
        minutes = table["duration_s"] / 60
        shown = Section(
            [
                Text(
                    f"A run lists all {len(table):,} passes in passes.csv. The median one lasts "
                    f"{minutes.median():.1f} min, and the longest {minutes.max():.1f} min."
                )
            ]
        )
        if timeline_applies(load_setting(result.scenario)):
            shown.append(self.figure(plots.pass_timeline(table), "timeline"))
        return shown

    def report(self, result: Result) -> xr.Dataset:
        """Return the chosen design's report, which several parts share."""
        if self._reported is None or self._reported[0] is not result:
            self._reported = result, evaluate(result.scenario, result.best)
        return self._reported[1]

    def write(self, table: pd.DataFrame, name: str) -> None:
        """Write ``name.csv``, without the index, for a table that is not to be shown."""
        if self._folder:
            safe = table.astype(object).map(_guard).rename(columns=_guard)
            write_text(self._folder / f"{name}.csv", safe.to_csv(index=False, lineterminator="\n"))


def _guard(value: Any) -> Any:
    return guarded(value) if isinstance(value, str) else value
