"""The whole of ``leo-gs run params/example_evaluate.yaml``: on a new machine, and after that."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import Rows, duration

_SCENARIO = Path(__file__).parents[1] / "params" / "example_evaluate.yaml"
_LATER_RUNS = 3


def _timed_run(folder: str) -> tuple[float, float]:
    """Return the seconds of a run by the clock, and those of processor time, with its kernel's."""
    command = [sys.executable, "-m", "leo_gs", "run", str(_SCENARIO), "--out", f"{folder}/out"]
    env = os.environ | {"LEO_GS_CACHE": f"{folder}/cache", "LEO_GS_PROGRESS": "off"}
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, env=env, check=True, stdout=subprocess.DEVNULL)
    elapsed, after = time.perf_counter() - start, os.times()
    user = after.children_user - before.children_user
    return elapsed, user + after.children_system - before.children_system


def run() -> Rows:
    """Return the table."""
    with tempfile.TemporaryDirectory() as folder:
        first, later = _timed_run(folder), min(_timed_run(folder) for _ in range(_LATER_RUNS))
    return [
        ["`leo-gs run params/example_evaluate.yaml`", "Time", "Processor time"],
        ["first run, with nothing compiled", *map(duration, first)],
        [f"later runs, best of {_LATER_RUNS}", *map(duration, later)],
    ]
