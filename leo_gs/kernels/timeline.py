"""Put a station into a timeline or take it out, and measure the gaps that are left."""

import numpy as np
from numpy.typing import NDArray

from leo_gs.kernels.common import TILE, lowest_bit, popcount, unsigned
from leo_gs.kernels.jit import kernel

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bits = NDArray[np.uint64]
#: The parts into which one epoch of an antenna's time is divided. Each of 1 to 10 divides it.
WHOLE = 2520


@kernel
def sightings(
    words: NDArray[np.uint32], bits: Bits, place: Ints, epoch: Ints, epochs: int, antennas: int
) -> Ints:
    """Return the rows ``(place, share)`` of the samples in a station's footprint.

    At each epoch the station shares its antennas equally among the satellites that it sees.
    """
    count = 0
    for word in bits:
        count += popcount(word)
    found, in_view, n = np.empty((count, 2), np.int32), np.zeros(epochs, np.int32), 0
    for entry in range(len(words)):
        left = bits[entry]
        while left:
            sample = words[entry] * TILE + lowest_bit(left)
            left &= left - np.uint64(1)
            found[n, 0], found[n, 1] = place[sample], epoch[sample]
            in_view[epoch[sample]] += 1
            n += 1
    for row in range(count):
        wanted = in_view[found[row, 1]]
        found[row, 1] = WHOLE if wanted <= antennas else WHOLE * antennas // wanted
    return found


@kernel
def count_in(seen: Ints, sign: int, k: int, in_view: NDArray[np.int16], enough: Bits) -> None:
    """Add a station's `sightings` to the counts `in_view`; with a `sign` of -1, take them away."""
    edge = k if sign > 0 else k - 1
    for row in range(len(seen)):
        place = unsigned(seen[row, 0])
        in_view[place] += sign
        enough[place >> 6] ^= np.uint64(in_view[place] == edge) << np.uint64(place & 63)


@kernel
def share_out(seen: Ints, sign: int, offered: Ints, served: Longs) -> None:
    """Add a station's shares to those `offered`, and keep each day's sum of what can be used."""
    day_length = unsigned(len(offered) // len(served))
    for row in range(len(seen)):
        place = unsigned(seen[row, 0])
        before = min(offered[place], WHOLE)
        offered[place] += sign * seen[row, 1]
        served[place // day_length] += min(offered[place], WHOLE) - before


@kernel
def runs(bits: Bits) -> Longs:
    """Return ``(run, 2)``: where each run of set bits begins, and one past where it ends."""
    flips, carry, count = np.empty_like(bits), np.uint64(0), 0
    for word in range(len(bits)):
        flips[word] = bits[word] ^ (bits[word] << np.uint64(1) | carry)
        carry = bits[word] >> np.uint64(TILE - 1)
        count += popcount(flips[word])
    edges, found = np.empty(count, np.int64), 0
    for word in range(len(bits)):
        while flips[word]:
            edges[found] = TILE * word + lowest_bit(flips[word])
            flips[word] &= flips[word] - np.uint64(1)
            found += 1
    return edges.reshape(-1, 2)
