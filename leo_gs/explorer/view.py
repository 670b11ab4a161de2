"""The explorer's controls."""

import os
import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import xarray as xr

from leo_gs.explorer.canvas import MapCanvas
from leo_gs.explorer.model import Model
from leo_gs.explorer.panel import Figures, figures, panel_html
from leo_gs.formats.export import write_stations
from leo_gs.model.setting.setting import load_setting
from leo_gs.plots.fields import FIELDS
from leo_gs.report.saved import load_result
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.search.optimize import optimize
from leo_gs.search.result import Result
from leo_gs.support.errors import InputError, InputWarning

_TOOLS = {
    "Add": "Click where a station should go; it lands on the nearest allowed site.",
    "Move": "Click a station, then its new place.",
    "Pin": "Click a station to pin or free it. Re-optimising moves only the free ones.",
    "Switch off": "Click a station to switch it off or on.",
}
_FIRST_LOOK = {
    "search.method": None,
    "search.population": None,
    "search.generations": None,
    "search.time_limit": "5s",
}


def explore(source: Result | ScenarioLike, stations: xr.Dataset | None = None) -> "Explorer":
    """Open the explorer in JupyterLab.

    Parameters
    ----------
    source
        A result, a saved result's folder or ``result.nc``, or a scenario. A scenario with a goal is
        first searched for a few seconds; one without starts from ``sites.fixed``.
    stations
        A network to start from in place of that.

    Returns
    -------
    Explorer
        A widget, whose ``stations`` is the active network as edited.
    """
    if isinstance(source, str | os.PathLike) and (
        Path(source).is_dir() or Path(source).suffix == ".nc"
    ):
        source = load_result(source)
    scenario = source.scenario if isinstance(source, Result) else load_scenario(source)
    if stations is not None:
        return Explorer(Model(scenario, [load_setting(scenario).network(stations)], 0))
    if not isinstance(source, Result) and scenario.goal is None:
        return Explorer(Model(scenario, [load_setting(scenario).fixed], 0))
    result = source if isinstance(source, Result) else _first_look(scenario)
    designs = [result.design(index) for index in range(result.front.sizes["design"])]
    return Explorer(Model(scenario, designs, result.chosen))


def _first_look(scenario: Scenario) -> Result:
    with warnings.catch_warnings():
        # A few seconds' search is a place to start from, so its verdict is no cause for a warning.
        warnings.filterwarnings("ignore", ".* other days", InputWarning)
        return optimize(load_scenario(scenario, _FIRST_LOOK), checkpoint=False)


