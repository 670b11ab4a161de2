"""The pass table beside brahe's, which does the same work from the same TLEs."""

from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

import leo_gs
from benchmarks.common import Rows, agree, duration, land_stations, timed
from benchmarks.peers import (
    EVERY,
    START,
    brahe_passes,
    element_sets,
    fresh_scenario,
    places_of,
    ratio,
    tle_file,
)

#: brahe's searches. It steps along each orbit, and misses a pass that is shorter than its step.
_SEARCHES: dict[str, dict[str, Any]] = {
    "60 s steps": {},
    "60 s steps, skipping ahead after a pass": {"adaptive_step": True},
    "180 s steps, skipping ahead": {"adaptive_step": True, "initial_time_step": 180.0},
}


def _matched(windows: list[Any], table: pd.DataFrame) -> int:
    """Count brahe's passes whose rise and set are both within a second of one of ours."""
    import brahe

    library: Any = brahe
    zero, second = library.Epoch(2023, 1, 1, 0, 0, 0.0), pd.Timedelta(seconds=1)
    table = table.assign(
        **{edge: (table[edge] - START.replace(tzinfo=None)) / second for edge in ("rise", "set")}
    )
    ours = {
        (int(str(satellite)), int(str(station)[1:]) - 1): own[["rise", "set"]].to_numpy()
        for (satellite, station), own in table.groupby(["satellite", "station"])
    }
    return sum(
        np.abs(ours[w.satellite_id, w.location_id] - [w.start - zero, w.end - zero]).max(1).min()
        < 1
        for w in windows
    )


def run() -> Rows:
    """Return the table."""
    stations, sets = land_stations(95), element_sets()
    with tle_file(sets) as path:
        ours, table = timed(lambda: leo_gs.passes(fresh_scenario(path), stations))
    rows = [
        ["Library", "Time", "Ratio", "Passes found to a second"],
        [f"leo_gs: {len(table):,} passes", duration(ours), "1×", "100%"],
    ]
    table = table[table["satellite"].isin([first[2:7] for first, _ in sets[::EVERY]])]
    for label, search in _SEARCHES.items():
        call = partial(brahe_passes, sets[::EVERY], places_of(stations), **search)
        seconds, windows = timed(call, repeat=1)
        matched = _matched(windows, table)
        if not search:
            agree("brahe's passes", [matched, matched], [len(windows), len(table)], within=0.005)
        rows.append(
            [
                f"brahe {version('brahe')}, {label}",
                duration(seconds * EVERY),
                ratio(seconds * EVERY, ours),
                f"{matched / len(table):.2%}",
            ]
        )
    return rows
