"""The local search for measures of time, such as gaps and contact.

It anneals as `rescoring` does, but on a timeline of many days at once, where a move costs no more
than the passes of the station that moved. Only the outcome of each stage is judged exactly.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.spatial import KDTree

from leo_gs.evaluation.judge import Verdict
from leo_gs.model.setting.days import Day
from leo_gs.model.setting.setting import SEARCH_DAYS, Setting
from leo_gs.model.setting.timeline import Line, Timeline
from leo_gs.search.memetic.pools import Pool, Pools
from leo_gs.search.memetic.rescoring import Rescorer, rescore
from leo_gs.search.memetic.task import Improvement
from leo_gs.search.space import Layout, Space

# These follow those of `rescoring` and `schedule`. They were tried on example_operator and a few
# variants of it, but not tuned.
#: For any day: the samples of the line on which stations are placed, and of that for polishing.
_COARSE_SAMPLES, _FINE_SAMPLES = 40_000, 560_000
#: Hard days join the line for polishing until it has this many samples.
_MOST_SAMPLES = 2_000_000
#: The estimated seconds of one improvement; and of a move, by itself and for each place in a line.
_SECONDS, _MOVE_SECONDS, _SAMPLE_SECONDS = 1.0, 1.2e-4, 6e-10
#: However long the line is, each station gets so many moves.
_FEWEST_MOVES = 30
#: The shares of the time that go to placing the stations and to polishing, and the polish's radii
#: in candidate spacings.
_PLACING, _POLISH, _RADII = 0.1, 0.35, (4.0, 2.0, 1.0)
#: On a single day, exact figures are cheap enough to have the last word, with this much effort.
_EXACT = 0.2
#: Temperatures, as shares of the usual rise that a move causes.
_HOT, _WARM, _MILD, _COLD = 0.3, 0.12, 0.03, 0.005
#: Beside its neighbours, each site gets moves to the sites nearest so many random points.
_LEAPS = 4
#: Digits kept of an estimate. Those beyond depend on the processor.
_DIGITS = 9


@runtime_checkable
class Timed(Protocol):
    """A measure that a timeline can estimate."""

    def on_timeline(self, timeline: Timeline) -> tuple[float, float]:
        """Return by how much the target is missed, as a strain, and the log of a smooth loss."""


class Timetabler(Rescorer):
    """Simulated annealing on a timeline's estimates."""

    def __init__(self, job: Improvement, pool: Pool, line: Line, seconds: float) -> None:
        super().__init__(job, pool)
        self._timeline = Timeline(line, pool.antennas)
        self._needs = [need for need in self.space.needs if isinstance(need, Timed)]
        #: With no objective among them, the needs are all given what room can be found.
        self._aims = [need.target is None for need in self.space.needs if isinstance(need, Timed)]
        self._aims = self._aims if any(self._aims) else [True] * len(self._aims)
        cases = job.task.count if self.space.goal.resilient else 1
        affordable = seconds / cases / (_MOVE_SECONDS + _SAMPLE_SECONDS * line.length)
        moves = job.task.effort * max(affordable, _FEWEST_MOVES * job.placed * seconds / _SECONDS)
        # Few candidates take few moves to explore.
        self.moves = int(min(moves, 10 * job.placed * len(pool.costs))) + 1

    def _estimate(self, chosen: np.ndarray) -> Verdict:
        """Estimate a network's standing. If it must be resilient, each failure counts."""
        down = self.space.goal.resilient and len(chosen) > 1
        rows = []
        for sites in (chosen[chosen != site] for site in chosen) if down else [chosen]:
            self._timeline.choose(sites)
            estimates = [need.on_timeline(self._timeline) for need in self._needs]
            aimed = (loss for (_, loss), aim in zip(estimates, self._aims, strict=True) if aim)
            rows.append((sum(strain for strain, _ in estimates), sum(aimed)))
        strains, losses = zip(*rows, strict=True)
        shortfall, loss = round(sum(strains), _DIGITS), round(max(losses), _DIGITS)
        return Verdict(shortfall, loss, *[np.empty(0)] * 3)

    def _rank(self, chosen: np.ndarray) -> float:
        shortfall, loss, *_ = self._estimate(chosen)
        return shortfall + loss

    def cool(self, moves: int, hot: float) -> None:
        """Move stations by Metropolis's rule, and have the best network that was met judged."""
        usual, now = [0.0, 0.0], self._estimate(self.chosen)
        best = now[:2], self.chosen
        # For any day, a network that meets its needs on these days still gains by more room.
        until_met = self.space.seeks_fewest and not self.space.goal.any_day
        for temperature in np.geomspace(hot, _COLD, moves):
            if self.job.done or (until_met and not now.shortfall):
                break
            if (moved := self._propose()) is None:
                continue
            if self._accepts(now, then := self._estimate(moved), temperature, usual):
                now, self.chosen = then, moved
                best = min(best, (now[:2], moved), key=lambda held: held[0])
        self.chosen = best[1]
        self.job.note(self.layout)
        self.job.settle()


