"""Slow, obvious versions of what the kernels compute."""

import numpy as np

import leo_gs
from leo_gs.support.earth import RADIUS_KM, to_cartesian


def ground_rows(orbits, stations, mask_deg=5):
    """Return the rows of Eq. 9, ``(epoch, satellite, station, 3)``; zero for what is not in view."""
    places = to_cartesian(stations.lat.values, stations.lon.values, stations.height_m.values / 1e3)
    lines = orbits.values[:, :, None] - places
    seen = leo_gs.visibility(orbits, stations, mask_deg).values
    return np.where(seen[..., None], lines / np.linalg.norm(lines, axis=-1, keepdims=True), 0)


def link_rows(positions, grazing_km):
    """Return the links' rows, from the point of each segment that is nearest the Earth's centre."""
    start = positions[:, :, None]
    lines = positions[:, None] - start
    with np.errstate(invalid="ignore"):
        along = np.clip(-(start * lines).sum(-1) / (lines**2).sum(-1), 0, 1)
        clear = np.linalg.norm(start + along[..., None] * lines, axis=-1) >= RADIUS_KM + grazing_km
        return np.where(clear[..., None], lines / np.linalg.norm(lines, axis=-1, keepdims=True), 0)


def spdop(rows):
    """Return sqrt(trace((AᵀA)⁻¹)), from the singular values of A."""
    singular = np.linalg.svd(rows, compute_uv=False)
    with np.errstate(divide="ignore"):
        return np.where(singular[..., 2] > 1e-7, np.sqrt((singular**-2.0).sum(-1)), np.nan)


def longest_run(flags):
    """Return the length of the longest run of true values."""
    return max(map(len, "".join("x" if flag else " " for flag in flags).split()), default=0)
