"""What a search ten times as long gains, on scenarios unlike the paper's."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import leo_gs
from benchmarks.common import Rows, in_new_process


def _case(
    walker: str, km: int, mask: int, k: int, objective: str, count: int, box: Any = None
) -> dict[str, Any]:
    region = box and dict(zip(("west", "east", "south", "north"), box, strict=True))
    return {
        "constellation": {"walker": walker, "pattern": "delta", "altitude_km": km},
        "tracking": {"mask_deg": mask, "k": k},
        "sites": {"region": region, "min_spacing_deg": 1},
        "goal": {"objective": objective, "stations": count},
    }


_CASES = {
    "53°, 550 km, mask 10°, 1-fold rate, 55 stations on all land": _case(
        "53:288/24/1", 550, 10, 1, "coverage", 55
    ),
    "45°, 2,000 km, mask 15°, 4-fold rate, 62 stations on all land": _case(
        "45:96/8/1", 2000, 15, 4, "coverage", 62
    ),
    "70°, 800 km, mask 15°, SPDOP, 28 stations in Africa": _case(
        "70:180/12/1", 800, 15, 3, "spdop", 28, (-18, 52, -35, 37)
    ),
    "98°, 700 km, mask 20°, 2-fold rate, 10 stations in South America": _case(
        "98:120/10/1", 700, 20, 2, "coverage", 10, (-80, -40, -40, 10)
    ),
}


def figures(label: str, seconds: int) -> dict[str, float]:
    """Search for so many seconds, and return the figures that the goal weighs."""
    case = _CASES[label] | {"search": {"time_limit": f"{seconds}s", "seed": seconds}}
    best = leo_gs.optimize(case, checkpoint=False).best
    score = leo_gs.scorer(case)(best["lat"], best["lon"])
    if case["goal"]["objective"] == "coverage":
        return {"rate": score}
    return {"determinable": leo_gs.evaluate(case, best)["determinable"].item(), "mean SPDOP": score}


def _rows(label: str) -> Rows:
    short, long = (
        in_new_process(figures, label, seconds, LEO_GS_THREADS="1") for seconds in (30, 300)
    )
    return [
        [label, name, f"{early:.4f}", f"{long[name]:.4f}", f"{long[name] / early - 1:+.2%}"]
        for name, early in short.items()
    ]


def run() -> Rows:
    """Return the table. Each search has one core."""
    with ThreadPoolExecutor(2) as pool:
        rows = [row for case in pool.map(_rows, _CASES) for row in case]
    return [["Scenario", "Figure", "30 s", "300 s", "Change"], *rows]
