"""The words in which an observable is written.

A row says how a measurement changes with each error that enters it. So ``{"position": "line",
"clock": -1}`` is u·δr − b. A state is a part of the satellite's own, or a `State` that the
observable brings. Its factor is a number, or one of these:

``line``
    The unit vector u from the station to the satellite.
``slant``
    The slant factor m = 1.001 / √(0.002001 + sin²e), at elevation e.
"""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from leo_gs.scenario.values import Number, Section

#: Standard deviations. A measurement has some noise; a constant may be known exactly.
Noise = Annotated[Number, Field(ge=1e-5, le=1e5)]
Prior = Annotated[Number, Field(ge=0, le=1e5)]


class State(NamedTuple):
    """An unknown that is new for every pass, and its standard deviation before any measurement."""

    name: str
    sigma: float


Part = Literal["position", "velocity", "radial", "along", "cross", "clock", "drift"]
Row = dict[Part | State, Literal["line", "slant"] | float]


class Observable(NamedTuple):
    """What a station measures at each epoch in view, with white noise of m times `sigma`."""

    rows: list[Row]
    sigma: float


class Observing(Section):
    """The keys that observables share. Each observable's keys are a subclass."""

    troposphere_m: Prior = 0.01

    @property
    def zenith_delay(self) -> State:
        """The troposphere's delay straight up, in metres."""
        return State("zenith delay", self.troposphere_m)

    def observables(self) -> list[Observable]:
        """Return what is measured. A subclass adds its own to those of ``super()``."""
        return []
