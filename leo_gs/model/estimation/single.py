"""Estimate one satellite from the ground alone."""

from typing import NamedTuple

import numpy as np

from leo_gs.kernels import kalman
from leo_gs.kernels.sightings import add_station_slopes
from leo_gs.kernels.square_root import run_square_root
from leo_gs.kernels.state import LANES, MOMENTS, PROBED, TERMS, Noise, Sightings
from leo_gs.model.estimation.model import Arc
from leo_gs.model.setting.antennas import Antennas
from leo_gs.scenario.estimation_keys import Estimation
from leo_gs.support.earth import Floats
from leo_gs.support.errors import InputError
from leo_gs.support.limits import cores, memory_bytes, memory_in_words

#: The largest ratio of a variance to a measurement's noise that the fast filter is trusted with.
#: Of its sixteen digits five are then left. Beyond it, the square-root filter takes over.
MAX_VARIANCE_RATIO = 1e11
#: Asking how much memory there is takes longer than smoothing this much.
_ALWAYS_FITS_BYTES = 1e8


class Sensitivity(NamedTuple):
    """A weighted sum J of real-time variances, and how it depends on the network."""

    value: float
    #: ``(station, 3)``: the derivative of J by each station's vertical, as the station moves.
    slope: Floats
    #: How fast J falls as the weight of each station's measurements grows.
    worth: Floats
    #: What `leo_gs.kernels.kalman.sweep_back` says of one more measurement at some epochs.
    prospects: Floats


def sample_seconds(keys: Estimation) -> float:
    """Return the usual time of `moments` for each epoch, as measured with 60 stations worldwide."""
    return 1e-5 if keys.mode == "smoothed" else 1e-6


def moments(arc: Arc, seen: Sightings, noise: Noise, smoothed: bool = False) -> Floats:
    """Return the variances ``(epoch, MOMENTS)`` in m² that `leo_gs.kernels.state` lists."""
    found, width = np.empty((len(arc.axes), len(noise.read))), _width(seen, noise)
    nothing = np.empty((0, width))
    if not smoothed:
        ratio = kalman.run_filter(
            arc.motion, seen, noise, *_blank(width), found, nothing, nothing, 1
        )
        if ratio <= MAX_VARIANCE_RATIO and (reported := arc.reported(found))[:, :-1].min() >= 0:
            return reported
    width = _padded(2 * seen.states.max())
    steps = int(seen.states.sum()) + 2 * len(noise.pairs) * len(seen.slot)
    needed = found.itemsize * width * (steps + MOMENTS * len(found)) * cores()
    if smoothed and needed > _ALWAYS_FITS_BYTES and needed > memory_bytes():
        raise InputError(
            f"estimation.mode: smoothing {len(found):,} epochs needs {needed / 1e9:,.1f} GB, and "
            f"{memory_in_words()}; shorten window.duration, lengthen "
            "window.step, or use realtime"
        )
    run_square_root(arc.motion, seen, noise, width, smoothed, found)
    return arc.reported(found)


def sensitivity(
    arc: Arc, network: Antennas, noise: Noise, weights: Floats, probe_every: int = 0
) -> Sensitivity:
    """Differentiate the sum of `weights` ``(epoch, MOMENTS)`` times the real-time moments.

    The prospects are those of every `probe_every`-th epoch, or of none.
    """
    seen = arc.sightings(network, noise)
    on_read = arc.ageing.weights(weights) if arc.ageing else weights
    found, width = np.empty(on_read.shape), _width(seen, noise)
    probes = -(-len(found) // probe_every) if probe_every else 0
    before_pair = np.r_[0, np.cumsum(2 + noise.pairs[:, 1] - noise.pairs[:, 0], dtype=int)]
    taped = np.diff(before_pair[noise.first_pair])[seen.receiver].sum()
    kept = (
        np.empty((taped, width)),
        np.empty((PROBED * probes, width)),
        max(probe_every, 1),
    )
    cov, scratch = _blank(width)
    kalman.run_filter(arc.motion, seen, noise, cov, scratch, found, *kept)
    slopes = np.zeros((len(seen.slot), TERMS + 1))
    prospects = np.empty((probes, 2, PROBED, PROBED))
    adjoint, scratch = _blank(width)
    kalman.sweep_back(arc.motion, seen, noise, adjoint, scratch, on_read, *kept, slopes, prospects)
    totals = np.zeros((len(network.sites), 4))
    add_station_slopes(arc.path, arc.axes, arc.velocity, network.sites, seen, slopes, totals)
    value = np.einsum("em,em", weights, arc.reported(found))
    return Sensitivity(value, totals[:, :3], totals[:, 3], prospects)


def _width(seen: Sightings, noise: Noise) -> int:
    """Return the length of a row that holds every state, or else every entry of a pair."""
    return _padded(max(seen.states.max(), len(noise.entries)))


def _padded(states: int) -> int:
    return -(-int(states) // LANES) * LANES


def _blank(width: int) -> tuple[Floats, Floats]:
    """Return a square matrix and scratch space, each of whose rows starts a line of the cache."""
    flat = np.zeros((width + kalman.SCRATCH) * width + LANES)
    start = -flat.ctypes.data // flat.itemsize % LANES
    rows = flat[start : start - LANES].reshape(-1, width)
    return rows[:width], rows[width:]
