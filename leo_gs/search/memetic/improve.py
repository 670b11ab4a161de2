"""Make one member of the memetic population, by the local search that suits the needs."""

import time

import numpy as np

from leo_gs.search.memetic.guided import guide_downhill
from leo_gs.search.memetic.rescoring import rescore
from leo_gs.search.memetic.schedule import Schedule
from leo_gs.search.memetic.task import Improvement, Member, Task
from leo_gs.search.memetic.timetable import improve_on_timeline
from leo_gs.search.space import Space


def improve(space: Space, task: Task) -> Member | None:
    """Return the best network that a task finds; None if its stations can't be placed.

    Gaps and contact are annealed on a timeline. Otherwise needs with a stand-in are annealed, and
    those with a guide are led downhill. For any need that is left, every move is scored in full.
    Each of these starts from the parent, or else from what the one before it made. A task that is
    still waiting at its deadline gives None.
    """
    if time.time() > task.deadline:
        return None
    job, has_stand_in = Improvement(space, task), [bool(need.stand_in) for need in space.needs]
    if not all(has_stand_in) and improve_on_timeline(job):
        return job.best
    if all(has_stand_in) or (any(has_stand_in) and not task.parents):
        Schedule(job).run()
        job.settle()
    if all(has_stand_in):
        return job.best
    start = task.parents[0] if task.parents else job.best
    has_guide = np.array([bool(need.guide(space.setting)) for need in space.needs])
    # Guides know nothing of the other needs, so they are spared a network that has no use for them.
    fits = (
        start
        and len(start.layout.lat) == job.placed
        and not _pressing(space, start)[has_guide].any()
    )
    if has_guide.any() and not fits and not (job.best and job.done):
        guide_downhill(job, start.layout if start else None)
        start = job.best or start
        if has_guide.all() or (job.best and not _pressing(space, job.best)[~has_guide].any()):
            return job.best
    if not (job.best and job.done):
        rescore(job, start.layout if start else None)
        job.settle()
    return job.best


def _pressing(space: Space, member: Member) -> np.ndarray:
    """Tell which needs call for work on a member: the objective, and any requirement it misses."""
    return member.verdict.strains[space.seeks_fewest :] > 0
