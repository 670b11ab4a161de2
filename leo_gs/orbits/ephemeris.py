"""Satellites given by tables of positions, interpolated within unbroken arcs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from leo_gs.earth import GM_KM3_S2, Floats
from leo_gs.formats.orbit_data import Segment
from leo_gs.formats.timescales import SECOND, Times, to_tai

NODES = 10
#: No step is bridged that is longer than this angle along the orbit, a tenth of a revolution.
WIDEST_STEP = np.radians(36)
#: Above this angle, nor is a step of more than `_GAP_STEPS` usual ones.
_SHORT_STEP = np.radians(5)
_GAP_STEPS = 3.5
#: Lagrange's error bound, as a share of the radius, past which an arc has too few nodes.
_TOLERANCE = 3e-4
_EARTH_RATE = 7.292115e-5


class EphemerisFleet:
    """Satellites from tracks, each a list of one satellite's segments."""

    def __init__(self, tracks: list[list[Segment]]) -> None:
        self.names = [track[0].name for track in tracks]
        self._arcs = [[arc for part in _joined(track) for arc in _arcs(part)] for track in tracks]

    def too_sparse(self, satellite: int) -> bool:
        """Whether a satellite has states, but no two near enough to interpolate between."""
        arcs = self._arcs[satellite]
        return bool(arcs) and all(len(arc.times) == 1 for arc in arcs)

    def keep(self, satellites: list[int]) -> None:
        """Drop all the other satellites."""
        self.names = [self.names[index] for index in satellites]
        self._arcs = [self._arcs[index] for index in satellites]

    def known(self, epochs: Times, satellite: int) -> int:
        """Count the rising `epochs` at which a satellite has a position."""
        tai = to_tai(epochs, "UTC")
        inside = np.zeros(len(epochs), dtype=bool)
        for arc in self._arcs[satellite]:
            inside[_within(tai, arc)] = True
        return int(inside.sum())

    def positions(self, epochs: Times) -> Floats:
        """Return Earth-fixed km ``(epoch, satellite, 3)``, NaN outside the arcs."""
        tai = to_tai(epochs, "UTC")
        positions = np.full((len(epochs), len(self.names), 3), np.nan)
        for satellite, arcs in enumerate(self._arcs):
            for arc in arcs:
                if len(tai[inside := _within(tai, arc)]):
                    positions[inside, satellite] = _lagrange(arc, tai[inside])
        return positions


def _within(tai: Times, arc: Segment) -> slice:
    return slice(np.searchsorted(tai, arc.usable[0]), np.searchsorted(tai, arc.usable[1], "right"))


def _joined(track: list[Segment]) -> list[Segment]:
    if not all(segment.open_ended for segment in track):
        return track
    times, first = np.unique(np.concatenate([part.times for part in track]), return_index=True)
    positions = np.concatenate([part.positions for part in track])[first]
    span = min(part.usable[0] for part in track), max(part.usable[1] for part in track)
    return [replace(track[0], times=times, positions=positions, usable=span)]


def _arcs(segment: Segment) -> Iterator[Segment]:
    """Cut a segment at its gaps. A state with no near neighbour is an arc of one instant."""
    if not len(segment.times):
        return
    steps = np.diff(segment.times) / SECOND
    radius = np.linalg.norm(segment.positions, axis=1)
    angles = steps * (np.sqrt(GM_KM3_S2 / np.minimum(radius[1:], radius[:-1]) ** 3) + _EARTH_RATE)
    usual = np.median(steps) if len(steps) else 0.0
    gaps = (angles > WIDEST_STEP) | ((angles > _SHORT_STEP) & (steps > _GAP_STEPS * usual))
    for run in np.split(np.arange(len(radius)), np.flatnonzero(gaps) + 1):
        nodes = min(len(run), NODES)
        sound = angles[run[:-1]].max(initial=0) ** nodes / (4 * nodes) < _TOLERANCE
        for part in [run] if sound else run[:, None]:
            times = segment.times[part]
            span = max(times[0], segment.usable[0]), min(times[-1], segment.usable[1])
            yield replace(segment, times=times, positions=segment.positions[part], usable=span)


def _lagrange(arc: Segment, tai: Times) -> Floats:
    known, wanted = (arc.times - arc.times[0]) / SECOND, (tai - arc.times[0]) / SECOND
    count = min(NODES, len(known))
    first = np.clip(np.searchsorted(known, wanted) - count // 2, 0, len(known) - count)
    nodes = first[:, None] + np.arange(count)
    times = known[nodes]
    weights = np.ones(nodes.shape)
    for node in range(count):
        others = np.arange(count) != node
        weights[:, others] *= (wanted - times[:, node])[:, None] / (
            times[:, others] - times[:, [node]]
        )
    return np.einsum("en,enx->ex", weights, arc.positions[nodes])
