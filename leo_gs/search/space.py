"""Everything about a scenario that its searches share."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from leo_gs.earth import Floats, vertical
from leo_gs.network import join_stations, make_stations
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.goal_keys import MOST_STATIONS, Goal
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import refusal
from leo_gs.search import candidates
from leo_gs.search.memetic.stage import Stage
from leo_gs.search.needs import Judge, Need
from leo_gs.setting.antennas import Antennas, antennas, plain_antennas
from leo_gs.setting.samples import Samples
from leo_gs.sites.listed import candidate_stations, fixed_stations
from leo_gs.sites.territory import Territory, load_territory

#: Stand-in samples in one footprint, for counting stations and for SPDOP.
_COVER_POINTS, _GEOMETRY_POINTS = 2000, 600
_MOST_POINTS = 300_000
#: Sites round each station in polishing, and the most tiles of footprints that they may take.
_CLOUD, _CLOUD_TILES = 48, 2e7


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the placed stations are, in degrees; with listed candidates, also which those are."""

    lat: Floats
    lon: Floats
    hosts: np.ndarray | None = None

    def plain(self) -> list[Any]:
        """Return the layout as lists."""
        return [
            None if part is None else part.tolist() for part in (self.lat, self.lon, self.hosts)
        ]

    @classmethod
    def from_plain(cls, plain: list[Any]) -> "Layout":
        """Undo `plain`."""
        lat, lon, hosts = plain
        return cls(
            np.array(lat), np.array(lon), None if hosts is None else np.array(hosts, np.int64)
        )


def goal_of(scenario: Scenario) -> Goal:
    """Return the scenario's goal, or refuse it for having none."""
    if scenario.goal is None:
        raise refusal(scenario, "goal", "missing; say what to look for, as in goal: {stations: 15}")
    return scenario.goal


