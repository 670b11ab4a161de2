"""A balanced k-d ordering of points, and the closest pair of some."""

import numpy as np
from numpy.typing import NDArray

from leo_gs.kernels.common import signed
from leo_gs.kernels.jit import inline, kernel
from leo_gs.support.earth import Floats

Indices = NDArray[np.int64]


@inline
def _select(points: Floats, order: Indices, low: int, high: int, rank: int, axis: int) -> None:
    """Hoare's selection: put the smallest `rank` rows along `axis` first."""
    high -= 1
    while low < high:
        pivot = points[rank, axis]
        left, right = low, high
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                for c in range(3):
                    points[left, c], points[right, c] = points[right, c], points[left, c]
                order[left], order[right] = order[right], order[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right


@kernel
def compact_order(points: Floats, leaves: tuple[int, int, int]) -> Indices:
    """Order points ``(n, 3)`` so that runs of them are compact patches.

    `leaves` holds the lengths of those runs, each a multiple of the next.
    """
    points = points.copy()
    order = np.arange(len(points))
    waiting = [(0, len(points))]
    while waiting:
        low, high = waiting.pop()
        size = high - low
        if size <= leaves[2]:
            continue
        leaf = leaves[0] if size > leaves[0] else leaves[1] if size > leaves[1] else leaves[2]
        axis, widest = signed(0), -1.0
        for c in range(3):
            least, most = np.inf, -np.inf
            for row in range(low, high, 1 + (high - low) // 256):
                least, most = min(least, points[row, c]), max(most, points[row, c])
            if most - least > widest:
                axis, widest = c, most - least
        middle = low + (size + leaf - 1) // leaf // 2 * leaf
        _select(points, order, low, high, middle, axis)
        waiting.append((low, middle))
        waiting.append((middle, high))
    return order


@kernel
def closest_pair(directions: Floats, movable: int) -> float:
    """Return the least angle in radians between unit vectors ``(3, n)``.

    One of the two is among the last `movable`.
    """
    count = directions.shape[1]
    x, y, z = directions[0], directions[1], directions[2]
    least = 4.0
    for a in range(count - movable, count):
        for b in range(a):
            chord = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2 + (z[a] - z[b]) ** 2
            if chord < least:
                least = chord
    return 2 * np.arcsin(np.sqrt(least) / 2)
