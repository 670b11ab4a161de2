"""What orbit files hold: mean elements, or tables of positions."""

from dataclasses import dataclass

import numpy as np
from sgp4.api import Satrec

from leo_gs.earth import Floats
from leo_gs.formats.timescales import Times


@dataclass(frozen=True)
class ElementSet:
    """One set of SGP4 elements. Sets with the same `number` are of one satellite."""

    name: str
    number: str
    model: Satrec

    @property
    def epoch(self) -> np.datetime64:
        """The UTC instant that the elements describe."""
        day = np.datetime64(round(self.model.jdsatepoch - 2440587.5), "D")
        return day + np.timedelta64(round(self.model.jdsatepochF * 86400e6) * 1000, "ns")


@dataclass(frozen=True)
class Segment:
    """Earth-fixed km ``(time, 3)`` of one satellite at rising TAI times.

    `usable` is the span that the file vouches for. An `open_ended` segment may be joined to the
    next file's, as one day's SP3 is to the next.
    """

    name: str
    times: Times
    positions: Floats
    usable: tuple[np.datetime64, np.datetime64]
    open_ended: bool = False
