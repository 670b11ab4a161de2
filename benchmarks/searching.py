"""The time to a first answer, and to a good network."""

import os
import subprocess
import sys
import tempfile
import time

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, in_new_process, timed

_FIRST_ANSWER = f"""
import leo_gs
stations = leo_gs.make_stations([78.2, -72.0, 64.8], [15.4, 2.5, -147.7])
print(leo_gs.evaluate({PAPER!r}, stations)["contact_s"].sum().item())
"""


def _first_answer(**environment: str) -> float:
    """Start Python, import leo_gs and evaluate three stations; return their time in view."""
    command = [sys.executable, "-c", _FIRST_ANSWER]
    return float(subprocess.check_output(command, env=os.environ | environment))


def sixty_stations(seed: int) -> float:
    """Search until 60 stations reach the paper's rate, and return their rate."""
    goal = {"stations": [60, 61], "require": {"observing_rate": {3: 0.9737}}}
    case = {**PAPER, "sites": {"min_spacing_deg": 1}, "goal": goal, "search": {"seed": seed}}
    best = leo_gs.optimize(case, checkpoint=False).best
    agree("stations", best.sizes["station"], 60)
    return leo_gs.evaluate(case, best)["observing_rate"].sel(k=3).item()


def _sixty_row(label: str, seed: int, **environment: str) -> list[str]:
    began = time.perf_counter()
    rate = in_new_process(sixty_stations, seed, **environment)
    return [f"60 stations at {rate:.2%}, {label}", duration(time.perf_counter() - began)]


def run() -> Rows:
    """Return the table."""
    warm, answer = timed(_first_answer, repeat=3)
    with tempfile.TemporaryDirectory() as empty:
        began = time.perf_counter()
        agree("the first answer", _first_answer(LEO_GS_CACHE=empty), answer)
        cold = time.perf_counter() - began
    rows = [
        ["Task", "Time"],
        ["start Python, import leo_gs and get a first report", duration(warm)],
        ["the same, the first time on a machine", duration(cold)],
    ]
    sixty_stations(0)  # Fills the caches of land and kernels.
    rows += [_sixty_row(f"seed {seed}, in a new process", seed) for seed in range(1, 6)]
    with tempfile.TemporaryDirectory() as empty:
        return [*rows, _sixty_row("the first time on a machine", 1, LEO_GS_CACHE=empty)]
