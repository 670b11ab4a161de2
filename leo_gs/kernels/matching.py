"""How many satellites a network can serve at once: a largest bipartite matching at each epoch.

Each epoch starts from the last one's matching, less the satellites that have set. A station with a
free antenna then looks for a chain of hand-overs that ends at an unserved satellite. When there is
no such chain the matching is a largest one (Berge's theorem). Sets of satellites are bitsets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leo_gs.kernels.common import HIGH, LOW, UP, above, clears_skyline, has_bit, lowest_bit
from leo_gs.kernels.jit import inline, loop_kernel
from leo_gs.support.earth import Floats

Longs = NDArray[np.int64]
Word = np.uint64
Bits = NDArray[Word]
_WORD, _NOBODY = 64, -1


class _Matching(NamedTuple):
    #: By satellite, the station that serves it; and a bit for each that is served.
    server: Longs
    served: Bits
    #: By station: its free antennas, what it sees, and the epoch at which that was worked out.
    spare: Longs
    view: Bits
    viewed_at: Longs
    #: By station: the epoch at which a search reached it, from which station, and for which
    #: satellite that station would take over from it.
    reached_at: Longs
    reached_from: Longs
    hands_over: Longs
    queue: Longs


def count_served(positions: Floats, sites: Floats, skyline: Floats, antennas: Longs) -> int:
    """Return the most samples of `positions` ``(epoch, satellite, 3)`` that can be served.

    Station `j` serves at most ``antennas[j]`` satellites at once.
    """
    satellites, stations = positions.shape[1], len(sites)
    words = -(-satellites // _WORD)
    matching = _Matching(
        np.full(satellites, _NOBODY, np.int64),
        np.zeros(words, np.uint64),
        antennas.astype(np.int64),
        np.empty((stations, words), np.uint64),
        *np.full((5, stations), _NOBODY, np.int64),
    )
    sky = np.empty((3, satellites))
    return _match(np.ascontiguousarray(positions), sky, sites, skyline, matching)


@inline
def _bit(satellite: int) -> Word:
    return Word(1) << Word(satellite & (_WORD - 1))


@loop_kernel
def _above_horizon(sky: Floats, s: int, sites: Floats, j: int, skyline: Floats) -> bool:
    dx, dy, dz = sky[0, s] - sites[j, 0], sky[1, s] - sites[j, 1], sky[2, s] - sites[j, 2]
    return clears_skyline(sites, j, skyline, dx, dy, dz)


@inline
def _in_view(sky: Floats, first: int, count: int, sites: Floats, j: int, skyline: Floats) -> Word:
    """Return a bit for each of `count` satellites, from the `first` on, that station `j` sees."""
    px, py, pz, sine = sites[j, 0], sites[j, 1], sites[j, 2], sites[j, LOW]
    ux, uy, uz = sites[j, UP], sites[j, UP + 1], sites[j, UP + 2]
    bits = Word(0)
    for i in range(count):
        s = np.uint64(first + i)
        dx, dy, dz = sky[0, s] - px, sky[1, s] - py, sky[2, s] - pz
        seen = above(dx * ux + dy * uy + dz * uz, dx * dx + dy * dy + dz * dz, sine)
        bits |= Word(seen) << Word(i)
    if sites[j, HIGH] > sine:
        for n in range(count):
            if has_bit(bits, n) and not _above_horizon(sky, first + n, sites, j, skyline):
                bits ^= _bit(n)
    return bits


@inline
def _look(sky: Floats, sites: Floats, j: int, skyline: Floats, view: Bits) -> bool:
    """Put the satellites that station `j` sees into ``view[j]``, and tell if there are any."""
    anything = Word(0)
    for word in range(view.shape[1]):
        count = min(_WORD, sky.shape[1] - word * _WORD)
        view[j, word] = _in_view(sky, word * _WORD, count, sites, j, skyline)
        anything |= view[j, word]
    return bool(anything)


@inline
def _first_unserved(view: Bits, j: int, served: Bits) -> int:
    for word in range(len(served)):
        if view[j, word] & ~served[word]:
            return word * _WORD + lowest_bit(view[j, word] & ~served[word])
    return _NOBODY


@loop_kernel
def _serve_one_more(
    sky: Floats, e: int, sites: Floats, root: int, skyline: Floats, matching: _Matching
) -> bool:
    """Search breadth first for hand-overs that use a free antenna of station `root`.

    Stations that a failed search reached stay marked: no later chain can pass through them.
    """
    server, served, _, view, viewed_at, reached_at, reached_from, hands_over, queue = matching
    queue[0], reached_at[root], searched, queued = root, e, 0, 1
    while searched < queued:
        j = queue[searched]
        searched += 1
        if viewed_at[j] != e:
            _look(sky, sites, j, skyline, view)
            viewed_at[j] = e
        unserved = _first_unserved(view, j, served)
        if unserved != _NOBODY:
            server[unserved] = j
            served[unserved // _WORD] |= _bit(unserved)
            while j != root:
                server[hands_over[j]] = reached_from[j]
                j = reached_from[j]
            for n in range(queued):
                reached_at[queue[n]] = _NOBODY
            return True
        for word in range(len(served)):
            bits = view[j, word]
            while bits:
                s = word * _WORD + lowest_bit(bits)
                bits ^= _bit(s)
                other = server[s]
                if reached_at[other] != e:
                    reached_at[other], reached_from[other], hands_over[other] = e, j, s
                    queue[queued] = other
                    queued += 1
    return False


@loop_kernel
def _match(
    positions: Floats, sky: Floats, sites: Floats, skyline: Floats, matching: _Matching
) -> int:
    """Do the work of `count_served`. `sky` ``(3, satellite)`` holds one epoch at a time."""
    server, served, spare, view, viewed_at, reached_at, _, _, _ = matching
    now, total = 0, 0
    for e in range(len(positions)):
        for s in range(len(server)):
            sky[0, s], sky[1, s] = positions[e, s, 0], positions[e, s, 1]
            sky[2, s] = positions[e, s, 2]
            if server[s] != _NOBODY and not _in_view(sky, s, 1, sites, server[s], skyline):
                spare[server[s]] += 1
                server[s] = _NOBODY
                served[s // _WORD] ^= _bit(s)
                now -= 1
        for j in range(len(sites)):
            if now == len(server):
                break
            if not spare[j] or reached_at[j] == e:
                continue
            viewed_at[j] = e
            if _look(sky, sites, j, skyline, view):
                while spare[j] and _serve_one_more(sky, e, sites, j, skyline, matching):
                    spare[j] -= 1
                    now += 1
        total += now
    return total
