"""The samples of a service area, tiled for fast scoring."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leo_gs.earth import Floats
from leo_gs.evaluation.grid import make_grid
from leo_gs.kernels import spatial, tiles
from leo_gs.kernels.common import BLOCK, TILE
from leo_gs.orbits.constellation import load_constellation
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import refusal
from leo_gs.setting.antennas import Antennas
from leo_gs.sites.regions import in_service

_SERVICE = ("constellation", "window", "sites.region", "sites.service_area")
_DENSITY, _MOST_DENSE = 4, 5_000_000


class Footprints(NamedTuple):
    """What `leo_gs.kernels.tiles.footprints` returns."""

    start: NDArray[np.int64]
    words: NDArray[np.uint32]
    bits: NDArray[np.uint64]


class Samples:
    """Earth-fixed points, each of one satellite at one epoch, in an order that makes tiles.

    The last block is filled up with copies of one point, which belong to no satellite.

    Attributes
    ----------
    count
        The number of true samples.
    owner, epoch
        Each sample's satellite and epoch. The owner of a filler is one past the last satellite.
    due
        The number of samples of each satellite.
    """

    def __init__(self, positions: Floats, owner: np.ndarray, epoch: np.ndarray) -> None:
        self.count = len(positions)
        order = spatial.compact_order(positions, (BLOCK * TILE, TILE, TILE // 8))
        self.due = np.bincount(owner)
        self.epoch = epoch[order].astype(np.int32)
        order = np.pad(order, (0, -self.count % (BLOCK * TILE)), "edge")
        self.owner = owner[order].astype(np.int32)
        self.owner[self.count :] = len(self.due)
        padded = positions[order]
        discs = tiles.bounding_discs(padded, TILE).reshape(6, -1, BLOCK)
        self.tables = (
            padded.reshape(-1, TILE, 3).transpose(0, 2, 1).copy(),
            discs.transpose(1, 0, 2).copy(),
            tiles.bounding_discs(padded, BLOCK * TILE),
        )

    @property
    def points(self) -> Floats:
        """Positions ``(tile, 3, TILE)``."""
        return self.tables[0]

    def positions(self, rows: np.ndarray) -> Floats:
        """Return the positions ``(n, 3)`` of some samples."""
        return self.points[rows // TILE, :, rows % TILE]

    @cached_property
    def real(self) -> NDArray[np.uint64]:
        """For each tile, a bit for every sample that is no filler."""
        return np.packbits(self.owner < len(self.due), bitorder="little").view("<u8")

    @cached_property
    def weights(self) -> Floats:
        """Each sample's part in the mean over epochs of each epoch's mean; 0 for fillers."""
        per_epoch = np.bincount(self.epoch)
        weights = 1 / (per_epoch[self.epoch] * np.count_nonzero(per_epoch))
        return np.pad(weights, (0, len(self.owner) - self.count))

    @cached_property
    def axes(self) -> Floats:
        """The unit vector to the middle of each tile."""
        return self.tables[1][:, :3].transpose(0, 2, 1).reshape(-1, 3).astype(float)

    @cached_property
    def highest_km(self) -> float:
        """The greatest distance of a sample from the Earth's centre."""
        return float(np.sqrt(np.einsum("txi,txi->ti", self.points, self.points).max()))

    def multiplicity(self, network: Antennas) -> NDArray[np.int32]:
        """Count the stations that see each sample."""
        start, words, bits = self.footprints(network)
        counts = np.zeros((len(self.points), TILE), np.int32)
        for own in map(slice, start[:-1], start[1:]):
            counts[words[own]] += np.unpackbits(
                bits[own].view(np.uint8), bitorder="little"
            ).reshape(-1, TILE)
        return counts.ravel()[: self.count]

    def misses(self, network: Antennas, k: int) -> NDArray[np.int64]:
        """Count each satellite's samples that fewer than `k` stations see."""
        misses = np.zeros(len(self.due) + 1, np.int64)
        tiles.count_misses(*self.tables, self.owner, *network, k, misses)
        return misses[:-1]

    def rates(self, misses: np.ndarray) -> Floats:
        """Return each satellite's rate; 1 for one that never enters the service area."""
        return np.divide(self.due - misses, self.due, out=np.ones(len(misses)), where=self.due > 0)

    def spdop(self, network: Antennas) -> Floats:
        """Return every sample's SPDOP, NaN where it has none."""
        return tiles.spdop(*self.tables, *network)[: self.count]

    def mean(self, values: Floats) -> float:
        """Return the mean over epochs of each epoch's mean, NaN left out."""
        return tiles.epoch_mean(values, self.epoch)

    def footprints(self, network: Antennas) -> Footprints:
        """Return what each station sees."""
        return Footprints(*tiles.footprints(*self.tables, self.real, *network))

    def thinned(self, most: int) -> "Samples":
        """Return about `most` of the samples, spread as all are: the middle one of each patch."""
        run = 2 ** round(np.log2(max(self.count / most, 1)))
        if run == 1:
            return self
        rows = np.arange(self.count // run * run).reshape(-1, run)[:, :: max(1, run // 16)]
        patches = self.positions(rows)
        offsets = patches - patches.mean(axis=1, keepdims=True)
        middle = rows[np.arange(len(rows)), np.einsum("prx,prx->pr", offsets, offsets).argmin(1)]
        # Thinned epochs would hold too few samples to be weighed apart, so all count as one.
        return Samples(self.positions(middle), self.owner[middle], np.zeros_like(middle))


@remembered(*_SERVICE, most=2)
def service_samples(scenario: Scenario) -> Samples:
    """Return the samples above the service area."""
    positions = load_constellation(scenario).positions()
    served = in_service(scenario, positions)
    if not served.any():
        raise refusal(
            scenario,
            "sites.service_area" if scenario.sites.service_area else "sites.region",
            "no satellite is above it at any epoch; widen sites.service_area or lengthen window",
        )
    epoch, owner = (index.astype(np.int32) for index in np.nonzero(served))
    return Samples(positions.reshape(-1, 3) if served.all() else positions[served], owner, epoch)


@remembered(*_SERVICE, most=1)
def dense_samples(scenario: Scenario) -> Samples:
    """Return the service area's samples with those of a few earlier windows, where size allows."""
    constellation, own = load_constellation(scenario), service_samples(scenario)
    shifts = np.linspace(0, 1, _DENSITY, endpoint=False)[1:] + 0.5 / _DENSITY**2
    if _DENSITY * constellation.epochs.count * len(constellation.names) > _MOST_DENSE:
        return own
    windows = [constellation.shifted(-n, shift) for n, shift in enumerate(shifts, 1)]
    positions = np.concatenate([window.positions() for window in (constellation, *windows)])
    served = in_service(scenario, positions)
    epoch, owner = np.nonzero(served)
    return Samples(positions[served], owner, epoch)


@remembered(*_SERVICE)
def grid_samples(scenario: Scenario) -> Samples:
    """Return the centres of the service area's grid cells, as one satellite at one epoch."""
    grid = make_grid(scenario)
    if not grid.served.any():
        raise refusal(scenario, "goal.require", "the service area holds no grid cell; use spdop_*")
    alike = np.zeros(grid.served.sum(), np.int32)
    return Samples(grid.positions[grid.served], alike, alike)
