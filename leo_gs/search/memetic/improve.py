"""The local search that makes one member of the memetic population."""

import time
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from leo_gs.earth import Floats
from leo_gs.parallel import cancelled
from leo_gs.scenario.keys import Scenario
from leo_gs.search.memetic.annealer import Annealer
from leo_gs.search.needs import Verdict
from leo_gs.search.space import Layout, Space, load_space

#: Temperatures on the candidate grid and in polishing, as shares of an average station's worth.
_MELT, _WARM, _COLD, _FROZEN = 0.035, 0.012, 4e-4, 1e-4
_POLISH_HOT, _POLISH_COLD = 3e-4, 3e-5
#: The work of one improvement of 60 stations, in tiles of plain cover: about a second.
_WORK = 3.6e8
#: The share of the work that goes to polishing, its radii in candidate spacings, and the bursts of
#: annealing at each.
_POLISH, _RADII, _BURSTS = 0.25, (3.0, 1.5, 0.8, 0.4), 14
#: From this rate on, the best rate is sought by closing every hole.
_NEARLY_ALL = 0.996
#: Stations annealed together in a repair, and the lifts of each.
_PATCH, _PATCH_LIFTS = 20, 50
#: How fast emphasis shifts and holes gain weight, and how hard the worst satellites are pressed.
_BALANCE, _STRESS, _PRESSURE = 0.3, 2.0, 100.0
#: The most work between two looks at the clock.
_BREATH = 2e7


class Member(NamedTuple):
    """A network, how it stands, and the balance between needs that led to it."""

    layout: Layout
    verdict: Verdict
    emphasis: Floats


@dataclass(frozen=True)
class Task:
    """One improvement. Its outcome depends on nothing else, unless `deadline` cuts it short."""

    seed: tuple[int, ...]
    count: int
    effort: float
    budget: float = np.inf
    #: The member to start from, then those to borrow from; none for a fresh start.
    parents: tuple[Member, ...] = ()
    deadline: float = np.inf
    #: Whether to stop at the candidate grid, without polishing.
    sketch: bool = False


def improve(scenario: Scenario, task: Task) -> Member | None:
    """Return the best network that a task finds; None if its stations can't be placed.

    A task that is still waiting at its deadline also gives None.
    """
    if time.time() > task.deadline:
        return None
    return _Improvement(load_space(scenario), task).run()


