"""Time and peak memory as the job grows."""

import resource
import time
from pathlib import Path
from typing import Any

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, in_new_process, land_stations

_MEGA = {"walker": "53:10000/100/1", "pattern": "delta", "altitude_km": 550}
_CASES: dict[str, tuple[dict[str, Any], int]] = {
    "the paper's: 210 satellites, 1,440 epochs, 95 stations": ({}, 95),
    "10× the satellites": ({"constellation.walker": "87.3:2100/30/6"}, 95),
    "10× the epochs": ({"window.duration": "10d"}, 95),
    "10× the stations": ({}, 950),
    "10,000 satellites at 1,177 km, 500 stations": (
        {"constellation.walker": "87.3:10000/100/6"},
        500,
    ),
    "10,000 satellites at 550 km, 500 stations, with links": (
        {"constellation": _MEGA, "isl": {}},
        500,
    ),
    "the same without links, optimised for 20 s": (
        {"constellation": _MEGA, "goal.stations": 500, "search.time_limit": "20s"},
        500,
    ),
}


def peak_mb() -> float:
    """Return this process's peak memory. On Linux, getrusage would give its parent's if larger."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # bytes on macOS


def measure(label: str) -> tuple[float, float, str]:
    """Run one case; return its seconds, the process's peak MB, and its rate."""
    overrides, count = _CASES[label]
    case, stations = leo_gs.load_scenario(PAPER, overrides), land_stations(count)
    leo_gs.evaluate({**PAPER, "window": {"duration": "1h"}, "isl": {}}, stations)
    began = time.perf_counter()
    if case.goal:
        stations = leo_gs.optimize(case, checkpoint=False).best
    report = leo_gs.evaluate(case, stations)
    seconds, peak = time.perf_counter() - began, peak_mb()
    some = leo_gs.propagate(leo_gs.load_scenario(case, {"window.duration": "3min"}))
    agree(label, report["multiplicity"][:3], leo_gs.visibility(some, stations).sum("station"))
    return seconds, peak, f"{report['observing_rate'].sel(k=3).item():.1%}"


def run() -> Rows:
    """Return the table."""
    rows = [["Report of", "Time", "Peak memory of the process", "3-fold rate"]]
    for label in _CASES:
        seconds, peak, rate = in_new_process(measure, label)
        rows.append([label, duration(seconds), f"{peak:,.0f} MB", rate])
    return rows
