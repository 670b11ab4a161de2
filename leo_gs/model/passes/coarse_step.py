"""Warn when a window's step is so long that passes fall between its epochs."""

from collections.abc import Sequence

import numpy as np

from leo_gs.kernels.common import LOW
from leo_gs.model.orbits.constellation import Constellation
from leo_gs.model.setting.antennas import Antennas
from leo_gs.support.earth import GM_KM3_S2, Floats
from leo_gs.support.errors import listing, warn

#: With this many steps to an overhead pass, a fiftieth of all passes fall between epochs. (Tracks
#: cross a footprint at even offsets, so n steps miss a share 1 / (6 n²) of them.)
_FEWEST_STEPS = 3
_MEAN_EARTH_RADIUS_KM = 6371.0
#: The epochs at which the satellites' heights are looked up.
_LOOKS = 8


def overhead_pass_s(radius_km: float, mask: Floats) -> Floats:
    """Return the seconds of a circular orbit's pass through the zenith, for masks in radians.

    >>> overhead_pass_s(6371 + 550, np.radians([10])).round()
    array([476.])
    """
    half_angle = np.arccos(_MEAN_EARTH_RADIUS_KM / radius_km * np.cos(mask)) - mask
    return 2 * half_angle * np.sqrt(radius_km**3 / GM_KM3_S2)


def warn_of_coarse_step(
    constellation: Constellation, network: Antennas, names: Sequence[str]
) -> None:
    """Warn if the lowest satellite crosses the sky of any of the stations in too few steps."""
    epochs = constellation.epochs
    looks = np.unique(np.linspace(0, epochs.count - 1, _LOOKS).astype(int))
    radius = np.linalg.norm(constellation.positions(epochs.start + epochs.step * looks), axis=2)
    known = (~np.isnan(radius)).sum(axis=0)
    if not known.any():
        return
    lowest = (np.nansum(radius, axis=0)[known > 0] / known[known > 0]).min()
    longest = overhead_pass_s(
        max(lowest, _MEAN_EARTH_RADIUS_KM + 1), np.arcsin(network.sites[:, LOW])
    )
    if coarse := np.flatnonzero(longest < _FEWEST_STEPS * epochs.step_s).tolist():
        warn(
            f"window.step: {epochs.step_s:g} s is too coarse for the passes at "
            f"{listing([names[j] for j in coarse], 5)}, where even one overhead may last only "
            f"{longest.min():.0f} s, so the report misses short ones; use a step of "
            f"{max(1, longest.min() // _FEWEST_STEPS):.0f}s or less, or leo_gs.passes, "
            "which finds them all"
        )
