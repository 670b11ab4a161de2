"""A scenario's satellites, from any mix of Walker shells, single orbits and files."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr

from leo_gs.earth import Floats
from leo_gs.errors import InputError, listing, warn
from leo_gs.formats.orbit_data import ElementSet, Segment
from leo_gs.formats.orbits import read_orbits
from leo_gs.formats.timescales import Times, stamp, to_utc
from leo_gs.network import unique_names
from leo_gs.orbits.elements import ElementFleet
from leo_gs.orbits.ephemeris import EphemerisFleet
from leo_gs.orbits.kepler import KeplerOrbit
from leo_gs.orbits.walker import WalkerShell
from leo_gs.orbits.window import Epochs, Span, check_size, resolve_window
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario, refusal
from leo_gs.scenario.orbit_keys import Orbit, OrbitFile, Walker

Tracks = list[list[Segment]]


class Fleet(Protocol):
    """Satellites that are propagated in one way."""

    names: list[str]

    def positions(self, epochs: Times) -> Floats:
        """Return Earth-fixed km ``(epoch, satellite, 3)`` at rising UTC epochs."""


@dataclass(frozen=True)
class Constellation:
    """Satellites and the epochs at which they are wanted."""

    fleets: tuple[Fleet, ...]
    epochs: Epochs

    @property
    def names(self) -> list[str]:
        """A different name for each satellite."""
        return unique_names(name for fleet in self.fleets for name in fleet.names)

    def positions(self, times: Times | None = None) -> Floats:
        """Return Earth-fixed km ``(epoch, satellite, 3)``, NaN where a position is unknown."""
        times = self.epochs.times if times is None else times
        parts = [fleet.positions(times) for fleet in self.fleets]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def shifted(self, windows: int, steps: float = 0.5) -> "Constellation":
        """Return the same satellites at epochs that the scenario's window doesn't hold.

        They are so many `windows` later, and a further share of a step, so that even a repeating
        ground track is met at new places. An ephemeris has no other window, and moves by the
        `steps` alone.
        """
        epochs = self.epochs
        tabulated = any(isinstance(fleet, EphemerisFleet) for fleet in self.fleets)
        shift = epochs.step * steps + epochs.step * epochs.count * (0 if tabulated else windows)
        return replace(self, epochs=replace(epochs, start=epochs.start + shift))


def propagate(scenario: ScenarioLike) -> xr.DataArray:
    """Return the satellites' Earth-fixed positions in km, over ``(epoch, satellite, xyz)``.

    Epochs are UTC. A position is NaN where an ephemeris has none.
    """
    constellation = load_constellation(load_scenario(scenario))
    return xr.DataArray(
        constellation.positions(),
        {
            "epoch": constellation.epochs.times,
            "satellite": np.array(constellation.names, dtype=object),
            "xyz": ["x", "y", "z"],
        },
        ("epoch", "satellite", "xyz"),
        name="position",
        attrs={"units": "km", "long_name": "Earth-fixed position"},
    )


@remembered("constellation", "window")
def load_constellation(scenario: Scenario) -> Constellation:
    """Read the scenario's orbit files and settle its window."""
    files = {
        index: _selected(source)
        for index, source in enumerate(scenario.constellation)
        if isinstance(source, OrbitFile)
    }
    sets = [item for items in files.values() for item in items if isinstance(item, ElementSet)]
    tracks = _tracks({n: items for n, items in files.items() if isinstance(items[0], Segment)})
    spans = {index: _span(own) for index, own in tracks.items() if own}
    epochs = resolve_window(
        scenario, list(spans.values()), max((item.epoch for item in sets), default=None)
    )
    shells = [source for source in scenario.constellation if isinstance(source, Walker)]
    count = len({item.number for item in sets}) + sum(map(len, tracks.values()))
    count += sum(isinstance(source, Orbit) for source in scenario.constellation)
    check_size(scenario, epochs, count + sum(shell.numbers[1] for shell in shells))

    fleets: list[Fleet] = []
    for index, source in enumerate(scenario.constellation):
        if isinstance(source, Walker):
            earlier = sum(isinstance(fleet, WalkerShell) for fleet in fleets)
            fleets.append(
                WalkerShell(source, epochs.start, f"LEO{earlier + 1}-" if earlier else "LEO")
            )
        elif isinstance(source, Orbit):
            earlier = sum(isinstance(fleet, KeplerOrbit) for fleet in fleets)
            fleets.append(KeplerOrbit(source.orbit, epochs.start, f"SAT{earlier + 1}"))
        elif index not in tracks:
            fleets.append(ElementFleet(files[index], source.file, epochs.start, epochs.last))
        elif tracks[index]:
            fleets.append(_ephemeris(tracks[index], source.file, spans[index], epochs))
    if not any(fleet.names for fleet in fleets):
        raise refusal(
            scenario,
            "constellation",
            f"every satellite has decayed by {stamp(epochs.last)}; "
            "move window.start nearer to the elements' epoch",
        )
    return Constellation(tuple(fleets), epochs)


