"""A lower bound on the number of stations that a coverage need takes.

Give each group of samples a weight w ≥ 0. A network that meets the need collects at least some
weight D, summed over its stations, and no station anywhere on the allowed land collects more than
some P; so it has at least D/P stations. That holds for any weights. The best are the duals of the
linear relaxation, which HiGHS solves over the search's candidates. P is then found over all the
land, from cells whose footprints are widened by their radius, and split where they come near P.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import xarray as xr
from scipy import sparse

from leo_gs.earth import Floats
from leo_gs.errors import InputError
from leo_gs.kernels.common import TILE
from leo_gs.parallel import Workers
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.search.proofs import highs
from leo_gs.search.proofs.cells import LandCells, widened
from leo_gs.search.space import Space, load_space
from leo_gs.setting.antennas import Antennas

#: Rows of the relaxation. A need for every sample turns on small corners, and takes twice as many.
_GROUPS = 1200
_FIRST_COLUMNS, _NEW_COLUMNS, _ROUNDS = 1200, 500, 10
#: A cell is split while it may collect this much more than the best site known.
_TOLERANCE = 0.005
_FINEST_LEVEL, _MOST_CELLS = -2, 500_000
#: What the relaxation pays for a group that it can't cover.
_FORFEIT = 1e4


def lower_bound(
    scenario: ScenarioLike, rates: Sequence[float] | None = None, k: int | None = None
) -> xr.DataArray:
    """Return a count of stations below which no network on the allowed sites reaches each rate.

    Parameters
    ----------
    scenario
        The satellites, window, mask, sites and goal. Fixed stations are counted.
    rates
        Observing rates over the service area, as fractions; by default the goal's, or else 1.
    k
        Stations in view; by default ``tracking.k``.

    Returns
    -------
    xarray.DataArray
        Over ``rate``; round up for whole stations. It is huge where no network suffices.
    """
    space = load_space(load_scenario(scenario))
    k = k or space.scenario.tracking.k
    wanted = [space.goal.require.observing_rate.get(k, 1.0)] if rates is None else list(rates)
    if not wanted or not all(0 < rate <= 1 for rate in wanted):
        raise InputError(f"rates: {wanted} must be fractions above 0 and at most 1")
    groups = _Groups(space, _GROUPS * (1 + (1 in wanted)))
    views = sparse.vstack(
        list(groups.views(space.antennas(space.sites).take(np.s_[space.kept :])))
    ).tocsr()
    folds = [k + (space.goal.resilient and rate == 1) for rate in wanted]
    counts = list(Workers().map(partial(groups.bound, views), zip(wanted, folds, strict=True)))
    return xr.DataArray(
        np.maximum(space.kept + np.maximum(counts, 0) * (1 - 1e-9), folds),
        {"rate": ("rate", wanted, {"units": "1"})},
        "rate",
        "lower_bound",
        {"units": "stations", "k": k},
    )


def _hosts_needed(demand: float, totals: Floats) -> float:
    """Return how many of the dearest hosts it takes to collect `demand`."""
    enough = int(np.searchsorted(totals, demand * (1 - 1e-9)))
    if enough == 0 or enough == len(totals):
        return np.inf if enough else 0.0
    return enough - (totals[enough] - demand) / (totals[enough] - totals[enough - 1])


class _Groups:
    """Runs of neighbouring tiles, each a row of the relaxation."""

    def __init__(self, space: Space, count: int) -> None:
        self.space, self.samples = space, space.setting.samples
        self.tiles = 2 ** max(0, round(np.log2(self.samples.count / TILE / count)))
        self.sizes = np.bincount(np.arange(self.samples.count) // (TILE * self.tiles))

    def views(self, network: Antennas) -> Iterator[sparse.csr_array]:
        """Yield, a batch of stations at a time, the share of each group that each one sees."""
        batch = max(16, 10_000_000 // len(self.samples.points))
        parts = (
            network.take(np.s_[start : start + batch])
            for start in range(0, len(network.sites), batch)
        )
        return Workers().map(self._view, parts)

    def _view(self, network: Antennas) -> sparse.csr_array:
        start, words, bits = self.samples.footprints(network)
        group = (words // self.tiles).astype(np.int32)
        shares = np.bitwise_count(bits) / self.sizes[group]
        view = sparse.csr_array((shares, group, start), shape=(len(network.sites), len(self.sizes)))
        view.sum_duplicates()
        return view

    def _fixed(self, k: int) -> Floats:
        """Return each group's mean number of fixed stations in view, counted up to `k`."""
        counts = self.samples.multiplicity(self.space.fixed_antennas)
        return (
            np.add.reduceat(np.minimum(counts, k), np.cumsum(self.sizes) - self.sizes) / self.sizes
        )

    def bound(self, views: sparse.csr_array, case: tuple[float, int]) -> float:
        """Return the bound on the placed stations, for a rate and a k."""
        used = np.arange(0, views.shape[0], -(-views.shape[0] // _FIRST_COLUMNS))
        for turn in range(_ROUNDS):
            weights, built = self._relax(views[used], *case)
            if turn >= _ROUNDS // 3 and self.space.hosts is None:
                dearest = self._top_price(weights, 1.01, _MOST_CELLS // 16)[1]
                views = sparse.vstack([views, dearest]).tocsr()
            prices = views @ weights
            useful = used[(prices[used] > 0.9) | (built > 1e-3)]
            prices[used] = 0
            if prices.max() < 1 + _TOLERANCE / 2:
                break
            dearest = _dearest(prices, 4 * _NEW_COLUMNS)
            dearest = dearest[np.argsort(-prices[dearest])[:_NEW_COLUMNS]]
            used = np.union1d(useful, dearest[prices[dearest] > 1])
        demand, prices = self._demand(weights, *case), views @ weights
        if self.space.hosts is not None:
            return _hosts_needed(demand, np.cumsum(np.r_[0, -np.sort(-prices)]))
        ceiling = max(prices.max(), 1e-12) * (1 + _TOLERANCE)
        return demand / self._top_price(weights, ceiling, _MOST_CELLS)[0]

    def _relax(self, views: sparse.csr_array, rate: float, k: int) -> tuple[Floats, Floats]:
        """Solve the relaxation over some sites; return its duals and the stations at each site."""
        sites, rows = views.shape
        sizes, eye = self.sizes / self.sizes.max(), sparse.eye_array(rows)
        # Beside the stations: each group's share that is let go, and the share that is forfeit.
        solver = highs.program(
            np.repeat([1.0, 0.0, _FORFEIT], [sites, rows, rows]),
            np.repeat(
                [np.inf if self.space.hosts is None else 1, rate < 1, np.inf], [sites, rows, rows]
            ),
            sparse.block_array([[views.T, k * eye, eye], [None, -sizes[None], None]]),
            np.r_[k - self._fixed(k), -(1 - rate) * sizes.sum()],
            solver="ipm",
            run_crossover="off",
            presolve="off",
            ipm_optimality_tolerance=1e-3,
        )
        highs.solve(solver)
        solution = solver.getSolution()
        return np.maximum(solution.row_dual[:rows], 0), np.array(solution.col_value[:sites])

    def _demand(self, weights: Floats, rate: float, k: int) -> float:
        """Return the least weight that the placed stations of a sufficient network collect."""
        order = np.argsort(-weights / self.sizes)
        before = np.cumsum(self.sizes[order]) - self.sizes[order]
        let_go = np.clip(((1 - rate) * self.sizes.sum() - before) / self.sizes[order], 0, 1)
        return float(k * weights[order] @ (1 - let_go) - weights @ self._fixed(k))

    def _top_price(
        self, weights: Floats, ceiling: float, most: int
    ) -> tuple[float, sparse.csr_array]:
        """Return a price, at least `ceiling`, that no site on allowed land exceeds.

        Also return the views of a sample of the cells that pass the ceiling. The ceiling rises
        where more than `most` cells would have to be priced.
        """
        land, level = self._land, 3
        cells = land.at(level)
        while True:
            network = widened(cells, level, self.space.mask_deg, self.samples.highest_km)
            prices = np.concatenate([view @ weights for view in self.views(network)])
            if 4 * np.count_nonzero(prices > ceiling) > most:
                ceiling = np.sort(prices)[-most // 4]
            over = np.flatnonzero(prices > ceiling)
            if not len(over) or level == _FINEST_LEVEL:
                sample = network.take(over[_dearest(prices[over], 1000)])
                return max(ceiling, prices.max()), self._view(sample)
            cells, level = land.children(cells[over], level), level - 1

    @cached_property
    def _land(self) -> LandCells:
        return LandCells(self.space.territory)


def _dearest(prices: Floats, count: int) -> np.ndarray:
    """Return the dearest of each of `count` runs of neighbours, so that they are spread out."""
    runs = np.array_split(np.arange(len(prices)), count)
    return np.array([run[prices[run].argmax()] for run in runs if len(run)], np.int64)
