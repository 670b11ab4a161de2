"""Scoring one network: the tiled kernels against NumPy."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

import leo_gs
from benchmarks.common import PAPER, Rows, agree, duration, land_stations, timed
from leo_gs.earth import Floats, to_cartesian, vertical
from leo_gs.kernels.common import SINGULAR

_SINE = np.sin(np.radians(5))
_BLOCK = 1024


def _broadcast_rate(positions: Floats, places: Floats, up: Floats) -> float:
    lines = positions[:, :, None] - places
    seen = (lines * up).sum(axis=-1) >= _SINE * np.linalg.norm(lines, axis=-1)
    return (seen.sum(axis=-1) >= 3).mean(axis=0).min()


def _blocked_rate(positions: Floats, places: Floats, up: Floats) -> float:
    flat = positions.reshape(-1, 3)
    counts = np.empty(len(flat), int)
    heights, radii2 = (places * up).sum(axis=1), (places**2).sum(axis=1)
    for start in range(0, len(flat), _BLOCK):
        block = flat[start : start + _BLOCK]
        height = block @ up.T - heights
        distance2 = (block**2).sum(axis=1)[:, None] - block @ (2 * places.T) + radii2
        counts[start : start + _BLOCK] = ((height >= 0) & (height**2 >= _SINE**2 * distance2)).sum(
            axis=1
        )
    return (counts.reshape(positions.shape[:2]) >= 3).mean(axis=0).min()


def _linalg_spdop(samples: Floats, epoch: np.ndarray, places: Floats, up: Floats) -> float:
    values = np.full(len(samples), np.nan)
    for start in range(0, len(samples), _BLOCK):
        lines = samples[start : start + _BLOCK, None] - places
        lines /= np.linalg.norm(lines, axis=-1, keepdims=True)
        seen = np.einsum("snx,nx->sn", lines, up) >= _SINE
        rows, count = lines * seen[..., None], seen.sum(axis=1)
        normal = rows.swapaxes(1, 2) @ rows
        good = np.flatnonzero((count >= 3) & (np.linalg.det(normal) > SINGULAR * count**3))
        values[start + good] = np.sqrt(np.einsum("sxx->s", np.linalg.inv(normal[good])))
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
    theirs, expected = timed(lambda: _linalg_spdop(samples, epoch, places, up), repeat=3)
    # A few nearly singular samples rule the global mean, and they round differently.
    agree(label, found, expected, 1e-3)
    return [
        label,
        "batched `numpy.linalg`",
        duration(theirs),
        duration(ours),
        f"{theirs / ours:,.0f}×",
    ]


def run() -> Rows:
    """Return the table."""
    stations, positions = land_stations(95), leo_gs.propagate(PAPER).values
    (lat, lon, places, up), score = _tables(stations), leo_gs.scorer(PAPER)
    ours, found = timed(lambda: score(lat, lon), 200)
    rows = [["Figure", "Baseline", "Its time", "`leo_gs.scorer`", "Ratio"]]
    for label, plain, repeat in (
        ("NumPy broadcasting", _broadcast_rate, 1),
        ("blocked NumPy products", _blocked_rate, 5),
    ):
        theirs, expected = timed(partial(plain, positions, places, up), repeat=repeat)
        agree(label, found, expected)
        rows.append(
            ["rate, 95 stations", label, duration(theirs), duration(ours), f"{theirs / ours:,.0f}×"]
        )
    lattice = leo_gs.make_stations(np.repeat([22, 36, 50], 5), np.tile([80, 92, 104, 116, 128], 3))
    region = {"region": {"west": 75, "east": 135, "south": 17, "north": 55}}
    return [
        *rows,
        _spdop_row("SPDOP, 95 stations", stations, {}),
        _spdop_row("SPDOP, 15 in East Asia", lattice, region),
    ]
