"""A search with links, against the best of a hundred random networks, all judged exactly."""

import time

import numpy as np

import leo_gs
from benchmarks.common import Rows, duration, in_new_process, land_stations

RING = {
    "constellation": {"walker": "87.3:60/6/1", "altitude_km": 1176.6},
    "window": {"duration": "6h"},
    "isl": {"topology": "ring"},
    "estimation": {},
    "search": {"seed": 1, "population": 4, "generations": 1},
}
STATIONS, RANDOM_NETWORKS = 3, 100
FIGURES = {"orbit_error": "orbit error", "sisre": "SISRE"}


def compare() -> Rows:
    """Return a row for each objective. The same random networks serve both."""
    networks = [land_stations(STATIONS, seed) for seed in range(RANDOM_NETWORKS)]
    names = [f"{objective}_m" for objective in FIGURES]
    random = [leo_gs.evaluate(RING, network)[names] for network in networks]
    rows = []
    for (objective, label), name in zip(FIGURES.items(), names, strict=True):
        began, goal = time.process_time(), {"objective": objective, "stations": STATIONS}
        found = leo_gs.optimize({**RING, "goal": goal}, checkpoint=False)
        seconds, figures = time.process_time() - began, [each[name].item() for each in random]
        ours, best = found.front["figure"].item(), int(np.argmin(figures))
        if ours >= figures[best]:
            raise SystemExit(f"{label}: a random network beats the search")
        later = [
            leo_gs.evaluate(RING, n, unseen=1)[name].item() for n in (networks[best], found.best)
        ]
        metres = np.median(figures), figures[best], ours, *later
        rows.append([label, *(f"{100 * figure:.2f}" for figure in metres), duration(seconds)])
    return rows


def run() -> Rows:
    """Return the table. Linear algebra keeps to one thread, whose time is all spent on work."""
    headings = ["Objective, cm", "Median random", "Best random", "Search"]
    headings += ["Best random, next 6 h", "Search, next 6 h", "Search's processor time"]
    return [headings, *in_new_process(compare, OPENBLAS_NUM_THREADS="1")]
