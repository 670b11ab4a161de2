"""From elements to the five KSAT sites with the most data, beside brahe's passes and CBC.

It reads two fleets' elements and KSAT's sites from ``../shared/data``, and is skipped without them.
"""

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
_FLEETS = {name: _DATA / f"orbits/{name.lower()}_2025-04.tle" for name in ("Capella", "ICEYE")}
_HOSTS = _DATA / "stations/brahe_ksat.json"
_CHOSEN, _DAYS, _MASK_DEG, _SHORTEST_S, _GBIT_S = 5, 7, 10.0, 180, 1.2
_CBC_SECONDS = 100


class _Pass(NamedTuple):
    satellite: int
    host: int
    rise: float
    set: float


def _scenario(elements: Path, days: int) -> dict[str, Any]:
    tracking = {"mask_deg": _MASK_DEG, "antennas": 1, "shortest_pass": f"{_SHORTEST_S}s"}
    return {
        "constellation": {"file": elements},
        "window": {"start": "2025-04-01T17:23:40Z", "duration": f"{days}d"},
        "tracking": tracking,
        "downlink": {"gbit_s": _GBIT_S},
        "sites": {"candidates": _HOSTS},
        "goal": {"objective": "data", "stations": _CHOSEN},
    }


def _brahe_passes(elements: Path) -> list[_Pass]:
    import brahe

    library: Any = brahe
    library.set_global_eop_provider_from_static_provider(library.StaticEOPProvider.from_zero())
    hosts = leo_gs.read_stations(_HOSTS).to_dataframe()[["lon", "lat", "height_m"]].to_numpy()
    lines = [line for line in elements.read_text().splitlines() if line[:2] in ("1 ", "2 ")]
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


def _cbc_gbit(passes: list[_Pass]) -> tuple[float, bool]:
    """Solve the program that we do, to the same gap. Tell also whether the answer is proven."""
    import pulp

    program = pulp.LpProblem(sense=pulp.LpMaximize)
    built = {h: program.add_variable(f"h{h}", cat="Binary") for h in {p.host for p in passes}}
    kept = {p: program.add_variable(f"p{n}", cat="Binary") for n, p in enumerate(passes)}
    program += pulp.lpSum(_GBIT_S * (p.set - p.rise) * kept[p] for p in passes)
    program += pulp.lpSum(built.values()) == _CHOSEN
    for owner in ("satellite", "host"):
        for group in _clashes(passes, owner):
            room = built[group[0].host] if owner == "host" else 1
            program += pulp.lpSum(kept[p] for p in group) <= room
    program.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=5e-4, timeLimit=_CBC_SECONDS, timeMode="cpu"))
    return float(pulp.value(program.objective) or 0), program.sol_status == pulp.LpSolutionOptimal


def _rows(fleet: str, elements: Path) -> Rows:
    began = time.perf_counter()
    search = leo_gs.Search(_scenario(elements, _DAYS))
    checked = time.perf_counter() - began
    result = search.run(checkpoint=False)
    whole, ours = time.perf_counter() - began, checked + result.history.attrs["seconds"]
    gbit = result.front["figure"].item(result.chosen)
    agree("the bound", result.bound, gbit, within=1e-3)

    began = time.perf_counter()
    passes = _brahe_passes(elements)
    finding = time.perf_counter() - began
    (theirs, is_proven), total = _cbc_gbit(passes), time.perf_counter() - began
    if is_proven:
        agree("CBC's data", gbit, theirs, within=2e-3)
    peer = f"brahe {version('brahe')} ({duration(finding)}), then CBC in PuLP {version('pulp')}"
    peer += "" if is_proven else f", stopped unproven after {_CBC_SECONDS} s"
    return [
        [fleet, "leo_gs, to the proven answer", duration(ours), "1×", f"{gbit:,.0f}"],
        [fleet, "leo_gs, with its trial on other days", duration(whole), ratio(whole, ours), ""],
        [fleet, peer, duration(total), ratio(total, ours), f"{theirs:,.0f}"],
    ]


def run() -> Rows:
    """Return the table."""
    if not all(path.exists() for path in (*_FLEETS.values(), _HOSTS)):
        return []
    warnings.simplefilter("ignore", leo_gs.InputWarning)
    # Neither side is timed while it loads its code.
    leo_gs.optimize(_scenario(_FLEETS["Capella"], 1), checkpoint=False)
    _brahe_passes(_FLEETS["Capella"])
    rows = [row for fleet in _FLEETS.items() for row in _rows(*fleet)]
    return [["Fleet", "Method", "Time", "Ratio", "Gbit"], *rows]
