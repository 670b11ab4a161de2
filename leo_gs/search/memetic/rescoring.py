"""The local search for any measure at all: move a station, and judge the network again."""

import numpy as np

from leo_gs.evaluation.judge import Verdict
from leo_gs.search.memetic.mover import Mover
from leo_gs.search.memetic.pools import Pool, Pools
from leo_gs.search.memetic.task import Improvement
from leo_gs.search.space import Layout
from leo_gs.support.earth import Floats

#: The estimated seconds of one improvement, as for annealing, and what a move takes besides its
#: judgement. However dear a measure is, each station gets the fewest moves.
_SECONDS, _MOVE_SECONDS, _FEWEST_MOVES = 1.0, 2e-4, 12
#: The shares of the moves that go to placing the stations and to polishing, and the polish's radii
#: in candidate spacings.
_PLACING, _POLISH, _RADII = 0.15, 0.25, (2.0, 0.6)
#: Temperatures, as shares of the usual rise that a move causes, and how fast that rise is relearnt.
_HOT, _WARM, _COLD, _LEARNING = 0.2, 0.06, 0.003, 0.05
#: The share of moves that go to any site at all, and not to a neighbour.
_LEAPS = 0.15
#: A network that is short of a need ranks below any that is not.
_SHORTFALL_FIRST = 1e6


class Rescorer(Mover):
    """Simulated annealing on exact verdicts."""

    def __init__(self, job: Improvement, pool: Pool, offers: int = 1) -> None:
        super().__init__(job, pool)
        self.offers = offers

    def worth(self, sites: np.ndarray, held: bool) -> Floats:
        if len(sites) == 1:
            return np.zeros(1)
        if held:
            return np.array(
                [self._rank(self.chosen[self.chosen != s]) for s in sites]
            ) - self._rank(self.chosen)
        # Only their order matters, and the network may be empty so far.
        return -np.array([self._rank(np.r_[self.chosen, site]) for site in sites])

    def _rank(self, chosen: np.ndarray) -> float:
        verdict = self.space.judge.quick(self.pool.antennas.take(chosen))
        return _SHORTFALL_FIRST * verdict.shortfall + verdict.loss

    def cool(self, moves: int, hot: float) -> None:
        """Move stations by Metropolis's rule, and end at the best network that was met."""
        job, usual = self.job, [0.0, 0.0]
        now, hard_days = job.note(self.layout), job.hard_days
        best = now[:2], self.chosen
        for temperature in np.geomspace(hot, _COLD, moves):
            if job.done:
                return
            if (moved := self._propose()) is None:
                continue
            verdict = job.note(self.pool.layout(moved))
            if self._accepts(now, verdict, temperature, usual):
                now, self.chosen = verdict, moved
            if job.hard_days != hard_days:
                # The judge has grown stricter, so earlier verdicts no longer compare.
                now, hard_days = job.note(self.layout), job.hard_days
                best = now[:2], self.chosen
            best = min(best, (now[:2], self.chosen), key=lambda held: held[0])
        self.chosen = best[1]

    def _accepts(self, now: Verdict, then: Verdict, temperature: float, usual: list[float]) -> bool:
        """Weigh a change of shortfall if there is one, and else of loss, against its usual rise."""
        part = int(then.shortfall == now.shortfall)
        if (rise := (then.loss - now.loss) if part else (then.shortfall - now.shortfall)) <= 0:
            return True
        # A geometric mean, since a few moves cost a thousand times what the others do.
        usual[part] = (usual[part] or rise) ** (1 - _LEARNING) * rise**_LEARNING
        return rise < temperature * usual[part] * self.rng.exponential()

    def _propose(self) -> np.ndarray | None:
        """Return the sites after one random move; None if it breaks the spacing or the budget."""
        pool, rng, moved = self.pool, self.rng, self.chosen.copy()
        station = rng.integers(pool.fixed, len(moved))
        neighbours = pool.neighbours[moved[station]]
        leap = rng.random() < _LEAPS
        site = (
            rng.integers(pool.fixed, len(pool.costs))
            if leap
            else neighbours[rng.integers(len(neighbours))]
        )
        changed, moved[station] = [station], site
        if (over := pool.costs[moved].sum() - self.job.task.budget) > 0:
            # Another station may pay for it, by moving to a cheaper host.
            payer = rng.integers(pool.fixed, len(moved))
            cheaper = np.flatnonzero(pool.costs[pool.fixed :] <= pool.costs[moved[payer]] - over)
            if not len(cheaper):
                return None
            changed, moved[payer] = [station, payer], pool.fixed + rng.choice(cheaper)
        clashes = self.too_near(moved[changed], moved)
        clashes[range(len(changed)), changed] = False
        return None if clashes.any() or (moved == self.chosen).all() else moved


def rescore(job: Improvement, start: Layout | None) -> None:
    """Improve a network from `start`, or from nothing."""
    pools, task, placed = job.space.shared(Pools), job.task, max(job.placed, 1)
    seconds = _SECONDS * (1 + job.space.judge.many_days)
    affordable = seconds / (job.space.judge.quick_seconds + _MOVE_SECONDS)
    moves = task.effort * max(affordable, _FEWEST_MOVES * placed)
    # Few candidates take few moves to explore.
    moves = min(moves, 6 * placed * len(pools.coarse.costs))
    mover = Rescorer(job, pools.coarse, int(_PLACING * moves / placed) + 1)
    if start is not None:
        mover.start_from(start)
    if not mover.fill():
        return
    job.note(mover.layout)
    if job.placed:
        for hot in (_HOT if start is None else _WARM, _WARM):
            mover.cool(int((1 - _PLACING - _POLISH) * moves / 2) + 1, hot)
            job.settle()
    for radius in _RADII if job.placed and not task.sketch else ():
        pool, sites = pools.fine(mover.layout, radius, job.rng)
        mover = Rescorer(job, pool)
        mover.reset(sites)
        mover.cool(int(_POLISH * moves / len(_RADII)) + 1, _WARM)
        job.settle()
