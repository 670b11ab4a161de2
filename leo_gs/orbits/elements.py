"""Satellites given by mean elements, propagated with SGP4."""

from pathlib import Path

import numpy as np
from sgp4.api import Satrec, SatrecArray

from leo_gs.earth import RADIUS_KM, Floats, julian, sidereal_angle
from leo_gs.errors import listing, warn
from leo_gs.formats.frames import turned
from leo_gs.formats.orbit_data import ElementSet
from leo_gs.formats.timescales import Times

STALE_DAYS = 14
_REENTRY_KM = RADIUS_KM + 80
_DAY = np.timedelta64(1, "D")


class ElementFleet:
    """The satellites of one file that are in orbit from `start` to `stop`.

    Where a satellite has several sets, each epoch takes the nearest in time.
    """

    def __init__(
        self,
        histories: list[list[ElementSet]],
        path: Path,
        start: np.datetime64,
        stop: np.datetime64,
    ) -> None:
        self.names: list[str] = []
        self._histories: list[tuple[Times, list[Satrec]]] = []
        decayed, stale = [], []
        for history in histories:
            history.sort(key=lambda element_set: element_set.epoch)
            dates = np.array([element_set.epoch for element_set in history])
            handovers = dates[:-1] + np.diff(dates) // 2
            first, last = np.searchsorted(handovers, [start, stop])
            edges = np.array([start, *handovers[first:last], stop])
            ages = [
                (edges[n : n + 2] - date) / _DAY for n, date in enumerate(dates[first : last + 1])
            ]
            # A set of two lines has only its number for a name.
            named = [item for item in history if item.name.lstrip("0") != item.identifier]
            name, identifier = (named or history)[-1].name, history[-1].identifier
            label = f"{name} [{identifier}]" if named else name
            if not all(_survives(history[first + n].model, age) for n, age in enumerate(ages)):
                decayed.append(label)
                continue
            if (oldest := np.abs(ages).max()) > STALE_DAYS:
                stale.append(f"{label} ({oldest:.0f} d)")
            self.names.append(name)
            self._histories.append((handovers, [element_set.model for element_set in history]))
        if decayed:
            warn(f"{path}: left out as decayed, or unsound, in the window: {listing(decayed, 50)}")
        if stale:
            warn(
                f"{path}: stale elements, {STALE_DAYS}+ days from the window: {listing(stale, 50)}"
            )

    def positions(self, epochs: Times) -> Floats:
        """Return Earth-fixed km ``(epoch, satellite, 3)``, NaN where SGP4 fails."""
        day, fraction = julian(epochs)
        if not self.names:
            return np.empty((len(epochs), 0, 3))
        firsts = [
            models[np.searchsorted(changes, epochs[0])] for changes, models in self._histories
        ]
        teme = _propagate(firsts, day, fraction)
        for satellite, (handovers, models) in enumerate(self._histories):
            if len(handovers):
                chosen = np.searchsorted(handovers, epochs)
                for index in np.unique(chosen)[1:]:
                    own = chosen == index
                    teme[satellite, own] = _propagate([models[index]], day[own], fraction[own])[0]
        return np.ascontiguousarray(turned(teme.swapaxes(0, 1), sidereal_angle(epochs)))


def _propagate(models: list[Satrec], day: Floats, fraction: Floats) -> Floats:
    """Return TEME km ``(satellite, epoch, 3)``."""
    error, position, _ = SatrecArray(models).sgp4(day, fraction)
    radius = np.sqrt(np.einsum("sex,sex->se", position, position))
    # Past a decay SGP4's drag series turns back, and gives huge radii with no error.
    highest = np.array([[1.25 * (1 + model.alta) * model.radiusearthkm] for model in models])
    position[(error != 0) | (radius < _REENTRY_KM) | (radius > highest)] = np.nan
    return position


def _survives(model: Satrec, ages_days: Floats) -> bool:
    """Follow the orbit all the way from its epoch, since it can look sound again after a decay."""
    path = np.linspace(min(0, ages_days[0]), max(0, ages_days[1]), 200)
    day = np.full_like(path, model.jdsatepoch)
    return bool(np.isfinite(_propagate([model], day, model.jdsatepochF + path)).all())
