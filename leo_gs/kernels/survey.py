"""One pass over positions in time order, for everything that a report holds."""

import numpy as np
from numpy.typing import NDArray

from leo_gs.earth import Floats
from leo_gs.kernels.common import HIGH, LOW, UP, above, clears_skyline, dilution, unsigned
from leo_gs.kernels.jit import inline, kernel

Ints = NDArray[np.int32]
#: Cells along the edge of a face of the cube that indexes the sky.
CUBE = 16


@inline
def _cube_cell(x: float, y: float, z: float) -> int:
    if abs(x) >= abs(y) and abs(x) >= abs(z):
        face, main, a, b = 0, x, y, z
    elif abs(y) >= abs(z):
        face, main, a, b = 2, y, z, x
    else:
        face, main, a, b = 4, z, x, y
    scale = CUBE / 2 / abs(main)
    row, column = min(int(a * scale + CUBE / 2), CUBE - 1), min(int(b * scale + CUBE / 2), CUBE - 1)
    return ((face + (main < 0)) * CUBE + row) * CUBE + column


def cube_centres() -> Floats:
    """Return the unit vector to the middle of each cell."""
    steps = (np.arange(CUBE) + 0.5) * 2 / CUBE - 1
    faces = [
        np.roll(np.stack(np.meshgrid([sign], steps, steps, indexing="ij"), -1), axis, -1)
        for axis in range(3)
        for sign in (1.0, -1.0)
    ]
    centres = np.reshape(faces, (-1, 3))
    return centres / np.linalg.norm(centres, axis=1, keepdims=True)


@kernel
def survey(
    positions: Floats,
    served: NDArray[np.bool_],
    links: Floats,
    sites: Floats,
    skyline: Floats,
    first: NDArray[np.int64],
    nearby: NDArray[np.int64],
    k: int,
    lead: int,
) -> tuple[NDArray[np.int16], Floats, Floats, Ints, Ints, Floats, NDArray[np.bool_], Ints]:
    """Measure a network over `positions` ``(epoch, satellite, 3)``.

    ``nearby[first[cell]:first[cell + 1]]`` are the stations that may see into a cube cell. `links`
    is the links' normal matrices ``(epoch, satellite, 6)``, or empty. The first `lead` epochs only
    tell which passes are already under way.

    Returns
    -------
    multiplicity, spdop, spdop with links
        Each ``(epoch, satellite)``; a multiplicity is -1 where the position is unknown.
    contacts
        ``(2, station)``: passes begun, and samples seen.
    critical
        ``(satellite, station)``: served samples that would fall below `k` without the station.
    loss
        ``(epoch, station, 2)``: what the station's loss adds to the sum of the served samples'
        SPDOP, and to the number that have one.
    at_start, final_run
        ``(satellite, station)``: whether in view at the first epoch, and for how many epochs at
        the end.
    """
    epochs, satellites, stations = len(positions) - lead, positions.shape[1], len(sites)
    multiplicity = np.full((epochs, satellites), -1, np.int16)
    ground = np.full((epochs, satellites), np.nan)
    linked = np.full((epochs if len(links) else 0, satellites), np.nan)
    contacts = np.zeros((2, stations), np.int32)
    critical = np.zeros((satellites, stations), np.int32)
    loss = np.zeros((epochs, stations, 2))
    last_seen = np.full((satellites, stations), -9, np.int32)
    rose = np.zeros((satellites, stations), np.int32)
    at_start = np.zeros((satellites, stations), np.bool_)
    seen = np.empty(stations + 1, np.uint32)
    rows = np.empty((stations, 6))
    for e in range(-lead, epochs):
        for s in range(satellites):
            x, y, z = (
                positions[e + lead, s, 0],
                positions[e + lead, s, 1],
                positions[e + lead, s, 2],
            )
            if x != x:
                continue
            cell, count = _cube_cell(x, y, z), 0
            for entry in range(first[cell], first[cell + 1]):
                j = unsigned(nearby[entry])
                dx, dy, dz = x - sites[j, 0], y - sites[j, 1], z - sites[j, 2]
                height = dx * sites[j, UP] + dy * sites[j, UP + 1] + dz * sites[j, UP + 2]
                visible = above(height, dx * dx + dy * dy + dz * dz, sites[j, LOW])
                if sites[j, HIGH] > sites[j, LOW] and visible:
                    visible = clears_skyline(sites, j, skyline, dx, dy, dz)
                seen[count] = j
                count += visible
            xx = xy = xz = yy = yz = zz = 0.0
            for n in range(count):
                j = seen[n]
                rising = last_seen[s, j] != e - 1
                rose[s, j] = e if rising else rose[s, j]
                contacts[0, j] += rising & (e >= 0)
                if e == 0:
                    at_start[s, j] = True
                contacts[1, j] += e >= 0
                last_seen[s, j] = e
                dx, dy, dz = x - sites[j, 0], y - sites[j, 1], z - sites[j, 2]
                scale = 1 / (dx * dx + dy * dy + dz * dz)
                rows[n, 0], rows[n, 1], rows[n, 2] = (
                    dx * dx * scale,
                    dx * dy * scale,
                    dx * dz * scale,
                )
                rows[n, 3], rows[n, 4], rows[n, 5] = (
                    dy * dy * scale,
                    dy * dz * scale,
                    dz * dz * scale,
                )
                xx, xy, xz = xx + rows[n, 0], xy + rows[n, 1], xz + rows[n, 2]
                yy, yz, zz = yy + rows[n, 3], yz + rows[n, 4], zz + rows[n, 5]
            if e < 0:
                continue
            multiplicity[e, s] = count
            ground[e, s] = value = dilution(xx, xy, xz, yy, yz, zz)
            if len(links):
                linked[e, s] = dilution(
                    xx + links[e, s, 0],
                    xy + links[e, s, 1],
                    xz + links[e, s, 2],
                    yy + links[e, s, 3],
                    yz + links[e, s, 4],
                    zz + links[e, s, 5],
                )
            for n in range(count if served[e, s] else 0):
                j = seen[n]
                critical[s, j] += count == k
                if value == value:
                    without = dilution(
                        xx - rows[n, 0],
                        xy - rows[n, 1],
                        xz - rows[n, 2],
                        yy - rows[n, 3],
                        yz - rows[n, 4],
                        zz - rows[n, 5],
                    )
                    loss[e, j, 0] += without - value if without == without else -value
                    loss[e, j, 1] -= without != without
    for s in range(satellites):
        for n in range(stations):
            rose[s, n] = epochs - rose[s, n] if last_seen[s, n] == epochs - 1 else 0
    return multiplicity, ground, linked, contacts, critical, loss, at_start, rose


@kernel
def longest_runs(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return the longest run of true values down each column."""
    longest, current = np.zeros(flags.shape[1], np.int64), np.zeros(flags.shape[1], np.int64)
    for e in range(len(flags)):
        for s in range(flags.shape[1]):
            current[s] = (current[s] + 1) * flags[e, s]
            longest[s] = max(longest[s], current[s])
    return longest
