"""The model against a flown system, and the fewest stations found that match its beacons.

It needs the places of the 53 DORIS beacons that CryoSat-2 tracked on 2018-06-13. They are not ours
to ship, so without their file the table is empty.
"""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import leo_gs
from benchmarks.common import Rows, agree
from leo_gs.measures import load_setting
from leo_gs.model.estimation.errors import formal_errors
from leo_gs.model.estimation.model import Orbits
from leo_gs.model.setting.days import Day
from leo_gs.support.earth import Floats

BEACONS = Path(__file__).parents[2] / "shared" / "data" / "stations" / "doris_2018.csv"
_ORBITS = {"807 km, 98.65°": (807, 98.65), "1,336 km, 66°": (1336, 66)}
_CASE: dict[str, Any] = {
    "constellation": [
        {"walker": f"{inclination}:1/1/0", "altitude_km": altitude}
        for altitude, inclination in _ORBITS.values()
    ],
    "tracking": {"mask_deg": 10},
    "sites": {"min_spacing_deg": 1},
    "estimation": {"code_m": None, "phase_m": None, "clock": None, "settle": "6h"}
    | {"doppler_m_s": 0.00035, "doppler_bias_m_s": 0.1, "interval": "10s"},
}
#: What an independent filter gives, in the order of `errors_cm`.
INDEPENDENT_CM = [[2.98, 6.34, 0.76, 2.86], [3.32, 7.01, 0.94, 3.59]]
_REAL_TIME_3D = 1
_COUNTS = (40, 37)


def errors_cm(stations: xr.Dataset, days: list[Day]) -> Floats:
    """Return ``(day, orbit, 4)``: radial and 3-D in real time, and then the same smoothed."""
    setting, found = days[0].track.setting, []
    network, keys = setting.antennas(stations), setting.scenario.estimation
    assert keys is not None
    for day in days:
        fleet, figures = day.track.constellation, []
        for mode in ("realtime", "smoothed"):
            orbits = Orbits(
                fleet.positions, fleet.epochs.times, keys.model_copy(update={"mode": mode})
            )
            variance = formal_errors(orbits, network.turned(-day.turn_deg)).variance
            mean = variance[orbits.settled].mean(axis=0)
            figures += [mean[:, 0], mean[:, :3].sum(axis=1)]
        found.append(np.transpose(figures))
    return 100 * np.sqrt(found)


def own_day_cm(stations: xr.Dataset) -> Floats:
    """Return `errors_cm` for the scenario's own day."""
    return errors_cm(stations, [load_setting(_CASE).day])[0]


def designed(count: int) -> xr.Dataset:
    """Return one network for both orbits, placed for the 3-D error in real time on any day."""
    goal = {"objective": "orbit_error", "stations": count, "any_day": True}
    return leo_gs.optimize(_CASE | {"goal": goal}, checkpoint=False).best


def _rows(label: str, figures: Floats, notes: list[str]) -> Rows:
    return [
        [label, orbit, *(f"{cm:.2f}" for cm in own), note]
        for orbit, own, note in zip(_ORBITS, figures, notes, strict=True)
    ]


def run() -> Rows:
    """Return the table."""
    if not BEACONS.exists():
        print(f"Skipped: the beacons' places are not at {BEACONS}")
        return []
    figures = ["Real time: radial", "Real time: 3-D", "Smoothed: radial", "Smoothed: 3-D"]
    rows = [["Stations; errors in cm", "Orbit", *figures, "Days won"]]
    beacons, unseen = leo_gs.read_stations(BEACONS), list(load_setting(_CASE).unseen_days())
    own_day = own_day_cm(beacons)
    agree("DORIS", own_day, INDEPENDENT_CM, 0.01)
    flown = errors_cm(beacons, unseen)
    rows += _rows("DORIS's 53, one day", own_day, ["", ""])
    rows += _rows(f"DORIS's 53, mean of {len(unseen)} other days", flown.mean(axis=0), ["", ""])
    for count in _COUNTS:
        ours = errors_cm(designed(count), unseen)
        wins = (ours <= flown)[..., _REAL_TIME_3D].sum(axis=0)
        rows += _rows(f"{count} placed, the same days", ours.mean(axis=0), [str(n) for n in wins])
    return rows
