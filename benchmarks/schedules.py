"""The time of a schedule, and how it grows with ten times the passes."""

import time

import leo_gs
from benchmarks.common import Rows, duration, land_stations

#: Satellites, stations and days: the first case, and three ways to ten times its passes.
_CASES = [(35, 20, 7), (35, 20, 70), (35, 200, 7), (350, 20, 7)]


def _scenario(satellites: int, days: int) -> dict[str, object]:
    return {
        "constellation": {"walker": f"97.6:{satellites}/7/1", "altitude_km": 550},
        "window": {"duration": f"{days}d"},
        "tracking": {"mask_deg": 10, "antennas": 1, "shortest_pass": "3min", "turnaround": "90s"},
        "downlink": {"gbit_s": 1.2},
    }


def run() -> Rows:
    """Return the table."""
    leo_gs.schedule(_scenario(35, 1), land_stations(20))
    rows = [["Satellites", "Stations", "Days", "Passes", "Kept", "Time", "Ratio", "Gap"]]
    times = []
    for satellites, count, days in _CASES:
        scenario, stations = _scenario(satellites, days), land_stations(count)
        began = time.perf_counter()
        kept = leo_gs.schedule(scenario, stations)
        times.append(time.perf_counter() - began)
        sizes = satellites, count, days, len(leo_gs.passes(scenario, stations)), len(kept)
        figures = duration(times[-1]), f"{times[-1] / times[0]:.1f}×", f"{kept.attrs['gap']:.3%}"
        rows.append([*(f"{size:,}" for size in sizes), *figures])
    return rows
