"""Rank the sites where a station might be added, from one backward sweep of the filter."""

import numpy as np

from leo_gs.kernels.common import LOW, UP, above
from leo_gs.kernels.jit import kernel
from leo_gs.kernels.state import PROBED, SLANT_FLOOR, VELOCITY, Noise
from leo_gs.support.earth import GM_KM3_S2, Floats

#: The time over which measurements are taken to act as one. From 80 s to 400 s ranked sites about
#: equally well on the paper's constellation.
_STRETCH_S = 180.0
_OFFSET, _DRIFT = PROBED - 2, PROBED - 1


@kernel
def _gain(prospect: Floats, row: Floats, noise: float) -> float:
    """Return hᵀ G h / (hᵀ P h + r)."""
    spread, gain = noise, 0.0
    for i in range(PROBED):
        for j in range(PROBED if row[i] else 0):
            spread += row[i] * row[j] * prospect[0, i, j]
            gain += row[i] * row[j] * prospect[1, i, j]
    return gain / spread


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

    A stretch of code acts as one range. A stretch of phase, whose ambiguity is unknown, acts as one
    rate of change of range. Each is weighed as if it came alone, so the sum can only rank sites.
    """
    ranging, rate = np.zeros(PROBED), np.zeros(PROBED)
    ranging[_OFFSET] = rate[_DRIFT] = -1.0
    code_noise, bias = noise.code * noise.step_s / _STRETCH_S, noise.pass_prior[2:].sum()
    # The variance of the slope of a line fitted to the stretch.
    rate_noise = min(noise.code, noise.phase) * 12 * noise.step_s / _STRETCH_S**3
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
                line = (axes[e, i, 0] * dx + axes[e, i, 1] * dy + axes[e, i, 2] * dz) * scale
                ranging[i] = rate[VELOCITY + i] = line
            for i in range(3):
                rate[i] = ((i == 1) - ranging[i] * ranging[1]) * speed * scale
            gains[j] += _gain(prospects[probe], ranging, code_noise * slant2 + bias)
            gains[j] += _gain(prospects[probe], rate, rate_noise * slant2)
