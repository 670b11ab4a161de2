"""The pass table: when each satellite rises and sets at each station."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from leo_gs.formats.timescales import span_of
from leo_gs.kernels.passes import PASS_COLUMNS, PEAK, RISE, SATELLITE, SET, STATION, find_passes
from leo_gs.model.orbits.constellation import Constellation
from leo_gs.model.setting.antennas import Antennas
from leo_gs.model.setting.setting import load_setting
from leo_gs.scenario.load import ScenarioLike, refusal
from leo_gs.support.earth import Floats
from leo_gs.support.limits import memory_bytes
from leo_gs.support.parallel import Workers, check_cancelled
from leo_gs.support.progress import progress_bar

#: Seconds between samples. A cubic through them is within 5 m of a low orbit, and no elevation
#: turns twice in so short a time.
_STEP_S = 60
#: Samples whose fourth difference passes this, in km, lie on no smooth orbit: that of a low one is
#: 0.3 km. They are taken again every second, to find the gap, manoeuvre or change of elements.
_ROUGH_KM = 2.0
#: A pass is cut where new elements move a satellite by more than this from one second to the next.
_JUMP_KM = 100
#: The samples of one job, few enough to stay in a core's cache, and its fewest steps.
_STRETCH_SAMPLES, _FEWEST_STEPS = 80_000, 48
#: A first guess, on the generous side: a station seldom sees a satellite rise every 90 minutes.
_STEPS_TO_A_PASS = 90
#: Peak bytes for each pass while the table is put together.
_PASS_BYTES = 250


def passes(scenario: ScenarioLike, stations: xr.Dataset | None = None) -> pd.DataFrame:
    """List every pass in a scenario's window, however short, whatever the window's step.

    Parameters
    ----------
    scenario
        The satellites, the window and the mask.
    stations
        The network, with any masks and horizons of its own; by default ``sites.fixed``.

    Returns
    -------
    pandas.DataFrame
        ``satellite``, ``station``, ``rise`` and ``set`` in UTC, the highest elevation
        ``peak_deg``, and ``duration_s``, in order of rise. A pass is cut at the window's edges and
        at gaps in an ephemeris. A hill that hides the satellite for a while makes two passes.

    Examples
    --------
    >>> from leo_gs import make_stations
    >>> polar = {"constellation": {"orbit": {"altitude_km": 693, "ltan": "18:00"}}}
    >>> table = passes(polar, make_stations([78.2], [15.4], names=["Svalbard"]))
    >>> len(table), round(table["duration_s"].max())
    (15, 696)
    """
    setting = load_setting(scenario)
    network, constellation = setting.network(stations), setting.constellation
    end_s = constellation.epochs.step_s * constellation.epochs.count
    length = _STEP_S * max(_FEWEST_STEPS, _STRETCH_SAMPLES // len(constellation.names))
    starts = range(0, int(np.ceil(end_s)), length)
    job = partial(_pieces, constellation, setting.antennas(network))
    pieces, count = [], 0
    with progress_bar("Passes", True) as advance:
        for found in Workers().map(job, [(start, min(start + length, end_s)) for start in starts]):
            pieces.append(found)
            count += len(found)
            advance(len(pieces) / len(starts))
            if (expected := count * len(starts) // len(pieces)) * _PASS_BYTES > memory_bytes():
                raise refusal(
                    setting.scenario,
                    "window",
                    f"about {expected:,} passes won't fit in memory; shorten window.duration, "
                    "or use fewer satellites or stations",
                )
    table = _joined(np.concatenate(pieces))
    rise, end = (np.round(table[:, column] * 1000) for column in (RISE, SET))
    order = np.argsort(rise, kind="stable")
    table, rise, end = table[order], rise[order], end[order]
    return pd.DataFrame(
        {
            "satellite": np.array(constellation.names, object)[table[:, SATELLITE].astype(int)],
            "station": network["station"].values[table[:, STATION].astype(int)],
            "rise": constellation.epochs.start + rise.astype("timedelta64[ms]"),
            "set": constellation.epochs.start + end.astype("timedelta64[ms]"),
            "peak_deg": np.degrees(np.arcsin(np.minimum(table[:, PEAK], 1))).round(3),
            "duration_s": (end - rise) / 1000,
        }
    )


def _pieces(constellation: Constellation, network: Antennas, span: tuple[int, float]) -> Floats:
    """Return the passes between two seconds of the window, some of them in several pieces."""
    start, stop = span

    def sampled(seconds: Floats) -> Floats:
        positions = constellation.positions(constellation.epochs.start + span_of(seconds))
        return np.ascontiguousarray(positions.swapaxes(0, 1))

    # Each step is judged by five samples: two before its start, and two after.
    seconds = start + _STEP_S * np.arange(-2.0, np.ceil((stop - start) / _STEP_S) + 2)
    paths = sampled(seconds)
    fourth = np.diff(paths, 4, axis=1)
    smooth = np.einsum("snx,snx->sn", fourth, fourth) < _ROUGH_KM**2
    known = ~np.isnan(paths[..., 0])
    rough = ~smooth & (known[:, 2:-2] | known[:, 3:-1])
    found = [_search(paths, seconds, np.pad(smooth, ((0, 0), (2, 2))), stop, network)]

    steps = np.flatnonzero(rough.any(axis=0))
    batch = max(1, 4 * _STRETCH_SAMPLES // (_STEP_S * len(paths)))
    for first in range(0, len(steps), batch):
        check_cancelled()
        own = steps[first : first + batch]
        fine = np.unique(seconds[own + 2, None] + np.arange(-1.0, _STEP_S + 2))
        step = ((fine - start) // _STEP_S).astype(int)
        paths = sampled(fine)
        wanted = rough.take(step, axis=1, mode="clip") & np.isin(step, own) & (fine < stop)
        wanted &= np.linalg.norm(np.roll(paths, -1, axis=1) - paths, axis=2) < _JUMP_KM
        found.append(_search(paths, fine, wanted, stop, network))
    return np.concatenate(found)


def _search(
    paths: Floats, seconds: Floats, wanted: NDArray[np.bool_], stop: float, network: Antennas
) -> Floats:
    """Return the passes in the steps that start at the `wanted` ``(satellite, sample)``."""
    satellite, edge = np.nonzero(np.diff(wanted, axis=1, prepend=False, append=False))
    runs = np.column_stack([satellite[::2], edge[::2], edge[1::2]]).astype(np.int64)
    cubics = np.empty((len(seconds), 4, 3))
    room = (len(runs) + int(wanted.sum()) // _STEPS_TO_A_PASS) * len(network.sites)
    while True:
        found = np.empty((room, PASS_COLUMNS))
        room = find_passes(paths, seconds, runs, float(stop), *network, cubics, found)
        if room <= len(found):
            return found[:room].copy()


def _joined(pieces: Floats) -> Floats:
    """Join each piece of a pass to the one that ends at the very instant when it starts."""
    pieces = pieces[np.lexsort([pieces[:, column] for column in (RISE, STATION, SATELLITE)])]
    begins = np.ones(len(pieces), bool)
    begins[1:] = (
        pieces[1:, [SATELLITE, STATION, RISE]] != pieces[:-1, [SATELLITE, STATION, SET]]
    ).any(axis=1)
    table = pieces[begins]
    table[:, [SET, PEAK]] = np.maximum.reduceat(pieces[:, [SET, PEAK]], np.flatnonzero(begins))
    return table
