"""Which stations see one satellite when, and where each pass keeps its constants."""

import numpy as np

from leo_gs.kernels.common import HIGH, LOW, UP, above
from leo_gs.kernels.jit import inline, kernel
from leo_gs.kernels.state import (
    CORE,
    LINE,
    ONE,
    SLANT,
    SLANT_FLOOR,
    SLANT_SCALE,
    TERMS,
    TURNING,
    Sightings,
)
from leo_gs.kernels.view import sees
from leo_gs.support.earth import EARTH_RATE, RADIUS_KM, Floats

#: The band above a mask, in sine of elevation, whose sightings stand for those that a moving
#: station gains or loses. It is 3°, about what a low satellite climbs in a minute.
_EDGE = 0.05
#: Epochs out of sight are passed over a word of truth values at a time.
_WORD = 8


@inline
def _relative(velocity: Floats, e: int, sites: Floats, j: int) -> tuple[float, float, float]:
    """Return the satellite's inertial velocity less the station's, along Earth-fixed axes."""
    east_x, east_y = -EARTH_RATE * sites[j, 1], EARTH_RATE * sites[j, 0]
    return velocity[e, 0] - east_x, velocity[e, 1] - east_y, velocity[e, 2]


@kernel
def find_sightings(
    path: Floats,
    axes: Floats,
    velocity: Floats,
    on_board: np.ndarray,
    sites: Floats,
    skyline: Floats,
    first_slot: int,
    slot_size: int,
) -> Sightings:
    """List the sightings of an orbit, given by the fields of its `Arc`."""
    epochs = path.shape[1]
    seen = np.zeros((len(sites) + len(on_board), (epochs // _WORD + 1) * _WORD), np.bool_)
    first = np.zeros(epochs + 1, np.int32)
    for j in range(len(on_board)):
        for e in range(epochs):
            seen[len(sites) + j, e] = on_board[j, e]
    for j in range(len(sites)):
        x, y, z, low = sites[j, 0], sites[j, 1], sites[j, 2], sites[j, LOW]
        ux, uy, uz = sites[j, UP], sites[j, UP + 1], sites[j, UP + 2]
        for e in range(epochs):
            dx, dy, dz = path[0, e] - x, path[1, e] - y, path[2, e] - z
            seen[j, e] = above(ux * dx + uy * dy + uz * dz, dx * dx + dy * dy + dz * dz, low)
        # The loop above vectorises, and this one does not, so it serves for horizons alone.
        for e in range(epochs if sites[j, HIGH] > low else 0):
            seen[j, e] = sees(sites, j, skyline, path[0, e], path[1, e], path[2, e])
    for j in range(len(seen)):
        for e in range(epochs):
            first[e] += seen[j, e]
    for e in range(epochs):
        first[e + 1] += first[e]
    count = first[epochs]
    station, slot = np.empty(count, np.int32), np.full(count, CORE, np.int32)
    receiver = np.zeros(count, np.int32)
    rises, sets = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    terms = np.zeros((count, TERMS))
    words = seen.view(np.uint64)
    # Each epoch's sightings are filled in from its end, which leaves `first` at its start.
    for j in range(len(seen)):
        for word in range(words.shape[1]):
            for e in range(word * _WORD, (word + 1) * _WORD) if words[j, word] else range(0):
                if seen[j, e]:
                    first[e] -= 1
                    station[first[e]] = j

    states = np.empty(epochs, np.int32)
    slot_of, taken = np.zeros(len(sites), np.int32), np.zeros(len(sites), np.bool_)
    for e in range(epochs):
        states[e] = first_slot
        for n in range(first[e], first[e + 1]):
            j, terms[n, ONE] = station[n], 1.0
            if j >= len(sites):
                receiver[n], terms[n, SLANT] = j - len(sites) + 1, 1.0
                continue
            rises[n], sets[n] = e == 0 or not seen[j, e - 1], not seen[j, e + 1]
            if rises[n]:
                slot_of[j] = 0
                while taken[slot_of[j]]:
                    slot_of[j] += 1
                taken[slot_of[j]] = True
            slot[n] = first_slot + slot_size * slot_of[j]
            states[e] = max(states[e], slot[n] + slot_size)
            dx, dy, dz = (
                path[0, e] - sites[j, 0],
                path[1, e] - sites[j, 1],
                path[2, e] - sites[j, 2],
            )
            scale = 1 / np.sqrt(dx * dx + dy * dy + dz * dz)
            for i in range(3):
                terms[n, LINE + i] = (
                    axes[e, i, 0] * dx + axes[e, i, 1] * dy + axes[e, i, 2] * dz
                ) * scale
            sine = (sites[j, UP] * dx + sites[j, UP + 1] * dy + sites[j, UP + 2] * dz) * scale
            terms[n, SLANT] = SLANT_SCALE / np.sqrt(SLANT_FLOOR + sine * sine)
            for i in range(3 if len(velocity) else 0):
                wx, wy, wz = _relative(velocity, e, sites, j)
                receding = (wx * dx + wy * dy + wz * dz) * scale
                on_axis = axes[e, i, 0] * wx + axes[e, i, 1] * wy + axes[e, i, 2] * wz
                terms[n, TURNING + i] = (on_axis - receding * terms[n, LINE + i]) * scale
        for n in range(first[e], first[e + 1]):
            if sets[n]:
                taken[slot_of[station[n]]] = False
    return Sightings(first, states, station, receiver, slot, rises, sets, terms)


@inline
def _by_turning(
    terms: Floats, slopes: Floats, n: int, stretching: float, i: int
) -> tuple[float, float]:
    """Return the derivatives of J, through the turning, by the offset and by w, times the range.

    With g the slope by the turning t, and s = (w·u) / ρ the `stretching`, the second is
    a = g − (g·u) u and the first is −(g·u) t − (g·t) u − s a. Both are given along axis `i`.
    """
    on_line = on_turning = 0.0
    for axis in range(3):
        on_line += slopes[n, TURNING + axis] * terms[n, LINE + axis]
        on_turning += slopes[n, TURNING + axis] * terms[n, TURNING + axis]
    line, turning = terms[n, LINE + i], terms[n, TURNING + i]
    across = slopes[n, TURNING + i] - on_line * line
    return -on_line * turning - on_turning * line - stretching * across, across


@kernel
def add_station_slopes(
    path: Floats,
    axes: Floats,
    velocity: Floats,
    sites: Floats,
    seen: Sightings,
    slopes: Floats,
    totals: Floats,
) -> None:
    """Turn the `slopes` that `leo_gs.kernels.kalman.sweep_back` gives into each station's own.

    `totals` ``(station, 4)`` gains the derivative by the station's vertical, as the station moves
    over the Earth, and then the worth of its measurements.
    """
    for e in range(path.shape[1]):
        for n in range(seen.first[e], seen.first[e + 1]):
            if seen.receiver[n]:
                continue
            j, worth = seen.station[n], slopes[n, TERMS]
            distance2 = height = lengthwise = 0.0
            for x in range(3):
                distance2 += (path[x, e] - sites[j, x]) ** 2
                height += (path[x, e] - sites[j, x]) * sites[j, UP + x]
                lengthwise += slopes[n, LINE + x] * seen.terms[n, LINE + x]
            distance = np.sqrt(distance2)
            sine, low = height / distance, sites[j, LOW]
            by_slant = slopes[n, SLANT] + 2 * worth / seen.terms[n, SLANT]
            by_sine = -by_slant * seen.terms[n, SLANT] * sine / (SLANT_FLOOR + sine * sine)
            if sine < low + _EDGE:
                by_sine -= worth / _EDGE * (SLANT_FLOOR + low * low) / (SLANT_FLOOR + sine * sine)
            for x in range(3):
                unit = (path[x, e] - sites[j, x]) / distance
                by_line = by_sine * (sites[j, UP + x] - sine * unit) - lengthwise * unit
                for i in range(3):
                    by_line += slopes[n, LINE + i] * axes[e, i, x]
                totals[j, x] += by_sine * unit - by_line * RADIUS_KM / distance
            totals[j, 3] += worth
            if len(velocity):
                stretching = 0.0
                for x, speed in enumerate(_relative(velocity, e, sites, j)):
                    stretching += speed * (path[x, e] - sites[j, x]) / distance2
                for i in range(3):
                    by_offset, by_speed = _by_turning(seen.terms, slopes, n, stretching, i)
                    # A station that moves is also carried round at another velocity.
                    spin = axes[e, i, 1] * EARTH_RATE, -axes[e, i, 0] * EARTH_RATE, 0.0
                    for x in range(3):
                        by_place = by_offset * axes[e, i, x] + by_speed * spin[x]
                        totals[j, x] -= by_place * RADIUS_KM / distance
