"""What the explorer holds, and every change that can be made to it."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
import xarray as xr

from leo_gs.formats.export import write_stations
from leo_gs.model.setting.setting import Setting, load_setting
from leo_gs.scenario.keys import Links, Scenario
from leo_gs.scenario.load import load_scenario
from leo_gs.search.optimize import optimize
from leo_gs.search.space import load_space
from leo_gs.support.earth import vertical
from leo_gs.support.errors import InputError
from leo_gs.support.network import TEXTS, join_stations, make_stations


@dataclass(frozen=True)
class State:
    """A network being edited. `design` is the place on the front that it started from."""

    stations: xr.Dataset
    pinned: frozenset[str]
    off: frozenset[str]
    mask_deg: float
    k: int
    design: int

    @property
    def active(self) -> xr.Dataset:
        """The stations that are switched on."""
        return self.stations.isel(station=~self.among(self.off))

    def among(self, names: frozenset[str]) -> np.ndarray:
        """Tell which stations have one of `names`."""
        return np.array([name in names for name in self.stations["station"].values], bool)


class Model:
    """The explorer without its widgets. Each change can be undone."""

    def __init__(self, scenario: Scenario, designs: list[xr.Dataset], first: int) -> None:
        self.scenario, self.designs = scenario, designs
        self.setting = load_setting(scenario)
        self._built = frozenset(self.setting.fixed["station"].values)
        tracking = scenario.tracking
        self.start = State(
            designs[first], self._built, frozenset(), tracking.mask_deg, tracking.k, first
        )
        self._states = [self.start]

    @property
    def state(self) -> State:
        """The present state."""
        return self._states[-1]

    @property
    def can_undo(self) -> bool:
        """Whether anything has been changed."""
        return len(self._states) > 1

    def tracked(self, links: bool = False) -> Setting:
        """Return the setting under the present mask and k, with links or without."""
        present = {"mask_deg": self.state.mask_deg, "k": self.state.k}
        changes = {
            "tracking": self.scenario.tracking.model_copy(update=present),
            "isl": (self.scenario.isl or Links()) if links else None,
        }
        return load_setting(self.scenario.model_copy(update=changes))

    def undo(self) -> None:
        """Take back the last change."""
        if self.can_undo:
            self._states.pop()

    def track(self, mask_deg: float, k: int) -> None:
        """Change the mask and k."""
        self._states.append(replace(self.state, mask_deg=mask_deg, k=k))

    def show_design(self, index: int) -> None:
        """Start over from a design of the front."""
        fresh = replace(
            self.state,
            stations=self.designs[index],
            pinned=self._built,
            off=frozenset(),
            design=index,
        )
        self._states.append(fresh)

    def add(self, lat: float, lon: float) -> str:
        """Add a station at the allowed site nearest to a point, and return its name."""
        stations = self.state.stations
        if (new := self._nearest_host(lat, lon, stations)) is None:
            names = set(stations["station"].values)
            numbered = (f"S{n:03d}" for n in count(len(names) + 1))
            name = next(name for name in numbered if name not in names)
            new = make_stations(*self.setting.territory.nearest(lat, lon), 0, [name])
        self._states.append(replace(self.state, stations=join_stations(stations, new)))
        return self.state.stations["station"].values[-1]

    def move(self, name: str, lat: float, lon: float) -> str:
        """Move a station to the nearest allowed site, and return its name, which a host changes.

        What belongs to the old site stays behind: height, skyline, country and kind of place.
        """
        state = self.state
        others = state.stations.drop_sel(station=name)
        if (host := self._nearest_host(lat, lon, others)) is not None:
            stations = join_stations(others, host)
            renamed = stations["station"].values[-1]
            pinned, off = (
                frozenset(renamed if own == name else own for own in names)
                for names in (state.pinned, state.off)
            )
            self._states.append(replace(state, stations=stations, pinned=pinned, off=off))
            return renamed
        stations = state.stations.copy(deep=True)
        (north,), (east,) = self.setting.territory.nearest(lat, lon)
        site = {"lat": north, "lon": east, "height_m": 0.0} | dict.fromkeys(TEXTS, "")
        for field, value in site.items():
            if field in stations:
                stations[field].loc[name] = value
        self._states.append(replace(state, stations=stations))
        return name

    def _nearest_host(self, lat: float, lon: float, taken: xr.Dataset) -> xr.Dataset | None:
        """Return the nearest free candidate, or None if the scenario lists none."""
        if (hosts := self.setting.hosts) is None:
            return None
        closeness = vertical(hosts["lat"].values, hosts["lon"].values) @ vertical(lat, lon)
        closeness[hosts.indexes["station"].isin(taken["station"].values)] = -np.inf
        if closeness.max() == -np.inf:
            raise InputError("every candidate is in the network already")
        return hosts.isel(station=[closeness.argmax()])

    def pin(self, name: str) -> None:
        """Pin a station, or free it."""
        self._states.append(replace(self.state, pinned=self.state.pinned ^ {name}))

    def switch(self, name: str) -> None:
        """Switch a station off, or on again."""
        self._states.append(replace(self.state, off=self.state.off ^ {name}))

    def reoptimise(self, seconds: float, progress: Callable[[float], None]) -> bool:
        """Place the unpinned active stations anew. Tell whether that gave a better network."""
        state, goal = self.state, self.scenario.goal
        pinned = state.stations.isel(station=state.among(state.pinned - state.off))
        if pinned.sizes["station"] == state.active.sizes["station"]:
            raise InputError("no active station is free to move; add one or unpin one")
        with tempfile.TemporaryDirectory() as folder:
            fixed = Path(folder, "pinned.csv") if pinned.sizes["station"] else None
            if fixed:
                write_stations(pinned, fixed)
            changes = {
                "tracking.mask_deg": state.mask_deg,
                "tracking.k": state.k,
                "sites.fixed": fixed,
                "goal": {
                    "objective": goal.objective if goal else "coverage",
                    "stations": state.active.sizes["station"],
                    "any_day": bool(goal and goal.any_day),
                    "resilient": bool(goal and goal.resilient),
                },
                "search": {"seed": len(self._states), "time_limit": f"{seconds}s"},
            }
            scenario = load_scenario(self.scenario, changes)
            best = optimize(scenario, checkpoint=False, progress=progress).best
            space = load_space(scenario)
            losses = [space.judge(space.setting.antennas(n)).loss for n in (best, state.active)]
        if losses[0] < losses[1]:
            self._states.append(
                replace(state, stations=best, pinned=state.pinned - state.off, off=frozenset())
            )
        return losses[0] < losses[1]
