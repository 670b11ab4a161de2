"""Start-up, the hybrid's overheads, and the time to a good network."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, in_new_process, timed


def _hybrid_parts() -> dict[str, float]:
    search = leo_gs.Search(
        {**PAPER, "goal": {"stations": [60, 150]}, "search": {"method": "hybrid"}}
    )
    problem, spent = search.algorithm.problem, dict.fromkeys(("score", "repair", "on_scored"), 0.0)

    def clocked(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = function(*arguments)
            spent[name] += time.perf_counter() - began
            return result

        return call

    for name in spent:
        setattr(problem, name, clocked(name, getattr(problem, name)))
    total = search.run(checkpoint=False, progress=False).history.attrs["seconds"]
    scoring = spent["score"] - spent["on_scored"]
    return {
        "scoring": scoring,
        "land repair": spent["repair"],
        "bookkeeping": total - scoring - spent["repair"],
    }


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
    importing, _ = timed(
        lambda: subprocess.run([sys.executable, "-c", "import leo_gs"], check=True)
    )
    rows = [["Task", "Time"], ["start Python and `import leo_gs`", duration(importing)]]
    parts = min((_hybrid_parts() for _ in range(3)), key=lambda spent: sum(spent.values()))
    rows += [[f"the paper's hybrid: {name}", duration(seconds)] for name, seconds in parts.items()]
    sixty_stations(0)  # Fills the caches of land and kernels.
    rows += [_sixty_row(f"seed {seed}, in a new process", seed) for seed in range(1, 6)]
    with tempfile.TemporaryDirectory() as empty:
        return [*rows, _sixty_row("the first time on a machine", 1, LEO_GS_CACHE=empty)]
