"""Choose among listed candidates for coverage exactly, as an integer program."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from leo_gs.kernels.common import TILE
from leo_gs.measures import Measure
from leo_gs.measures.base import Counting
from leo_gs.search.proofs import highs
from leo_gs.search.space import Layout, Space

#: Samples that the same candidates see share a row. Past these sizes the program isn't tried.
_MOST_BITS, _MOST_ENTRIES, _MOST_CHOICES = 1e9, 2e6, 6000
#: A limit on nodes repeats exactly; the one on seconds is a backstop.
_MOST_NODES, SECONDS = 2000, 60.0


class Proof(NamedTuple):
    """The best layout known, and the best value of the goal's figure that any could have."""

    layout: Layout | None
    bound: float


def select_exactly(space: Space, start: Layout | None, seconds: float) -> Proof | None:
    """Solve a selection, from a `start` that meets the needs. None if it doesn't suit HiGHS."""
    needs, resilient = space.needs, space.goal.resilient
    low, high = space.counts
    one_answer = space.seeks_fewest or low == high or (space.goal.budget and not space.goal.front)
    if (
        space.hosts is None
        or space.goal.any_day
        or not one_answer
        or any(
            need.stand_in != Counting(need.in_view, True) or (resilient and need.target != 1)
            for need in needs
        )
        or len(space.costs) * space.setting.samples.count > _MOST_BITS
    ):
        return None
    model = _Model(space)
    for need in needs:
        model.add(need)
    if model.entries > _MOST_ENTRIES or model.choices > _MOST_CHOICES:
        return None
    return model.solve(start, seconds)


class _Model:
    """The variables are the hosts, the worst satellite's rate, and whether each row is covered."""

    def __init__(self, space: Space) -> None:
        self.space, self.hosts = space, len(space.costs)
        samples, network = space.setting.samples, space.antennas(space.sites)
        start, words, bits = samples.footprints(network.take(np.s_[space.kept :]))
        packed = np.zeros((len(samples.owner), 1 + (self.hosts + 7) // 8), np.uint8)
        for host in range(self.hosts):
            own = slice(start[host], start[host + 1])
            seen = np.unpackbits(bits[own].view(np.uint8), bitorder="little").reshape(-1, TILE)
            packed.reshape(-1, TILE, packed.shape[1])[words[own], :, 1 + host // 8] |= (
                seen << host % 8
            )
        packed = packed[: samples.count]
        packed[:, 0] = np.minimum(samples.multiplicity(space.fixed_antennas), 255)
        _, first, row = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
        self.fixed = packed[first, 0].astype(int)
        self.sees = sparse.csr_array(
            np.unpackbits(packed[first, 1:], 1, self.hosts, "little")
        ).astype(float)
        self.due = samples.due[samples.due > 0]
        owners = (np.ones(samples.count), (samples.owner[: samples.count], row))
        self.samples_of = sparse.csr_array(owners)[samples.due > 0]
        #: Constraints, each as (first variable, coefficients) parts and its least values.
        self.rows: list[tuple[list[tuple[int, sparse.sparray]], np.ndarray]] = []
        self.choices = self.entries = 0

    def add(self, need: Measure) -> None:
        lack = need.in_view + self.space.goal.resilient - self.fixed
        if need.target == 1:
            self._constrain(lack[lack > 0], (0, self.sees[lack > 0]))
            return
        open_rows = (lack > 0) & (self.sees.sum(axis=1) >= lack)
        at, sure = self.hosts + 1 + self.choices, self.samples_of @ (lack <= 0)
        self.choices += int(open_rows.sum())
        covered = (at, -sparse.diags_array(lack[open_rows].astype(float)))
        self._constrain(np.zeros(open_rows.sum()), (0, self.sees[open_rows]), covered)
        gained = (at, self.samples_of[:, open_rows])
        if need.target is None:
            self._constrain(-sure, gained, (self.hosts, -self.due[:, None]))
        else:
            self._constrain(np.ceil(need.target * self.due - 1e-9) - sure, gained)

    def _constrain(self, least: np.ndarray, *parts: tuple[int, object]) -> None:
        blocks = [(at, sparse.coo_array(block)) for at, block in parts]
        self.entries += sum(block.nnz for _, block in blocks)
        self.rows.append((blocks, least))

    def solve(self, start: Layout | None, seconds: float) -> Proof:
        space, hosts = self.space, self.hosts
        low, high = np.subtract(space.counts, space.kept)
        self._constrain(np.array([low, -high]), (0, np.outer([1, -1], np.ones(hosts))))
        if space.goal.budget:
            self._constrain(np.array([-space.budget]), (0, -space.costs[None]))
        up = space.antennas(space.sites).verticals[space.kept :]
        for pair in np.argwhere(np.triu(up @ up.T > space.closest, 1)):
            self._constrain(np.array([-1]), (0, -1.0 * np.isin(np.arange(hosts), pair)[None]))

        width, by_cost = hosts + 1 + self.choices, space.goal.minimize == "cost"
        costs = np.zeros(width)
        if space.seeks_fewest:
            costs[:hosts] = space.costs if by_cost else 1
        else:
            costs[hosts] = -1
        matrix = sparse.vstack(
            [
                sum(
                    sparse.coo_array((b.data, (b.row, b.col + at)), (len(least), width))
                    for at, b in parts
                )
                for parts, least in self.rows
            ]
        )
        least = np.concatenate([least for _, least in self.rows]).astype(float)
        options = {"mip_max_nodes": _MOST_NODES, "time_limit": seconds, "mip_rel_gap": 0.0}
        solver = highs.program(costs, 1, matrix, least, np.arange(width) != hosts, **options)
        if start is not None and start.hosts is not None:
            each = np.arange(hosts, dtype=np.int32)
            solver.setSolution(hosts, each, 1.0 * np.isin(each, start.hosts))
        highs.solve(solver)

        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Proof(None, np.inf if space.seeks_fewest else 0.0)
        bound, solution = solver.getInfo().mip_dual_bound, solver.getSolution()
        if not space.seeks_fewest:
            bound = min(-bound, 1.0)
        else:
            bound = max(bound, 0.0) if by_cost else space.kept + np.ceil(max(bound, 0) - 1e-6)
        if not solution.value_valid:
            return Proof(None, bound)
        chosen = np.flatnonzero(np.array(solution.col_value[:hosts]) > 0.5)
        return Proof(Layout(space.sites.lat[chosen], space.sites.lon[chosen], chosen), bound)
