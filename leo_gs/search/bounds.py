"""A lower bound on the number of stations that a coverage need takes.

Give each group of samples a weight w ≥ 0. A network that meets the need collects at least some
weight D, summed over its stations, and no station anywhere on the allowed land collects more than
some P; so it has at least D/P stations. That holds for any weights. The best are the duals of the
linear relaxation, which HiGHS solves over the search's candidates. P is then found over all the
land, from cells whose footprints are widened by their radius, and split where they come near P.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from scipy import sparse

from leo_gs.earth import Floats
from leo_gs.errors import InputError
from leo_gs.kernels.common import TILE
from leo_gs.metrics.antennas import Antennas
from leo_gs.parallel import Workers
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.search import highs
from leo_gs.search.cells import LandCells, widened
from leo_gs.search.space import Space, load_space

_GROUPS = 1200
_FIRST_COLUMNS, _NEW_COLUMNS, _ROUNDS = 1200, 400, 8
#: A cell is split while it may collect this much more than the best site known.
_TOLERANCE = 0.005
_FINEST_LEVEL, _MOST_CELLS = -1, 500_000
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
        Over ``rate``; round up for whole stations. Infinite where the candidates can't suffice.
    """
    space = load_space(load_scenario(scenario))
    k = k or space.scenario.tracking.k
    wanted = [space.goal.require.observing_rate.get(k, 1.0)] if rates is None else list(rates)
    if not wanted or not all(0 < rate <= 1 for rate in wanted):
        raise InputError(f"rates: {wanted} must be fractions above 0 and at most 1")
    groups = _Groups(space)
    views = sparse.vstack(
        list(groups.views(space.antennas(space.sites).take(np.s_[space.kept :])))
    ).tocsr()
    folds = [k + (space.goal.resilient and rate == 1) for rate in wanted]
    solved = Workers().map(
        lambda pair: groups.weights(views, *pair), zip(wanted, folds, strict=True)
    )
    weights = np.array(list(solved)).T
    demands = np.array(
        [groups.demand(*case) for case in zip(weights.T, wanted, folds, strict=True)]
    )
    prices = views @ weights
    if space.hosts is None:
        counts = demands / np.maximum(groups.top_prices(weights, prices.max(axis=0)), 1e-300)
    else:
        totals = np.cumsum(np.vstack([0 * demands, -np.sort(-prices, axis=0)]), axis=0)
        counts = np.array([_hosts_needed(*case) for case in zip(demands, totals.T, strict=True)])
    return xr.DataArray(
        space.kept + np.maximum(counts * (1 - 1e-9), 0),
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

    def __init__(self, space: Space) -> None:
        self.space, self.samples = space, space.judge.service
        self.tiles = 2 ** max(0, round(np.log2(self.samples.count / TILE / _GROUPS)))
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

    def weights(self, views: sparse.csr_array, rate: float, k: int) -> Floats:
        """Return the relaxation's duals, bringing in the candidates that they undervalue."""
        rows, fixed = len(self.sizes), self._fixed(k)
        used = np.arange(0, views.shape[0], -(-views.shape[0] // _FIRST_COLUMNS))
        # Beside the stations: each group's share that is let go, and the share that is forfeit.
        spare = sparse.block_array(
            [
                [k * sparse.eye_array(rows), sparse.eye_array(rows)],
                [-self.sizes[None] / self.sizes.max(), None],
            ]
        )
        least = np.r_[k - fixed, -(1 - rate) * self.sizes.sum() / self.sizes.max()]
        most = np.inf if self.space.hosts is None else 1.0
        for _ in range(_ROUNDS):
            stations = sparse.vstack([views[used].T, sparse.csr_array((1, len(used)))])
            solver = highs.program(
                np.repeat([1, 0, _FORFEIT], [len(used), rows, rows]).astype(float),
                np.repeat([most, 1 if rate < 1 else 0, np.inf], [len(used), rows, rows]),
                sparse.hstack([stations, spare]),
                least,
                solver="ipm",
                run_crossover="off",
                presolve="off",
                ipm_optimality_tolerance=1e-4,
            )
            highs.solve(solver)
            solution = solver.getSolution()
            duals = np.maximum(solution.row_dual[:rows], 0)
            prices = views @ duals
            useful = used[
                (prices[used] > 0.97) | (np.array(solution.col_value[: len(used)]) > 1e-3)
            ]
            prices[used] = 0
            if prices.max() < 1 + _TOLERANCE / 2:
                break
            # The dearest of each run of neighbours, so that the newcomers spread out.
            runs = np.array_split(np.arange(len(prices)), min(len(prices), 4 * _NEW_COLUMNS))
            dearest = np.array([run[prices[run].argmax()] for run in runs])
            dearest = dearest[np.argsort(-prices[dearest])[:_NEW_COLUMNS]]
            used = np.union1d(useful, dearest[prices[dearest] > 1])
        return duals

    def demand(self, weights: Floats, rate: float, k: int) -> float:
        """Return the least weight that the placed stations of a sufficient network collect."""
        order = np.argsort(-weights / self.sizes)
        before = np.cumsum(self.sizes[order]) - self.sizes[order]
        let_go = np.clip(((1 - rate) * self.sizes.sum() - before) / self.sizes[order], 0, 1)
        return float(k * weights[order] @ (1 - let_go) - weights @ self._fixed(k))

    def top_prices(self, weights: Floats, known: Floats) -> Floats:
        """Return, for each column of `weights`, a price that no site on allowed land exceeds."""
        land, level = LandCells(self.space.territory), 3
        cells, ceiling = land.at(level), known * (1 + _TOLERANCE)
        while True:
            network = widened(cells, level, self.space.mask_deg, self.samples.highest_km)
            prices = np.vstack([view @ weights for view in self.views(network)])
            cells = cells[(prices > ceiling).any(axis=1)]
            if not len(cells) or level == _FINEST_LEVEL or 4 * len(cells) > _MOST_CELLS:
                return np.maximum(ceiling, prices.max(axis=0))
            cells, level = land.children(cells, level), level - 1