def _pool_with_leaps(space: Space) -> Pool:
    """Return the coarse pool, with moves that reach a lone island as often as a whole country."""
    pool, rng = space.shared(Pools).coarse, np.random.default_rng(0)
    points = rng.normal(size=(len(pool.costs), _LEAPS, 3))
    points /= np.linalg.norm(points, axis=2, keepdims=True)
    leaps = pool.fixed + KDTree(pool.verticals[pool.fixed :]).query(points, eps=0.2)[1]
    return replace(pool, neighbours=np.hstack([pool.neighbours, leaps]))


def _first_days(setting: Setting, days: int) -> Line:
    return Line(setting.search_days[:days] if days > 1 else [setting.day])


def _line(space: Space, samples: int, hard_days: Sequence[Day] = ()) -> Line:
    """Return the scenario's day, or for any day, about so many `samples` and the `hard_days`."""
    setting = space.setting
    days = int(np.clip(samples // setting.size, 1, SEARCH_DAYS)) if space.goal.any_day else 1
    usual = setting.search_days[:days] if hard_days else []
    room = max(_MOST_SAMPLES // setting.size - days, 0)
    harder = [day for day in reversed(hard_days) if day not in usual][:room]
    return Line([*usual, *harder]) if harder else setting.shared(_first_days, days)


def improve_on_timeline(job: Improvement) -> bool:
    """Work on the needs that are `Timed`, and tell whether that was all of them.

    Beside needs of other kinds, it only offers a start to a job that has no parent.
    """
    task, timed = job.task, [isinstance(need, Timed) for need in job.space.needs]
    if all(timed) or (any(timed) and not task.parents):
        _anneal(job, task.parents[0].layout if task.parents else None)
    if all(timed) and job.best and not (job.done or job.space.goal.any_day):
        job.task = replace(task, effort=_EXACT * task.effort)
        rescore(job, job.best.layout)
        job.settle()
    return all(timed)


def _anneal(job: Improvement, start: Layout | None) -> None:
    space, pools = job.space, job.space.shared(Pools)
    seconds = _SECONDS * (1 - _POLISH)
    mover = Timetabler(job, space.shared(_pool_with_leaps), _line(space, _COARSE_SAMPLES), seconds)
    mover.offers = int(_PLACING * mover.moves / max(job.placed, 1)) + 1
    if start is not None:
        mover.start_from(start)
    if not mover.fill():
        return
    mover.cool(mover.moves if job.placed else 0, _HOT if start is None else _WARM)
    polishes = job.placed and not job.task.sketch and (pools.spacing or space.goal.any_day)
    for radius in _RADII if polishes else ():
        if job.done:
            return
        pool, sites = pools.fine(mover.layout, radius, job.rng)
        line = _line(space, _FINE_SAMPLES, job.hard_days)
        mover = Timetabler(job, pool, line, _SECONDS * _POLISH / len(_RADII))
        mover.reset(sites)
        mover.cool(mover.moves, _MILD)
