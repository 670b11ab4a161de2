"""A search with links, against the best of a hundred random networks, all judged exactly."""

import time
from functools import partial
from typing import Any

import numpy as np

import leo_gs
from benchmarks.common import Rows, duration, in_new_process, land_stations
from leo_gs.support.parallel import Workers

RING = {
    "constellation": {"walker": "87.3:60/6/1", "altitude_km": 1176.6},
    "window": {"duration": "6h"},
    "isl": {"topology": "ring"},
    "estimation": {},
    "search": {"seed": 1, "population": 4, "generations": 0},
}
STATIONS, RANDOM_NETWORKS = 3, 100
LABELS = {"orbit_error": "orbit error", "sisre": "SISRE"}


def random_errors(seeds: list[int], unseen: int) -> list[list[float]]:
    """Return each random network's errors in metres, in the order of `LABELS`."""
    reports = (leo_gs.evaluate(RING, land_stations(STATIONS, n), unseen=unseen) for n in seeds)
    return [[report[f"{objective}_m"].item() for objective in LABELS] for report in reports]


def search(objective: str) -> tuple[float, float, float]:
    """Return the error in metres that a search reaches, that in the next window, and its time."""
    began, goal = time.process_time(), {"objective": objective, "stations": STATIONS}
    found = leo_gs.optimize({**RING, "goal": goal}, checkpoint=False)
    seconds, later = time.process_time() - began, leo_gs.evaluate(RING, found.best, unseen=1)
    return found.front["figure"].item(), later[f"{objective}_m"].item(), seconds


def _side_by_side(function: Any, jobs: list[tuple[Any, ...]]) -> list[Any]:
    """Give each job a process, and its linear algebra one thread, which spends no time waiting."""
    call = partial(in_new_process, function, OPENBLAS_NUM_THREADS="1")
    return list(Workers().map(lambda arguments: call(*arguments), jobs))


def run() -> Rows:
    """Return the table. The same random networks serve both objectives."""
    halves = np.array_split(np.arange(RANDOM_NETWORKS), 2)
    random = np.vstack(_side_by_side(random_errors, [(half.tolist(), 0) for half in halves]))
    (best_later,) = _side_by_side(random_errors, [(random.argmin(axis=0).tolist(), 1)])
    searches = _side_by_side(search, [(objective,) for objective in LABELS])
    headings = ["Objective, cm", "Median random", "Best random", "Search"]
    rows = [[*headings, "Best random, next 6 h", "Search, next 6 h", "Search's processor time"]]
    for n, label in enumerate(LABELS.values()):
        (ours, later, seconds), theirs = searches[n], random[:, n]
        if ours >= theirs.min():
            raise SystemExit(f"{label}: a random network beats the search")
        metres = np.median(theirs), theirs.min(), ours, best_later[n][n], later
        rows.append([label, *(f"{100 * figure:.2f}" for figure in metres), duration(seconds)])
    return rows