class _Improvement:
    def __init__(self, space: Space, task: Task) -> None:
        self.space, self.task, self.rng = space, task, np.random.default_rng(task.seed)
        self.placed = task.count - space.kept
        self.work = _WORK * task.effort * max(self.placed, 20) / 60
        self.best: Member | None = None

    def run(self) -> Member | None:
        space, parents = self.space, self.task.parents
        start = self._apart(space.snap(parents[0].layout)) if parents else np.empty(0, np.int64)
        annealer = Annealer(space, space.coarse, start, self.task.count, self.task.budget, self.rng)
        if len(start):
            annealer.emphasis = parents[0].emphasis.copy()
            annealer.calibrate()
        if not annealer.resize(self.task.count) and not self._pack(annealer):
            return None
        self._note(annealer)
        if not self.placed:
            return self.best
        annealer.calibrate()
        self._cool(annealer, 8 * self.placed, _COLD, _FROZEN)
        annealer.calibrate()
        # Few candidates take few moves to explore.
        lifts = min(
            self.work * (1 - _POLISH) / annealer.work, 3 * self.placed * len(space.coarse.lat)
        )
        if not parents:
            for hot, cold in pairwise(np.geomspace(_MELT, _COLD, 13)):
                self._cool(annealer, lifts / 24, hot, cold)
                self._balance(annealer, annealer.judge(), 0.5)
            lifts /= 2
        self._repair(annealer, lifts)
        if not self.task.sketch:
            self._polish(annealer)
        return self.best

    @property
    def _done(self) -> bool:
        if cancelled() or time.time() > self.task.deadline:
            return True
        verdict = self.best.verdict if self.best else None
        return (
            verdict is not None
            and not verdict.shortfall
            and (self.space.seeks_fewest or not verdict.loss)
        )

    def _note(self, annealer: Annealer) -> Verdict:
        verdict = annealer.judge()
        if self.best is None or verdict[:2] < self.best.verdict[:2]:
            self.best = Member(annealer.layout, verdict, annealer.emphasis.copy())
        return verdict

    def _cool(
        self,
        annealer: Annealer,
        lifts: float,
        hot: float,
        cold: float,
        movable: np.ndarray | None = None,
    ) -> None:
        parts = int(lifts * annealer.work / _BREATH) + 1
        for start, end in pairwise(np.geomspace(hot, cold, parts + 1)):
            if not self._done:
                annealer.run(int(lifts / parts) + 1, start, end, movable)

    def _apart(self, sites: np.ndarray) -> np.ndarray:
        """Drop each site that repeats an earlier or fixed one, or is too near it."""
        kept = self.space.kept
        everyone = np.r_[np.arange(kept), sites].astype(np.int64)
        up = self.space.coarse.verticals[everyone]
        clash = (np.einsum("ax,bx->ab", up, up) > self.space.closest) | (
            everyone == everyone[:, None]
        )
        return sites[~np.tril(clash, -1).any(axis=1)[kept:]]

    def _pack(self, annealer: Annealer) -> bool:
        """Where the spacing is tight, place the stations by it alone."""
        annealer.reset(self.space.packed(self.placed))
        return annealer.resize(self.task.count)

    def _balance(self, annealer: Annealer, verdict: Verdict, step: float) -> None:
        """Shift the emphasis toward the needs that are furthest from being met."""
        if len(annealer.needs) == 1:
            return
        strains = np.r_[0, verdict.strains[1:]][-len(annealer.needs) :]
        lead = np.clip(
            strains - np.average(np.clip(strains, -1, 1), weights=annealer.emphasis), -0.5, 0.5
        )
        emphasis = annealer.emphasis * np.exp(step * lead)
        annealer.emphasis = np.maximum(emphasis / emphasis.sum(), 0.005)
        annealer.recharge()

    def _repair(self, annealer: Annealer, lifts: float) -> None:
        """Rework a patch of the network at a time, keeping each change that lowers the energy."""
        space, kept, rng = self.space, self.space.kept, self.rng
        mates = [space.snap(mate.layout) for mate in self.task.parents[1:]]
        up, size = space.coarse.verticals, min(self.placed, _PATCH)
        rounds = max(int(lifts / (size * _PATCH_LIFTS)), 8)
        for _ in range(rounds):
            if self._done:
                return
            before, energy = annealer.chosen[kept:].copy(), annealer.energy
            centre = up[rng.choice(before)] + space.footprint * rng.normal(size=3) / 2
            if rng.random() < 0.5 and len(holes := annealer.holes_at()):
                centre = rng.choice(holes) + space.footprint * rng.normal(size=3) / 3
            hot = _WARM * 2 ** rng.uniform(-1.5, 1.5)
            if grafted := bool(mates) and rng.random() < 0.5:
                self._graft(annealer, mates[rng.integers(len(mates))], centre)
                hot /= 4
            elif rng.random() < 0.3 and annealer.resize(self.task.count + 1):
                # Mutation: a station joins where it helps most, and the least useful will go.
                centre = up[annealer.chosen[-1]]
                self._cool(annealer, 3 * size, _COLD, _COLD)
            if annealer.resize(self.task.count):
                nearest = np.argsort(-up[annealer.chosen[kept:]] @ centre, kind="stable")
                movable = None if grafted else kept + nearest[:size]
                self._cool(annealer, 0.85 * lifts / rounds, hot, _COLD, movable)
                self._cool(annealer, 0.15 * lifts / rounds, _COLD, _FROZEN)
            if len(annealer.chosen) < self.task.count or annealer.energy > energy:
                annealer.reset(before)
            self._adapt(annealer)

    def _graft(self, annealer: Annealer, mate: np.ndarray, centre: Floats) -> None:
        """Crossover: within a cap round `centre`, take a mate's stations in place of these."""
        up, own = self.space.coarse.verticals, annealer.chosen[self.space.kept :]
        edge = np.quantile(up[own] @ centre, self.rng.uniform(0.5, 0.9))
        mixed = np.r_[mate[up[mate] @ centre >= edge], own[up[own] @ centre < edge]]
        annealer.reset(self._apart(mixed))

    def _polish(self, annealer: Annealer) -> None:
        """Move stations off the grid, on the true samples, minding the worst satellites."""
        space, total = self.space, len(_RADII) * _BURSTS
        for level, radius in enumerate(_RADII):
            if self._done:
                return
            dense = space.hardens and annealer.needs[0].allows_no_hole and radius > _RADII[-1]
            stage, sites = space.fine(annealer.layout, radius * space.spacing, self.rng, dense)
            coarser, annealer = (
                annealer,
                Annealer(space, stage, sites, self.task.count, self.task.budget, self.rng),
            )
            annealer.emphasis = coarser.emphasis
            if coarser.needs != space.needs:
                annealer.close_holes(space.needs[0].level)
            if coarser.stage.cover is stage.cover:
                annealer.focus = coarser.focus
            annealer.calibrate()
            lifts = min(
                self.work * _POLISH * (1 + 3 * dense) / annealer.work / total, self.placed * 20
            )
            for burst in range(_BURSTS):
                if self._done:
                    return
                progress = (level * _BURSTS + burst) / total
                annealer.press(_PRESSURE, 0.7 - 0.5 * progress)
                temperature = _POLISH_HOT * (_POLISH_COLD / _POLISH_HOT) ** progress
                self._cool(
                    annealer,
                    lifts,
                    temperature,
                    temperature,
                    self._near_holes(annealer) if burst % 2 else None,
                )
                self._adapt(annealer)

    def _near_holes(self, annealer: Annealer) -> np.ndarray | None:
        """Return the placed stations that could close a hole; None for all."""
        kept = self.space.kept
        placed = annealer.stage.verticals[annealer.chosen[kept:]]
        closeness = np.einsum("sx,hx->sh", placed, annealer.holes_at()[:200])
        near = np.flatnonzero((closeness > np.cos(1.15 * self.space.footprint)).any(axis=1))
        return kept + near if len(near) else None

    def _adapt(self, annealer: Annealer) -> None:
        verdict = self._note(annealer)
        aim = self.space.judge.needs[0]
        if aim in annealer.needs and aim.kind == "rate" and verdict.figures[0] > _NEARLY_ALL:
            annealer.close_holes(aim.level)
        self._balance(annealer, verdict, _BALANCE)
        annealer.stress(verdict, _STRESS)
