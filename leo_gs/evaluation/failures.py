"""What the failure of each station would do to each need."""

import numpy as np
import xarray as xr

from leo_gs.evaluation.judge import trials
from leo_gs.measures import Measure
from leo_gs.model.setting.antennas import Antennas
from leo_gs.model.setting.setting import Setting
from leo_gs.support.earth import Floats

#: A need's failures are tried only if that is estimated to take at most so many seconds.
_FAILURE_SECONDS = 30.0


def can_try_failures(need: Measure, setting: Setting, stations: int) -> bool:
    """Tell whether a need has a value on a single day, and is quick to try for so many stations."""
    return not need.typical and need.seconds(setting) * stations <= _FAILURE_SECONDS


def failures(
    setting: Setting,
    network: Antennas,
    needs: list[Measure],
    report: xr.Dataset | None = None,
    networks: int = 1,
) -> dict[Measure, Floats]:
    """Return each need's figure with each station down, from the network's `report` if it is there.

    A need is left out unless its failures can be tried, for so many `networks` like this one.
    """
    held = {need: None if report is None else need.after_failures(report) for need in needs}
    stations = networks * len(network.sites)
    tried = [n for n in needs if held[n] is None and can_try_failures(n, setting, stations)]
    if tried:
        cases = trials(setting.day, network, resilient=True)
        figures = [[need.figure(trial) for need in tried] for trial in cases]
        held |= zip(tried, np.transpose(figures), strict=True)
    return {need: figures for need, figures in held.items() if figures is not None}


def worst_first(after: dict[Measure, Floats], stations: int) -> np.ndarray:
    """Order the stations by their `failures`: by the first need, with ties left to the next."""
    merits = [need.merit(need.shown(figures)) for need, figures in reversed(after.items())]
    return np.lexsort([np.arange(stations), *np.nan_to_num(merits, nan=-np.inf)])
