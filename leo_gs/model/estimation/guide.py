"""Steer a search toward a small error, from a few satellites at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from leo_gs.kernels.prospects import add_gains
from leo_gs.model.estimation import single
from leo_gs.model.estimation.model import Arc, Orbits
from leo_gs.model.setting.antennas import Antennas, turned
from leo_gs.model.setting.days import Day
from leo_gs.support.earth import Floats

#: The turns of the Earth that stand for all days.
_TURNS = 60
#: New sites are ranked from an epoch every so often: some five times in a low satellite's pass.
_PROBE_S = 180
#: A satellite's time in Python, whatever the number of epochs.
_CALL_SECONDS = 1.5e-4


class ErrorGuide:
    """A `leo_gs.measures.base.Guide` to the root of a mean of weighted variances.

    Each part is one satellite on one day. The slopes and gains are always those of real time.
    """

    def __init__(
        self, orbits: Orbits, own_day: Day, weights_of: Callable[[Arc], Floats], any_day: bool
    ) -> None:
        self._orbits, self._weights_of = orbits, weights_of
        self._turns_deg = np.arange(_TURNS if any_day else 1) * 360 / _TURNS
        served = (own_day.track.served(turn) for turn in self._turns_deg)
        self._counted = [np.packbits(each.T & orbits.settled, axis=1) for each in served]
        self._parts = np.argwhere([each.any(axis=1) for each in self._counted])
        self.parts = len(self._parts)
        self.part_seconds = _CALL_SECONDS + single.sample_seconds(orbits.keys) * orbits.shape[0]

    def loss(self, network: Antennas, parts: np.ndarray) -> float:
        """Return the error over some parts, in metres."""
        noise, smoothed = self._orbits.noise, self._orbits.keys.mode == "smoothed"
        total = samples = 0.0
        for turn_deg, arc, weights in self._each(parts):
            seen = arc.sightings(network.turned(-turn_deg), noise)
            total += np.einsum("em,em", weights, single.moments(arc, seen, noise, smoothed))
            samples += np.count_nonzero(weights[:, 0])
        return float(np.sqrt(total / samples))

    def slope(self, network: Antennas, parts: np.ndarray) -> Floats:
        """Return the derivative of the error's logarithm as each station moves on the ground."""
        total, slope = 0.0, np.zeros((len(network.sites), 3))
        for turn_deg, arc, weights in self._each(parts):
            found = single.sensitivity(arc, network.turned(-turn_deg), self._orbits.noise, weights)
            total, slope = total + found.value, slope + turned(found.slope, turn_deg)
        up = network.verticals
        slope -= up * np.einsum("sx,sx->s", slope, up)[:, None]
        return np.nan_to_num(slope / (2 * total))

    def gains(self, network: Antennas, parts: np.ndarray, sites: Antennas) -> Floats:
        """Return for each of `sites` a rough measure of what a station there would add."""
        noise, gains = self._orbits.noise, np.zeros(len(sites.sites))
        every = max(1, round(_PROBE_S / noise.step_s))
        for turn_deg, arc, weights in self._each(parts):
            found = single.sensitivity(arc, network.turned(-turn_deg), noise, weights, every)
            tables = sites.turned(-turn_deg).sites
            add_gains(arc.path, arc.axes, found.prospects, every, noise, tables, gains)
        return np.nan_to_num(gains)

    def _each(self, parts: np.ndarray) -> Iterator[tuple[float, Arc, Floats]]:
        for day, satellite in self._parts[parts]:
            arc = self._orbits.arc(satellite)
            counted = np.unpackbits(self._counted[day][satellite], count=len(arc.axes))
            yield self._turns_deg[day], arc, np.where(counted[:, None], self._weights_of(arc), 0.0)
