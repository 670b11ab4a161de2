"""Many days laid end to end, on which a network's gaps and contact follow each move at once."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from leo_gs.kernels import timeline
from leo_gs.kernels.common import CAPACITY
from leo_gs.model.setting.antennas import Antennas, turned
from leo_gs.model.setting.days import Day
from leo_gs.model.setting.samples import Samples
from leo_gs.support.budget import KEPT_BYTES
from leo_gs.support.earth import Floats

if TYPE_CHECKING:
    from leo_gs.model.setting.setting import Setting


class Line:
    """The samples of some days, in the order ``(day, satellite, epoch)``.

    An unused place follows each satellite's epochs, so that no gap runs on into the next.

    Attributes
    ----------
    samples, place
        Every sample that has a position, Earth-fixed, and where in the line each is.
    due
        A bit for each place that is above the service area.
    known
        The number of samples of each day.
    """

    def __init__(self, days: Sequence[Day]) -> None:
        self.setting: Setting = days[0].track.setting
        positions = np.array([turned(day.track.positions, day.turn_deg) for day in days])
        known = ~np.isnan(positions[..., 0])
        self.days, self.epochs, self.satellites = known.shape
        self.length = self.days * self.satellites * (self.epochs + 1)
        self.known = known.sum(axis=(1, 2))
        day, epoch, satellite = np.nonzero(known)
        self.samples = Samples(
            positions[known], day * self.satellites + satellite, day * self.epochs + epoch
        )
        owner = self.samples.owner[: self.samples.count]
        self.place = (owner * (self.epochs + 1) + self.samples.epoch % self.epochs).astype(np.int32)
        due = np.pad([day.served.T for day in days], ((0, 0), (0, 0), (0, 1))).ravel()
        self.due = np.packbits(np.pad(due, (0, -len(due) % 64)), bitorder="little").view("<u8")

    def sightings(self, sites: Antennas, site: int) -> NDArray[np.int32]:
        """Return what `leo_gs.kernels.timeline.sightings` does for one of some `sites`."""
        _, words, bits = self.samples.footprints(sites.take(np.s_[site : site + 1]))
        antennas = sites.sites[site, CAPACITY] or self.setting.scenario.tracking.antennas
        most = int(min(antennas or self.satellites, self.satellites))
        moments = self.days * self.epochs
        return timeline.sightings(words, bits, self.place, self.samples.epoch, moments, most)


class Timeline:
    """A changing choice among `sites`, on a `line`. Only the stations that change are counted."""

    def __init__(self, line: Line, sites: Antennas) -> None:
        self.line, self.step_s = line, line.setting.constellation.epochs.step_s
        # A sighting takes 8 bytes, and a site sees at most about one place in eight.
        self._sightings = lru_cache(KEPT_BYTES // line.length + 1)(partial(line.sightings, sites))
        self._chosen: set[int] = set()
        self._in_view, self._enough = np.zeros(line.length, np.int16), np.zeros_like(line.due)
        self._offered, self._served = np.zeros(line.length, np.int32), np.zeros(line.days, np.int64)
        self._counted: set[int] = set()
        self._shared: set[int] = set()

    def choose(self, sites: np.ndarray) -> None:
        """Put the network's stations at these `sites`."""
        self._chosen = set(sites.tolist())

    def gaps(self) -> NDArray[np.int64]:
        """Count the gaps of all days and satellites, by their length in steps."""
        k = self.line.setting.scenario.tracking.k
        for site in self._chosen ^ self._counted:
            sign = 1 if site in self._chosen else -1
            timeline.count_in(self._sightings(site), sign, k, self._in_view, self._enough)
        self._counted = self._chosen
        return timeline.count_gaps(self.line.due, self._enough, self.line.epochs)

    def served(self) -> Floats:
        """Return each day's share of samples served, if stations share their antennas equally.

        That is one way to serve them, so it never exceeds the share that the best way serves. It is
        the same where no station is short of antennas, or no two see the same satellite.
        """
        for site in self._chosen ^ self._shared:
            sign = 1 if site in self._chosen else -1
            timeline.share_out(self._sightings(site), sign, self._offered, self._served)
        self._shared = self._chosen
        return self._served / (timeline.WHOLE * np.maximum(self.line.known, 1))
