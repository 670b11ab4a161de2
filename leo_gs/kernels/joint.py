"""The covariance of all satellites together, of which only the lower triangle is kept.

The satellites' cores come first, one after another, and then the constants of the passes.
"""

import numpy as np

from leo_gs.kernels.jit import kernel
from leo_gs.kernels.state import CORE, LANES, load, store
from leo_gs.support.earth import Floats

#: Of 8, 16 and 64, the fastest for the paper's constellation.
_ROWS_AT_ONCE = 64


@kernel
def carry_all(cov: Floats, transitions: Floats) -> None:
    """Replace P by F P Fᵀ, given each satellite's transition ``(satellite, CORE, CORE)``."""
    satellites = len(transitions)
    transposed, row = np.zeros((satellites * CORE, 2 * LANES)), np.zeros((CORE, 2 * LANES))
    for s in range(satellites):
        at = s * CORE
        for i in range(CORE):
            for j in range(CORE):
                transposed[at + j, i] = transitions[s, i, j]
                cov[at + min(i, j), at + max(i, j)] = cov[at + max(i, j), at + min(i, j)]
        # This runs on into the upper triangle, which nothing reads.
        for c in range(0, at + CORE, LANES):
            for i in range(CORE):
                moved = transitions[s, i, 0] * load(cov, at, c)
                for j in range(1, CORE):
                    moved = moved + transitions[s, i, j] * load(cov, at + j, c)
                store(row, i, 0, moved)
            for i in range(CORE):
                store(cov, at + i, c, load(row, i, 0))
    for i in range(len(cov)):
        for at in range(0, min(i + 1, satellites * CORE), CORE):
            left, right = (
                cov[i, at] * load(transposed, at, 0),
                cov[i, at] * load(transposed, at, LANES),
            )
            for j in range(at + 1, at + CORE):
                left = left + cov[i, np.uint64(j)] * load(transposed, j, 0)
                right = right + cov[i, np.uint64(j)] * load(transposed, j, LANES)
            store(cov, i, at, left)
            store(row, 0, 0, right)
            for j in range(LANES, CORE):
                cov[i, at + j] = row[0, j - LANES]


@kernel
def times_covariance(states: np.ndarray, factors: Floats, cov: Floats, product: Floats) -> None:
    """Fill in the `product` H P, where each row of H has `factors` at a few `states`."""
    for n in range(len(states)):
        product[n] = 0.0
        for k in range(states.shape[1]):
            j, factor = np.uint64(states[n, k]), factors[n, k]
            for i in range(j):
                product[n, i] += factor * cov[j, i]
    # From the diagonal on, a row of P is kept as a column. A few rows at a time stay in the cache.
    for start in range(0, len(cov), _ROWS_AT_ONCE):
        stop = np.uint64(min(start + _ROWS_AT_ONCE, len(cov)))
        for n in range(len(states)):
            for k in range(states.shape[1]):
                j, factor = np.uint64(states[n, k]), factors[n, k]
                for i in range(max(np.uint64(start), j), stop):
                    product[n, i] += factor * cov[i, j]
