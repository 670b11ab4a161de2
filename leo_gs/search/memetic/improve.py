"""Make one member of the memetic population, by the local search that suits the needs."""

import time

from leo_gs.search.memetic.rescoring import rescore
from leo_gs.search.memetic.schedule import Schedule
from leo_gs.search.memetic.task import Improvement, Member, Task
from leo_gs.search.space import Space


def improve(space: Space, task: Task) -> Member | None:
    """Return the best network that a task finds; None if its stations can't be placed.

    Needs with a stand-in are annealed. If any has none, every move is then scored in full, from
    the parent or else from what annealing made of the others. A task that is still waiting at its
    deadline gives None.
    """
    if time.time() > task.deadline:
        return None
    job, has_stand_in = Improvement(space, task), [bool(need.stand_in) for need in space.needs]
    if all(has_stand_in) or (any(has_stand_in) and not task.parents):
        Schedule(job).run()
        job.settle()
    if not all(has_stand_in) and not (job.best and job.done):
        start = task.parents[0] if task.parents else job.best
        rescore(job, start.layout if start else None)
        job.settle()
    return job.best
