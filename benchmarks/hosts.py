"""From elements to the five KSAT sites with the most data, beside brahe's passes and CBC.

It reads Capella's elements and KSAT's sites from ``../shared/data``, and is skipped without them.
"""

import itertools
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import leo_gs
from benchmarks.common import Rows, agree, duration
from benchmarks.peers import ratio

_DATA = Path(__file__).parents[2] / "shared" / "data"
_ELEMENTS, _HOSTS = _DATA / "orbits/capella_2025-04.tle", _DATA / "stations/brahe_ksat.json"
_CHOSEN, _DAYS, _MASK_DEG, _SHORTEST_S, _GBIT_S = 5, 7, 10.0, 180, 1.2


class _Pass(NamedTuple):
    satellite: int
    host: int
    rise: float
    set: float


def _scenario(days: int) -> dict[str, Any]:
    tracking = {"mask_deg": _MASK_DEG, "antennas": 1, "shortest_pass": f"{_SHORTEST_S}s"}
    return {
        "constellation": {"file": _ELEMENTS},
        "window": {"start": "2025-04-01T17:23:40Z", "duration": f"{days}d"},
        "tracking": tracking,
        "downlink": {"gbit_s": _GBIT_S},
        "sites": {"candidates": _HOSTS},
        "goal": {"objective": "data", "stations": _CHOSEN},
    }


def _brahe_passes() -> list[_Pass]:
    import brahe

    library: Any = brahe
    library.set_global_eop_provider_from_static_provider(library.StaticEOPProvider.from_zero())
    hosts = leo_gs.read_stations(_HOSTS).to_dataframe()[["lon", "lat", "height_m"]].to_numpy()
    lines = [line for line in _ELEMENTS.read_text().splitlines() if line[:2] in ("1 ", "2 ")]
    start = library.Epoch(2025, 4, 1, 17, 23, 40.0)
    windows = library.location_accesses(
        [library.PointLocation(*place).with_id(n) for n, place in enumerate(hosts.tolist())],
        [library.SGPPropagator.from_tle(*lines[n : n + 2]) for n in range(0, len(lines), 2)],
        start,
        start + _DAYS * 86400.0,
        library.ElevationConstraint(_MASK_DEG),
        # No pass that is long enough can fall between steps as long as the shortest.
        config=library.AccessSearchConfig(
            initial_time_step=float(_SHORTEST_S), adaptive_step=True, time_tolerance=0.5
        ),
    )
    found = (_Pass(w.satellite_id, w.location_id, w.start - start, w.end - start) for w in windows)
    return sorted((p for p in found if p.set - p.rise >= _SHORTEST_S), key=lambda p: p.rise)


def _clashes(passes: list[_Pass], owner: str) -> Iterator[list[_Pass]]:
    """Yield each largest group of one owner's passes that overlap."""
    under_way: dict[int, list[_Pass]] = defaultdict(list)
    for new in passes:
        group = under_way[key := getattr(new, owner)]
        if any(old.set <= new.rise for old in group):
            yield group
        under_way[key] = [*(old for old in group if old.set > new.rise), new]
    yield from under_way.values()


def _cbc_gbit(passes: list[_Pass], pairwise: bool) -> float:
    """Solve with a row for each group of passes that clash, as we do, or for each pair."""
    import pulp

    program = pulp.LpProblem(sense=pulp.LpMaximize)
    built = {h: program.add_variable(f"h{h}", cat="Binary") for h in {p.host for p in passes}}
    kept = {p: program.add_variable(f"p{n}", cat="Binary") for n, p in enumerate(passes)}
    program += pulp.lpSum(_GBIT_S * (p.set - p.rise) * kept[p] for p in passes)
    program += pulp.lpSum(built.values()) == _CHOSEN
    for owner in ("satellite", "host"):
        for group in _clashes(passes, owner):
            room = built[group[0].host] if owner == "host" else 1
            for some in itertools.combinations(group, 2) if pairwise and group[1:] else [group]:
                program += pulp.lpSum(kept[p] for p in some) <= room
    program.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=5e-4))
    return float(pulp.value(program.objective))


def run() -> Rows:
    """Return the table."""
    if not (_ELEMENTS.exists() and _HOSTS.exists()):
        return [["Skipped"], ["It needs Capella's elements and KSAT's sites."]]
    warnings.simplefilter("ignore", leo_gs.InputWarning)
    leo_gs.optimize(_scenario(1), checkpoint=False)
    began = time.perf_counter()
    search = leo_gs.Search(_scenario(_DAYS))
    checked = time.perf_counter() - began
    result = search.run(checkpoint=False)
    whole, ours = time.perf_counter() - began, checked + result.history["seconds"].item(-1)
    gbit = result.front["figure"].item(result.chosen)
    agree("the bound", result.bound, gbit, within=1e-3)
    rows = [
        ["Method", "Passes", "Choice", "In all", "Ratio", "Gbit"],
        ["leo_gs", "", "", duration(ours), "1×", f"{gbit:,.0f}"],
        ["leo_gs, with its trial on other days", "", "", duration(whole), ratio(whole, ours), ""],
    ]
    _brahe_passes()
    began = time.perf_counter()
    passes = _brahe_passes()
    finding = time.perf_counter() - began
    for pairwise, form in {False: "the same program", True: "a row for each pair"}.items():
        began = time.perf_counter()
        theirs = _cbc_gbit(passes, pairwise)
        times = finding, (choice := time.perf_counter() - began), finding + choice
        agree("CBC's data", gbit, theirs, within=2e-3)
        label = f"brahe {version('brahe')} and CBC (PuLP {version('pulp')}), {form}"
        rows.append([label, *map(duration, times), ratio(times[-1], ours), f"{theirs:,.0f}"])
    return rows
