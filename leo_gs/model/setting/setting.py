"""Everything that a scenario resolves to, loaded once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, wraps
from threading import RLock
from typing import Any, TypeVar

import numpy as np
import shapely
import xarray as xr

from leo_gs.model.orbits.constellation import Constellation, load_constellation
from leo_gs.model.setting.antennas import Antennas, antennas
from leo_gs.model.setting.days import Day, Sharing, Track, draw_days
from leo_gs.model.setting.grid import CELL_DEG, Grid, make_grid
from leo_gs.model.setting.samples import Samples
from leo_gs.model.sites.listed import candidate_stations, fixed_stations
from leo_gs.model.sites.regions import service_area
from leo_gs.model.sites.territory import Territory, load_territory
from leo_gs.scenario.digest import digest
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario, refusal
from leo_gs.scenario.orbit_keys import Walker
from leo_gs.support.earth import to_geodetic
from leo_gs.support.errors import InputError, overheard, warn
from leo_gs.support.network import as_stations
from leo_gs.support.parallel import in_job

Part = TypeVar("Part")
MOST_STATIONS_EVALUATED = 30_000
#: The days that a search may learn from, and the unseen ones on which its answer is verified.
SEARCH_DAYS, UNSEEN_DAYS = 128, 100
#: Their random streams, which no key can change, and how many unseen days share a set of epochs.
_SEARCH_STREAM, _UNSEEN_STREAM, _UNSEEN_TO_A_TRACK = 1, 2, 10
#: The samples of all the tracks that one kind of day keeps: about 200 MB.
_MOST_TRACK_SAMPLES = 3_100_000
_KEPT_SETTINGS = 2


def _loaded(load: Callable[["Setting"], Part]) -> "cached_property[Part]":
    """Make a property that reads the user's files once, and remembers what it warned of."""

    @wraps(load)
    def listening(setting: "Setting") -> Part:
        with overheard() as warnings:
            part = load(setting)
        setting.warnings |= dict.fromkeys(warnings)
        return part

    return cached_property(listening)


class Setting(Sharing):
    """A scenario's orbits, sites and samples. Each part is loaded when it is first asked for."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.warnings: dict[str, None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker loads the setting for itself, once, from the same files.
        return load_setting, (self.scenario,)

    @_loaded
    def constellation(self) -> Constellation:
        """The satellites and the epochs."""
        return load_constellation(self.scenario)

    @_loaded
    def service_area(self) -> shapely.Geometry | None:
        """The ground over which satellites must be served; None for all of it."""
        return service_area(self.scenario)

    @_loaded
    def territory(self) -> Territory:
        """The allowed land."""
        return load_territory(self.scenario)

    @_loaded
    def fixed(self) -> xr.Dataset:
        """The stations that stay where they are; there may be none."""
        return fixed_stations(self.scenario)

    @_loaded
    def hosts(self) -> xr.Dataset | None:
        """The hosts to choose from, or None where any allowed land will do."""
        return candidate_stations(self.scenario)

    def network(self, stations: xr.Dataset | None) -> xr.Dataset:
        """Return the caller's stations, checked, or else the scenario's fixed ones."""
        if stations is None and self.scenario.sites.fixed is None:
            raise refusal(
                self.scenario, "sites.fixed", "missing; name the file of stations to evaluate"
            )
        network = self.fixed if stations is None else as_stations(stations)
        if network.sizes["station"] > MOST_STATIONS_EVALUATED:
            raise InputError(
                f"stations: more than the limit of {MOST_STATIONS_EVALUATED:,} in one network"
            )
        return network

    def antennas(self, stations: xr.Dataset) -> Antennas:
        """Return the kernels' tables of some stations, under the scenario's mask."""
        return antennas(stations, self.scenario.tracking.mask_deg)

    @cached_property
    def size(self) -> int:
        """The number of satellites times the number of epochs."""
        return len(self.constellation.names) * self.constellation.epochs.count

    @cached_property
    def altitude_km(self) -> float:
        """A single shell's altitude, or else the median height of the satellites."""
        first, *others = self.scenario.constellation
        if isinstance(first, Walker) and not others:
            return first.altitude_km
        times = self.constellation.epochs.times
        positions = self.constellation.positions(times[:: len(times) // 50 + 1])
        return round(float(np.nanmedian(to_geodetic(positions)[2])), 6)

    def grid(self, cell_deg: float = CELL_DEG, shift: tuple[float, float] = (0, 0)) -> Grid:
        """Return the grid at the constellation's altitude, moved by parts of a cell."""
        return make_grid(self.altitude_km, self.service_area, cell_deg, shift)

    def cells(self, shifts: Sequence[tuple[float, float]]) -> Samples:
        """Return the service area's cells of some grids, as one satellite at one epoch."""
        grids = [self.grid(shift=shift) for shift in shifts]
        centres = np.concatenate([grid.positions[grid.served] for grid in grids])
        return Samples(centres, *np.zeros((2, len(centres)), np.int32))

    @cached_property
    def day(self) -> Day:
        """The scenario's own day."""
        return Day(Track(self, self.constellation))

    @property
    def samples(self) -> Samples:
        """The own day's samples above the service area, of which there must be some."""
        if not self.day.samples.count:
            raise refusal(
                self.scenario,
                "sites.service_area" if self.scenario.sites.service_area else "sites.region",
                "no satellite is above it at any epoch; widen sites.service_area "
                "or lengthen window",
            )
        return self.day.samples

    @cached_property
    def search_tracks(self) -> list[Track]:
        """The sets of epochs that a search may learn from, evenly spread over a step."""
        count = int(np.clip(_MOST_TRACK_SAMPLES // self.size, 2, 16))
        return [self._track(n / count) for n in range(1, count)] + [self.day.track]

    @cached_property
    def search_days(self) -> list[Day]:
        """The days that a search may learn from, the scenario's own first."""
        return [self.day, *draw_days(self.search_tracks, SEARCH_DAYS - 1, [_SEARCH_STREAM])]

    def unseen_days(self) -> Iterator[Day]:
        """Yield the `UNSEEN_DAYS` that no search meets. They are the same at every call."""
        tracks = UNSEEN_DAYS // _UNSEEN_TO_A_TRACK
        keep = self.size * tracks <= _MOST_TRACK_SAMPLES
        for n in range(tracks):
            yield from self.shared(Setting._unseen, n) if keep else self._unseen(n)

    def _unseen(self, number: int) -> list[Day]:
        # Multiples of the golden ratio spread evenly over a step, and miss the search's fractions.
        track = self._track((number + 1) * (np.sqrt(5) - 1) / 2 % 1)
        return draw_days([track], _UNSEEN_TO_A_TRACK, [_UNSEEN_STREAM, number])

    def _track(self, steps: float) -> Track:
        return Track(self, self.constellation.shifted(0, steps))


_settings: dict[str, Setting] = {}
_settings_lock = RLock()


def load_setting(source: ScenarioLike) -> Setting:
    """Return a scenario's setting. The last few are kept, by their keys and files."""
    scenario = load_scenario(source)
    key = digest({k: v for k, v in scenario if k not in ("notebook", "search", "study", "quick")})
    with _settings_lock:
        setting = _settings[key] = _settings.pop(key) if key in _settings else Setting(scenario)
        if len(_settings) > _KEPT_SETTINGS:
            del _settings[next(iter(_settings))]
    if setting.scenario is not scenario:
        # An equal scenario loaded it, maybe from files that have since moved. Its warnings hold.
        setting.scenario = scenario
        for message in () if in_job() else list(setting.warnings):
            warn(message)
    return setting
