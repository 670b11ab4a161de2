"""Which stations see one satellite when, and where each pass keeps its constants."""

import numpy as np

from leo_gs.kernels.common import HIGH, LOW, UP, above
from leo_gs.kernels.jit import kernel
from leo_gs.kernels.state import CORE, LINE, ONE, SLANT, SLANT_FLOOR, SLANT_SCALE, TERMS, Sightings
from leo_gs.kernels.view import sees
from leo_gs.support.earth import RADIUS_KM, Floats

#: The band above a mask, in sine of elevation, whose sightings stand for those that a moving
#: station gains or loses. It is 3°, about what a low satellite climbs in a minute.
_EDGE = 0.05
#: Epochs out of sight are passed over a word of truth values at a time.
_WORD = 8


@kernel
def find_sightings(
    path: Floats, axes: Floats, sites: Floats, skyline: Floats, slot_size: int
) -> Sightings:
    """List the sightings of Earth-fixed km ``(3, epoch)``, whose `axes` are ``(epoch, 3, 3)``."""
    epochs = path.shape[1]
    seen = np.zeros((len(sites), (epochs // _WORD + 1) * _WORD), np.bool_)
    first = np.zeros(epochs + 1, np.int32)
    for j in range(len(sites)):
        x, y, z, low = sites[j, 0], sites[j, 1], sites[j, 2], sites[j, LOW]
        ux, uy, uz = sites[j, UP], sites[j, UP + 1], sites[j, UP + 2]
        for e in range(epochs):
            dx, dy, dz = path[0, e] - x, path[1, e] - y, path[2, e] - z
            seen[j, e] = above(ux * dx + uy * dy + uz * dz, dx * dx + dy * dy + dz * dz, low)
        # The loop above vectorises, and this one does not, so it serves for horizons alone.
        for e in range(epochs if sites[j, HIGH] > low else 0):
            seen[j, e] = sees(sites, j, skyline, path[0, e], path[1, e], path[2, e])
        for e in range(epochs):
            first[e] += seen[j, e]
    for e in range(epochs):
        first[e + 1] += first[e]
    count = first[epochs]
    station, slot = np.empty(count, np.int32), np.empty(count, np.int32)
    rises, sets = np.empty(count, np.bool_), np.empty(count, np.bool_)
    terms = np.zeros((count, TERMS))
    words = seen.view(np.uint64)
    # Each epoch's sightings are filled in from its end, which leaves `first` at its start.
    for j in range(len(sites)):
        for word in range(words.shape[1]):
            for e in range(word * _WORD, (word + 1) * _WORD) if words[j, word] else range(0):
                if seen[j, e]:
                    first[e] -= 1
                    station[first[e]] = j

    states = np.empty(epochs, np.int32)
    slot_of, taken = np.zeros(len(sites), np.int32), np.zeros(len(sites), np.bool_)
    for e in range(epochs):
        states[e] = CORE
        for n in range(first[e], first[e + 1]):
            j = station[n]
            rises[n], sets[n] = e == 0 or not seen[j, e - 1], not seen[j, e + 1]
            if rises[n]:
                slot_of[j] = 0
                while taken[slot_of[j]]:
                    slot_of[j] += 1
                taken[slot_of[j]] = True
            slot[n] = CORE + slot_size * slot_of[j]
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
            terms[n, ONE], terms[n, SLANT] = 1.0, SLANT_SCALE / np.sqrt(SLANT_FLOOR + sine * sine)
        for n in range(first[e], first[e + 1]):
            taken[slot_of[station[n]]] = not sets[n]
    return Sightings(first, states, station, slot, rises, sets, terms)


@kernel
def add_station_slopes(
    path: Floats, axes: Floats, sites: Floats, seen: Sightings, slopes: Floats, totals: Floats
) -> None:
    """Turn the `slopes` that `leo_gs.kernels.kalman.sweep_back` gives into each station's own.

    `totals` ``(station, 4)`` gains the derivative by the station's vertical, as the station moves
    over the Earth, and then the worth of its measurements.
    """
    for e in range(path.shape[1]):
        for n in range(seen.first[e], seen.first[e + 1]):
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