class Explorer(widgets.VBox):
    """A map of a network that can be edited, beside its figures."""

    def __init__(self, model: Model) -> None:
        self._model, self._drawing = model, False
        self._selected: str | None = None
        self._starts: dict[tuple[float, int, bool], Figures] = {}
        self._map = MapCanvas(
            model.setting, model.start.stations, lambda *hit: self._act(lambda: self._click(*hit))
        )
        slim: dict[str, Any] = {
            "style": {"description_width": "initial"},
            "layout": {"width": "215px"},
        }
        buttons: dict[str, Any] = {"style": {"button_width": "auto"}}
        counts = [
            (f"{d.sizes['station']} stations", index) for index, d in enumerate(model.designs)
        ]
        self._front = widgets.SelectionSlider(
            options=counts,
            description="Front",
            disabled=len(counts) == 1,
            continuous_update=False,
            style=slim["style"],
            layout={"width": "330px"},
        )
        self._mask = widgets.FloatSlider(
            min=min(0, model.start.mask_deg),
            max=max(40, model.start.mask_deg),
            step=0.5,
            description="Mask, °",
            readout_format=".1f",
            continuous_update=False,
            **slim,
        )
        self._k = widgets.IntSlider(
            min=1, max=max(8, model.start.k), description="k", continuous_update=False, **slim
        )
        self._field = widgets.ToggleButtons(
            options=[(label, name) for name, label in FIELDS.items()], **buttons
        )
        self._tool = widgets.ToggleButtons(options=list(_TOOLS), **buttons)
        self._seconds = widgets.BoundedFloatText(
            10,
            min=1,
            max=3600,
            description="for seconds",
            style=slim["style"],
            layout={"width": "145px"},
        )
        self._progress = widgets.FloatProgress(max=1, layout={"width": "130px"})
        self._file = widgets.Text("network.csv", layout={"width": "150px"})
        self._undo = self._button("Undo", model.undo)
        self._figures, self._status = widgets.HTML(), widgets.HTML()
        self._status.add_class("leo-status")

        self._watch(self._front, lambda: model.show_design(self._front.value))
        for slider in (self._mask, self._k):
            self._watch(slider, lambda: model.track(self._mask.value, self._k.value))
        self._watch(self._field, lambda: None)
        self._watch(self._tool, self._deselect)
        rows = [
            [self._front, self._mask, self._k],
            [widgets.Label("Show"), self._field, widgets.Label("Click to"), self._tool],
            [self._map.widget, self._figures],
            [
                self._button("Re-optimise", self._reoptimise),
                self._seconds,
                self._progress,
                self._undo,
                self._file,
                self._button("Export", self._export),
            ],
            [self._status],
        ]
        super().__init__(
            [
                widgets.HBox(row, layout={"flex_flow": "row wrap", "grid_gap": "0 8px"})
                for row in rows
            ]
        )
        self._act(lambda: None)

    @property
    def stations(self) -> xr.Dataset:
        """The stations that are switched on, as they stand now."""
        return self._model.state.active

    def __repr__(self) -> str:
        return f"<Explorer of {self._model.scenario.name}>"

    def _button(self, label: str, action: Callable[[], str | None]) -> widgets.Button:
        button = widgets.Button(description=label, layout={"width": "auto"})
        button.on_click(lambda _: self._act(action))
        return button

    def _watch(self, control: widgets.Widget, action: Callable[[], str | None]) -> None:
        control.observe(lambda _: None if self._drawing else self._act(action), "value")

    def _act(self, action: Callable[[], str | None]) -> None:
        """Make a change, redraw, and say what came of it."""
        try:
            message = action()
        except (InputError, OSError) as error:
            message = str(error)
        self._redraw()
        # MathJax would typeset a name such as $x$.
        text = escape(message or _TOOLS[self._tool.value])
        self._status.value = f'<span class="tex2jax_ignore mathjax_ignore">{text}</span>'

    def _redraw(self) -> None:
        model, state, field = self._model, self._model.state, self._field.value
        self._drawing = True
        self._front.value, self._mask.value, self._k.value = state.design, state.mask_deg, state.k
        self._drawing, self._undo.disabled = False, not model.can_undo
        if self._selected not in state.stations["station"].values.tolist():
            self._selected = None
        links = field == "spdop_isl"
        setting = model.tracked(links)
        # The map goes first, so that the browser paints it while the figures are worked out.
        self._map.draw(setting, field, state, self._selected)
        if (key := (state.mask_deg, state.k, links)) not in self._starts:
            self._starts[key] = figures(setting, model.start.stations)
        now = start = self._starts[key]
        if state.stations is not model.start.stations or state.off:
            now = figures(setting, state.active)
        self._figures.value = panel_html(now, start)

    def _deselect(self) -> None:
        self._selected = None

    def _click(self, lat: float, lon: float, name: str | None) -> str | None:
        model, tool = self._model, self._tool.value
        if tool == "Add":
            return f"Added {model.add(lat, lon)}."
        if tool == "Move" and self._selected:
            name, self._selected = self._selected, None
            host = model.move(name, lat, lon)
            return f"Moved {name}." if host == name else f"Moved {name} to {host}."
        if name is None:
            return None
        if tool == "Move":
            self._selected = name
            return f"Click the new place for {name}."
        if tool == "Pin":
            model.pin(name)
            return f"{name} is {'pinned' if name in model.state.pinned else 'free'}."
        model.switch(name)
        return f"{name} is {'off' if name in model.state.off else 'on'}."

    def _reoptimise(self) -> str:
        self._status.value = "Searching; interrupt the kernel to stop early."
        self._progress.value = 0
        better = self._model.reoptimise(
            self._seconds.value, lambda share: setattr(self._progress, "value", share)
        )
        return (
            "Re-optimised around the pinned stations."
            if better
            else "Found nothing better in that time."
        )

    def _export(self) -> str:
        path = Path(self._file.value.strip())
        if path.exists():
            raise InputError(f"{path} exists already; choose another name")
        write_stations(self.stations, path)
        return f"Wrote {self.stations.sizes['station']} stations to {path}."
