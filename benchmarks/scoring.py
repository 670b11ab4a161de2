"""Scoring one network: the tiled kernels against NumPy."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import xarray as xr

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, land_stations, timed
from leo_gs.kernels.common import SINGULAR
from leo_gs.support.earth import Floats, to_cartesian, vertical

_SINE = np.sin(np.radians(5))
#: Samples in a block. 1,024 by 95 stations take 0.8 MB an array.
_BLOCK = 1024


def _views(
    samples: Floats, places: Floats, up: Floats
) -> Iterator[tuple[Floats, np.ndarray, Floats]]:
    """Yield blocks of samples, which stations see them, and the squared ranges times sin²(mask).

    Heights and ranges each take one matrix product, on a block that stays in the cache.
    """
    to_height = np.c_[up, -(places * up).sum(axis=1), np.zeros(len(up))].T
    to_range2 = _SINE**2 * np.c_[-2 * places, (places**2).sum(axis=1), np.ones(len(up))].T
    rows = np.c_[samples, np.ones(len(samples)), np.einsum("sx,sx->s", samples, samples)]
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        height, range2 = block @ to_height, block @ to_range2
        height *= np.abs(height)
        yield block[:, :3], height >= range2, range2


def _blocked_rate(positions: Floats, places: Floats, up: Floats) -> float:
    views = _views(positions.reshape(-1, 3), places, up)
    counts = np.concatenate([seen.sum(axis=1, dtype=np.uint8) for _, seen, _ in views])
    return (counts.reshape(positions.shape[:2]) >= 3).mean(axis=0).min()


def _blocked_spdop(samples: Floats, epoch: np.ndarray, places: Floats, up: Floats) -> float:
    """Expand Σ(r − s)(r − s)ᵀ / range² into one matrix product, and invert in closed form."""
    i, j = np.triu_indices(3)
    moments = _SINE**2 * np.c_[np.ones(len(places)), places, places[:, i] * places[:, j]]
    blocks = []
    for block, seen, range2 in _views(samples, places, up):
        r, sums = block.T, moments.T @ (seen / range2).T
        first, count = sums[1:4], seen.sum(axis=1, dtype=np.uint8).astype(float)
        xx, xy, xz, yy, yz, zz = r[i] * (sums[0] * r[j] - first[j]) - first[i] * r[j] + sums[4:]
        minor = yy * zz - yz * yz
        determinant = xx * minor - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
        determinant[(count < 3) | (determinant <= SINGULAR * count**3)] = np.nan
        blocks.append(np.sqrt((minor + xx * (yy + zz) - xy * xy - xz * xz) / determinant))
    values = np.concatenate(blocks)
    known = np.isfinite(values)
    counts = np.bincount(epoch[known])
    return float(np.mean(np.bincount(epoch[known], values[known])[counts > 0] / counts[counts > 0]))


def _tables(stations: xr.Dataset) -> tuple[Floats, Floats, Floats, Floats]:
    lat, lon = stations["lat"].values, stations["lon"].values
    return lat, lon, to_cartesian(lat, lon), vertical(lat, lon)


def _spdop_row(label: str, stations: xr.Dataset, sites: Mapping[str, object]) -> list[str]:
    case = {**PAPER, "sites": sites, "goal": {"objective": "spdop", "stations": 3}}
    served = leo_gs.evaluate(case, stations)["in_service"].values
    samples, epoch = leo_gs.propagate(case).values[served], np.nonzero(served)[0]
    (lat, lon, places, up), score = _tables(stations), leo_gs.scorer(case)
    ours, found = timed(lambda: score(lat, lon), 20)
    theirs, expected = timed(lambda: _blocked_spdop(samples, epoch, places, up), repeat=3)
    # A few nearly singular samples rule the global mean, and they round differently.
    agree(label, found, expected, 1e-3)
    return _row(label, theirs, ours)


def _row(label: str, theirs_s: float, ours_s: float) -> list[str]:
    ratio = f"{theirs_s / ours_s:,.0f}×"
    return [label, "blocked NumPy products", duration(theirs_s), duration(ours_s), ratio]


def run() -> Rows:
    """Return the table."""
    stations, positions = land_stations(95), leo_gs.propagate(PAPER).values
    (lat, lon, places, up), score = _tables(stations), leo_gs.scorer(PAPER)
    ours, found = timed(lambda: score(lat, lon), 200)
    theirs, expected = timed(partial(_blocked_rate, positions, places, up), repeat=5)
    agree("rate", found, expected)
    rows = [
        ["Figure", "Baseline", "Its time", "`leo_gs.scorer`", "Ratio"],
        _row("rate, 95 stations", theirs, ours),
    ]
    lattice = leo_gs.make_stations(np.repeat([22, 36, 50], 5), np.tile([80, 92, 104, 116, 128], 3))
    region = {"region": {"west": 75, "east": 135, "south": 17, "north": 55}}
    return [
        *rows,
        _spdop_row("SPDOP, 95 stations", stations, {}),
        _spdop_row("SPDOP, 15 in East Asia", lattice, region),
    ]