def _selected(source: OrbitFile) -> list[Any]:
    items: list[Any] = read_orbits(source.file)
    chosen = np.full(len(items), not source.select)
    for pattern in source.select:
        matches = [_matches(item, pattern.strip().upper()) for item in items]
        if not any(matches):
            names = listing(list(dict.fromkeys(item.name for item in items)))
            raise InputError(
                f"{source.file}: constellation.select: no satellite matches {pattern!r}; "
                f"the file has {names}"
            )
        chosen |= matches
    return [item for item, keep in zip(items, chosen, strict=True) if keep]


def _matches(item: ElementSet | Segment, pattern: str) -> bool:
    if isinstance(item, ElementSet) and pattern.lstrip("0") in (item.number, item.model.satnum_str):
        return True
    return item.name.upper() == pattern or fnmatchcase(item.name.upper(), pattern)


def _tracks(files: dict[int, list[Segment]]) -> dict[int, Tracks]:
    """Group segments by satellite. A file that carries on from another extends its tracks."""
    tracks: dict[int, Tracks] = {index: [] for index in files}
    latest: dict[str, list[Segment]] = {}
    for index in sorted(files, key=lambda index: min(part.usable[0] for part in files[index])):
        own: dict[str, list[Segment]] = {}
        for segment in files[index]:
            own.setdefault(segment.name, []).append(segment)
        for name, track in own.items():
            if name in latest and track[0].usable[0] >= latest[name][-1].usable[1]:
                latest[name] += track
            else:
                latest[name] = track
                tracks[index].append(track)
    return tracks


def _span(tracks: Tracks) -> Span:
    edges = to_utc(np.array([segment.usable for track in tracks for segment in track]))
    return edges.min(), edges.max()


def _ephemeris(tracks: Tracks, path: Path, span: Span, epochs: Epochs) -> EphemerisFleet:
    fleet, times = EphemerisFleet(tracks), epochs.times
    known = [fleet.known(times, satellite) for satellite in range(len(tracks))]
    sparse = [n for n, count in enumerate(known) if count < epochs.count and fleet.too_sparse(n)]
    kept = [n for n, count in enumerate(known) if count and n not in sparse]
    if not kept and sparse:
        raise InputError(
            f"{path}: the states of {listing([fleet.names[n] for n in sparse])} are too sparse to "
            "interpolate; there must be at least 11 to a revolution"
        )
    if not kept:
        raise InputError(
            f"{path}: has no positions in the window, {stamp(epochs.start)} to "
            f"{stamp(epochs.last)}; it spans {stamp(span[0])} to {stamp(span[1])} and is never "
            "extrapolated, so change window or leave it out"
        )
    if absent := [name for n, name in enumerate(fleet.names) if n not in kept]:
        warn(f"{path}: left out, with no usable positions in the window: {listing(absent, 50)}")
    if partial := [
        f"{fleet.names[n]} ({epochs.count - known[n]} epochs)"
        for n in kept
        if known[n] < epochs.count
    ]:
        warn(f"{path}: no position in gaps or outside the file; not counted: {listing(partial)}")
    fleet.keep(kept)
    return fleet
