"""A balanced k-d ordering of points, and nearest-point search on it."""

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
def bounding_boxes(points: Floats, leaf: int) -> Floats:
    """Return the tree over points in `compact_order`, each node before its two subtrees.

    A row holds a node's lowest x, y and z and then its highest.
    """
    leaves = (len(points) + leaf - 1) // leaf
    boxes = np.empty((2 * leaves - 1, 6))
    waiting = [(0, 0, leaves)]
    while waiting:
        node, first, count = waiting.pop()
        own = points[first * leaf : (first + count) * leaf]
        for c in range(3):
            boxes[node, c], boxes[node, 3 + c] = own[:, c].min(), own[:, c].max()
        if count > 1:
            waiting.append((node + 1, first, count // 2))
            waiting.append((node + count // 2 * 2, first + count // 2, count - count // 2))
    return boxes


@inline
def _gap(boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    dx = max(boxes[node, 0] - x, x - boxes[node, 3], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 4], 0.0)
    dz = max(boxes[node, 2] - z, z - boxes[node, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@kernel
def nearest(points: Floats, boxes: Floats, leaf: int, queries: Floats) -> Indices:
    """Return the index of the point nearest to each query."""
    found = np.zeros(len(queries), np.int64)
    stack = np.empty((64, 3), np.int64)
    gaps = np.empty(64)
    for q in range(len(queries)):
        x, y, z = queries[q, 0], queries[q, 1], queries[q, 2]
        best, depth = np.inf, 1
        stack[0, 0], stack[0, 1], stack[0, 2], gaps[0] = 0, 0, (len(boxes) + 1) // 2, 0.0
        while depth:
            depth -= 1
            node, first, count, gap = stack[depth, 0], stack[depth, 1], stack[depth, 2], gaps[depth]
            while count > 1 and gap < best:
                half = count // 2
                left, right = _gap(boxes, node + 1, x, y, z), _gap(boxes, node + 2 * half, x, y, z)
                if left <= right:
                    stack[depth, 0], stack[depth, 1] = node + 2 * half, first + half
                    stack[depth, 2], gaps[depth] = count - half, right
                    node, count, gap = node + 1, half, left
                else:
                    stack[depth, 0], stack[depth, 1] = node + 1, first
                    stack[depth, 2], gaps[depth] = half, left
                    node, first, count, gap = node + 2 * half, first + half, count - half, right
                depth += gaps[depth] < best
            if gap < best:
                for row in range(first * leaf, min((first + 1) * leaf, len(points))):
                    dx, dy, dz = points[row, 0] - x, points[row, 1] - y, points[row, 2] - z
                    if dx * dx + dy * dy + dz * dz < best:
                        best, found[q] = dx * dx + dy * dy + dz * dz, row
    return found


@kernel
def closest_pair(directions: Floats, movable: int) -> float:
    """Return the least angle between unit vectors ``(3, n)``, one among the last `movable`."""
    count = directions.shape[1]
    x, y, z = directions[0], directions[1], directions[2]
    least = 4.0
    for a in range(count - movable, count):
        for b in range(a):
            chord = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2 + (z[a] - z[b]) ** 2
            if chord < least:
                least = chord
    return 2 * np.arcsin(np.sqrt(least) / 2)
