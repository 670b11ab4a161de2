"""Rank the sites where a station might be added, from one backward sweep of the filter."""

import numpy as np

from leo_gs.kernels.common import LOW, UP, above
from leo_gs.kernels.jit import inline, kernel
from leo_gs.kernels.state import (
    ALONG,
    LINE,
    ONE,
    PROBED,
    SLANT_FLOOR,
    TERMS,
    TURNING,
    Noise,
    load,
    store,
    total,
)
from leo_gs.support.earth import GM_KM3_S2, Floats


@inline
def _quadratic(matrices: Floats, first: int, row: Floats) -> float:
    """Return hᵀ M h, for the matrix M whose rows start at `first`."""
    product = row[0, 0] * load(matrices, first, 0)
    for i in range(1, PROBED):
        product = product + row[0, i] * load(matrices, first + i, 0)
    return total(product * load(row, 0, 0))


@kernel
def add_gains(
    path: Floats,
    axes: Floats,
    prospects: Floats,
    probe_every: int,
    noise: Noise,
    sites: Floats,
    gains: Floats,
) -> None:
    """Add to each site's gain what its sightings of one satellite promise.

    Each fit of `Noise.stretches` promises hᵀ G h / (hᵀ P h + r). It is weighed as if it came alone,
    and the orbit is taken as circular, so the sum can only rank sites.
    """
    terms, row, matrices = (
        np.zeros(TERMS),
        np.zeros((1, PROBED)),
        prospects.reshape(-1, PROBED),
    )
    for probe in range(len(prospects)):
        e = probe * probe_every
        x, y, z = path[0, e], path[1, e], path[2, e]
        speed = np.sqrt(GM_KM3_S2 / np.sqrt(x * x + y * y + z * z))
        for j in range(len(sites)):
            dx, dy, dz = x - sites[j, 0], y - sites[j, 1], z - sites[j, 2]
            height = sites[j, UP] * dx + sites[j, UP + 1] * dy + sites[j, UP + 2] * dz
            distance2 = dx * dx + dy * dy + dz * dz
            if not above(height, distance2, sites[j, LOW]):
                continue
            scale, slant2 = 1 / np.sqrt(distance2), 1 / (SLANT_FLOOR + height * height / distance2)
            for i in range(3):
                terms[LINE + i] = (
                    axes[e, i, 0] * dx + axes[e, i, 1] * dy + axes[e, i, 2] * dz
                ) * scale
            for i in range(3):
                ahead = 1.0 if i == ALONG else 0.0
                terms[TURNING + i] = (ahead - terms[LINE + i] * terms[LINE + ALONG]) * speed * scale
            for fit in range(len(noise.stretch_noise)):
                white, bias = noise.stretch_noise[fit, 0], noise.stretch_noise[fit, 1]
                made = load(noise.stretches, fit * TERMS + ONE, 0)
                for term in range(LINE, TERMS):
                    made = made + terms[term] * load(noise.stretches, fit * TERMS + term, 0)
                store(row, 0, 0, made)
                spread = _quadratic(matrices, 2 * probe * PROBED, row) + white * slant2 + bias
                gains[j] += _quadratic(matrices, (2 * probe + 1) * PROBED, row) / spread
