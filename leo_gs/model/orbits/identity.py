"""Tell which records, in one file or several, are of one satellite.

They are if they share an identifier. Made-up identifiers do get reused, though, so records that put
one identifier in two places at once are kept as two satellites, with a warning.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from leo_gs.formats.orbit_data import ElementSet, Segment
from leo_gs.formats.timescales import SECOND, to_utc
from leo_gs.model.orbits.ephemeris import Ephemeris
from leo_gs.support.earth import sidereal_angle
from leo_gs.support.errors import listing, warn

#: Two fresh solutions for one orbit agree within this.
_AGREE_KM = 10
#: Even a prediction that is weeks old is seldom out by this much.
_ELSEWHERE_KM = 1000
#: Instants at which two overlapping tables are compared.
_COMPARISONS = 9

History = list[ElementSet]


def element_histories(
    files: Mapping[int, list[ElementSet]], paths: Mapping[int, Path]
) -> dict[int, list[History]]:
    """Group element sets by satellite, each under the first file that has it."""
    histories: dict[int, list[History]] = {index: [] for index in files}
    # Under each identifier, its satellites: their sets, and the same by the second of their epoch.
    known: dict[str, list[tuple[History, dict[int, ElementSet]]]] = {}
    for index, sets in files.items():
        reused = []
        for item in sets:
            second = round((item.model.jdsatepoch + item.model.jdsatepochF) * 86400)
            satellites = known.setdefault(item.identifier, [])
            fitting = (
                (history, dated)
                for history, dated in satellites
                if second not in dated or not _sets_disagree(dated[second], item)
            )
            if (satellite := next(fitting, None)) is None:
                reused += [item.identifier] if satellites else []
                satellites.append(satellite := ([], {}))
                histories[index].append(satellite[0])
            if second not in satellite[1]:
                satellite[0].append(item)
                satellite[1][second] = item
        _warn_of_reuse(paths[index], reused)
    return histories


def satellite_ephemerides(
    files: Mapping[int, list[Segment]], paths: Mapping[int, Path]
) -> dict[int, list[Ephemeris]]:
    """Group segments by satellite, each under the earliest file that has it."""
    groups: dict[int, list[list[Segment]]] = {index: [] for index in files}
    known: dict[str, list[list[Segment]]] = {}
    for index in sorted(files, key=lambda index: min(part.usable[0] for part in files[index])):
        reused, disputed = [], []
        for segment in files[index]:
            satellites = known.setdefault(segment.identifier.upper(), [])
            # A segment that carries on where the last one stopped belongs with it.
            for group in reversed(satellites):
                apart = _apart_km(group, segment)
                if apart <= (_ELSEWHERE_KM if segment.name == group[0].name else _AGREE_KM):
                    disputed += [f"{segment.name} by {apart:,.0f} km"] if apart > _AGREE_KM else []
                    group.append(segment)
                    break
            else:
                reused += [segment.identifier] if satellites else []
                satellites.append([segment])
                groups[index].append(satellites[-1])
        _warn_of_reuse(paths[index], reused)
        if disputed:
            warn(
                f"{paths[index]}: disagrees with states that it overlaps, and those that start "
                f"later are used: {listing(disputed)}"
            )
    return {
        index: [Ephemeris(sorted(group, key=lambda part: part.usable[0])) for group in own]
        for index, own in groups.items()
    }


def _sets_disagree(one: ElementSet, other: ElementSet) -> bool:
    instant = one.model.jdsatepoch, one.model.jdsatepochF
    offset = np.subtract(one.model.sgp4(*instant)[1], other.model.sgp4(*instant)[1])
    return bool(np.linalg.norm(offset) > _AGREE_KM)


def _apart_km(group: list[Segment], segment: Segment) -> float:
    """Return how far a segment typically is from those that it overlaps; 0 if from none."""
    for other in group if len(segment.times) else ():
        if other.usable[1] <= segment.usable[0] or not len(other.times):
            continue
        start = max(segment.times[0], segment.usable[0], other.times[0], other.usable[0])
        stop = min(segment.times[-1], segment.usable[1], other.times[-1], other.usable[1])
        if stop - start >= SECOND:
            tai = start + (stop - start) * np.linspace(0, 1, _COMPARISONS)
            sidereal = sidereal_angle(to_utc(tai))
            mine, theirs = (Ephemeris([part]).positions(tai, sidereal) for part in (segment, other))
            distance = np.linalg.norm(mine - theirs, axis=1)
            if np.isfinite(distance).any():
                return float(np.nanmedian(distance))
    return 0.0


def _warn_of_reuse(path: Path, identifiers: list[str]) -> None:
    if identifiers:
        warn(
            f"{path}: one identifier is in two places at once, so each place counts as a satellite "
            f"of its own: {listing(list(dict.fromkeys(identifiers)))}"
        )