class Space:
    """The allowed sites, the needs, and the stages on which networks are annealed."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.goal = scenario, goal_of(scenario)
        self.mask_deg = scenario.tracking.mask_deg
        self.fixed, self.hosts = fixed_stations(scenario), candidate_stations(scenario)
        self.kept = self.fixed.sizes["station"]
        self.fixed_antennas = antennas(self.fixed, self.mask_deg)
        self.host_antennas = None if self.hosts is None else antennas(self.hosts, self.mask_deg)
        self.footprint = candidates.footprint_radius(scenario)
        #: The cosine of the least spacing, with a hair to spare for rounding.
        spacing = scenario.sites.min_spacing_deg
        self.closest = float(np.cos(np.radians(spacing + 1e-7))) if spacing else 2.0
        self._lock = threading.Lock()

    @cached_property
    def judge(self) -> Judge:
        """The exact scoring of the goal."""
        return Judge(self.scenario, self.goal, self.hardens)

    @cached_property
    def territory(self) -> Territory:
        """The allowed land."""
        return load_territory(self.scenario)

    @property
    def counts(self) -> tuple[int, int]:
        """The fewest and the most stations that a network may have, fixed ones included."""
        low, high = self.goal.stations or (1, MOST_STATIONS)
        if self.hosts is not None:
            affordable = np.cumsum(np.sort(self.costs)) <= (self.goal.budget or np.inf)
            high = min(high, self.kept + int(affordable.sum()))
        return max(low, self.kept), high

    @cached_property
    def costs(self) -> Floats:
        """Each listed candidate's cost; 0 where it has none."""
        if self.hosts is None:
            return np.empty(0)
        given = self.hosts.get("cost", 0 * self.hosts["lat"])
        return np.nan_to_num(given.values)

    def cost(self, layout: Layout) -> float:
        """Return the cost of the placed stations."""
        return 0.0 if layout.hosts is None else float(self.costs[layout.hosts].sum())

    def antennas(self, layout: Layout) -> Antennas:
        """Return the fixed stations and then the placed ones."""
        if self.host_antennas is not None and layout.hosts is not None:
            placed = self.host_antennas.take(layout.hosts)
        else:
            placed = plain_antennas(layout.lat, layout.lon, self.mask_deg)
        return self.fixed_antennas.then(placed) if self.kept else placed

    def stations(self, layout: Layout) -> xr.Dataset:
        """Return the whole network; new stations are named from north to south."""
        if self.hosts is not None and layout.hosts is not None:
            return join_stations(self.fixed, self.hosts.isel(station=np.sort(layout.hosts)))
        order = np.lexsort((layout.lon, -layout.lat))
        taken = set(self.fixed["station"].values)
        numbers = range(self.kept + 1, 2 * self.kept + len(order) + 1)
        names = [name for n in numbers if (name := f"S{n:03d}") not in taken][: len(order)]
        return join_stations(
            self.fixed, make_stations(layout.lat[order], layout.lon[order], 0, names)
        )

    @property
    def coarse(self) -> Stage:
        """All the candidates, on stand-ins for the samples."""
        with self._lock:
            return self._coarse

    @property
    def spacing(self) -> float:
        """The spacing of the coarse candidates in radians."""
        return self._sites[1]

    @property
    def plenty(self) -> float:
        """A count of stations that would see the average sample several times over."""
        return max(2 * (self.scenario.tracking.k + 1) / self._seen_share, 20)

    def packed(self, count: int) -> np.ndarray:
        """Return up to `count` coarse candidates that keep the spacing, chosen for that alone."""
        verticals = self.antennas(self.sites).verticals.copy()
        return candidates.pack(verticals, self.kept, self.closest, count, np.random.default_rng(0))

    @property
    def sites(self) -> Layout:
        """The coarse candidates."""
        return self._sites[0]

    def snap(self, layout: Layout) -> np.ndarray:
        """Return the coarse candidate nearest to each placed station."""
        if layout.hosts is not None:
            return layout.hosts + self.kept
        return self._tree.query(vertical(layout.lat, layout.lon))[1] + self.kept

    def layout(self, stage: Stage, chosen: np.ndarray) -> Layout:
        """Return the layout of a stage's `chosen` sites, of which the first are the fixed ones."""
        placed = chosen[self.kept :]
        hosts = None if self.hosts is None else placed - self.kept
        return Layout(stage.lat[placed], stage.lon[placed], hosts)

    def fine(
        self, layout: Layout, radius: float, rng: np.random.Generator, dense: bool = False
    ) -> tuple[Stage, np.ndarray]:
        """Return a stage on the true samples round a layout, and the layout's sites in it."""
        if layout.hosts is not None:
            return self._exact_hosts, layout.hosts + self.kept
        tiles = len(layout.lat) * self._seen_share * len(self.judge.service.points)
        each = int(np.clip(_CLOUD_TILES / max(tiles, 1), 6, _CLOUD))
        lat, lon, moves = candidates.clouds(
            self.territory, layout.lat, layout.lon, radius, each, rng
        )
        stage = self._stage(Layout(lat, lon), moves, exact=True, dense=dense)
        return stage, self.kept + each * np.arange(len(layout.lat))

    @cached_property
    def _sites(self) -> tuple[Layout, float]:
        if self.hosts is None:
            fold = max([self.scenario.tracking.k, *self.goal.require.observing_rate])
            lat, lon, spacing = candidates.land_candidates(
                self.territory,
                self.footprint,
                fold + self.goal.resilient,
                self.scenario.sites.min_spacing_deg,
            )
            return Layout(lat, lon), spacing
        lat, lon = self.hosts["lat"].values, self.hosts["lon"].values
        return Layout(lat, lon, np.arange(len(lat))), 0.0

    @cached_property
    def _coarse(self) -> Stage:
        sites = self.sites
        rng = np.random.default_rng(0)
        moves = candidates.neighbours(vertical(sites.lat, sites.lon), self.footprint, rng)
        return self._stage(sites, moves, exact=False)

    @cached_property
    def _exact_hosts(self) -> Stage:
        return self._stage(self.sites, self.coarse.neighbours[self.kept :] - self.kept, exact=True)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.coarse.verticals[self.kept :])

    @cached_property
    def _seen_share(self) -> float:
        """The share of the service area's tiles that a usual candidate sees."""
        network, service = self.antennas(self.sites), self.judge.service
        some = network.take(np.linspace(self.kept, len(network.sites) - 1, 50).astype(int))
        return max(len(service.footprints(some).words) / 50 / np.count_nonzero(service.real), 1e-3)

    def _stage(self, sites: Layout, moves: np.ndarray, exact: bool, dense: bool = False) -> Stage:
        judge = self.judge

        def samples(need: Need, points: int) -> Samples:
            whole = judge.samples(need)
            return (
                whole
                if exact or need.grid
                else whole.thinned(min(round(points / self._seen_share), _MOST_POINTS))
            )

        counted = judge.resilient or any(n.kind in ("rate", "determinable") for n in self.needs)
        measured = {n.grid: n for n in self.needs if n.kind in ("mean", "max", "below")}
        costs = np.zeros(len(sites.lat)) if sites.hosts is None else self.costs
        return Stage(
            np.r_[self.fixed["lat"].values, sites.lat],
            np.r_[self.fixed["lon"].values, sites.lon],
            self.antennas(sites),
            np.r_[np.zeros(self.kept), costs],
            self.kept,
            np.vstack([np.zeros((self.kept, moves.shape[1]), np.int32), moves + self.kept]),
            (judge.dense if dense else samples(Need("rate", None), _COVER_POINTS))
            if counted
            else None,
            {grid: samples(need, _GEOMETRY_POINTS) for grid, need in sorted(measured.items())},
            exact,
        )

    @property
    def needs(self) -> list[Need]:
        """The needs that steer the annealing: all but the objective, where only size matters."""
        return self.judge.needs[self.seeks_fewest :]

    @property
    def hardens(self) -> bool:
        """Whether a network at 100% is improved further, by closing holes between the samples."""
        return self.goal.objective == "coverage" and not self.seeks_fewest and self.hosts is None

    @property
    def seeks_fewest(self) -> bool:
        """Whether the question is the least network that meets the requirements."""
        low, high = self.goal.stations or (0, 1)
        free = low < high or self.goal.minimize == "cost"
        return bool(self.goal.require) and free and not self.goal.front


@remembered("constellation", "window", "tracking", "sites", "goal", most=2)
def _shared_space(scenario: Scenario) -> Space:
    return Space(scenario)


def load_space(scenario: Scenario) -> Space:
    """Return the scenario's search space, built once in each process."""
    space = _shared_space(scenario)
    # An equal scenario may have built it, from files that have since moved or gone.
    space.scenario = scenario
    return space
