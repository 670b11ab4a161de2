"""The keys under ``estimation``. docs/orbit_error.md explains the model that they describe."""

from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from leo_gs.scenario.observables.base import Correlation, Noise, Observable
from leo_gs.scenario.observables.code import Code
from leo_gs.scenario.observables.doppler import Doppler
from leo_gs.scenario.observables.gnss import Gnss
from leo_gs.scenario.observables.phase import Phase
from leo_gs.scenario.values import Duration, DurationOrZero, Number, Section, format_duration
from leo_gs.support.words import number


def _three_axes(value: Any) -> Any:
    axes = value if isinstance(value, list | tuple) else [value] * 3
    if len(axes) != 3:
        raise ValueError("give one number, or three: [radial, along-track, cross-track]")
    return axes


Acceleration = Annotated[Number, Field(ge=0, le=1e6)]
AllanDeviation = Annotated[Number, Field(ge=0, le=1e-6)]


class Clock(Section):
    """A satellite's clock, by the Allan deviations at 1 s of its two kinds of frequency noise."""

    white: AllanDeviation = 1e-11
    walk: AllanDeviation = 1e-13


class Estimation(Gnss, Doppler, Phase, Code):
    """The noise model behind the orbit error. Its bases are the observables."""

    mode: Literal["realtime", "smoothed"] = "realtime"
    acceleration_nm_s2: Annotated[
        tuple[Acceleration, Acceleration, Acceleration], BeforeValidator(_three_axes)
    ] = (5.0, 10.0, 10.0)
    correlation: Correlation = timedelta(seconds=600)
    #: None is two-way ranging, which no clock enters.
    clock: Clock | None = Clock()
    link_m: Noise = 0.05
    settle: DurationOrZero = timedelta(hours=2)
    #: How often a station measures; None for once a step.
    interval: Duration | None = None
    #: How old the message is that a user holds.
    age: DurationOrZero = timedelta(0)

    @property
    def uses_stations(self) -> bool:
        """Whether stations measure anything."""
        return any(not each.on_board for each in self.observables())

    def sentences(self) -> list[str]:
        """State the model in plain words."""
        when = "in real time" if self.mode == "realtime" else "smoothed over the whole window"
        if self.age:
            when += f", from a message {format_duration(self.age)} old"
        force = ", ".join(map(number, self.acceleration_nm_s2))
        clock = "Measurements are two-way, so no clock enters them."
        if self.clock:
            clock = (
                f"Each satellite's clock has Allan deviations at 1 s of {self.clock.white:g} "
                f"(white) and {self.clock.walk:g} (random walk)."
            )
        return [
            f"Errors are formal, one standard deviation, {when}, and counted after the first "
            f"{format_duration(self.settle)}. Real errors are larger.",
            *(self._sentence(each) for each in self.observables()),
            clock,
            f"The force model misses {force} nm/s² (radial, along-track, cross-track), correlated "
            f"over {format_duration(self.correlation)}.",
        ]

    def _sentence(self, each: Observable) -> str:
        noise = f"with noise of {number(each.sigma)} {each.unit}"
        unknowns = ", ".join(f"{s.name} {number(s.sigma)} {s.unit}" for s in each.states) or "none"
        if each.on_board:
            where = "except above the area denied" if each.denied else "everywhere"
            return f"Satellites use {each.name} {where}, {noise} (slow errors: {unknowns})."
        often = format_duration(self.interval) if self.interval else "step"
        return (
            f"Stations measure {each.name} every {often}, {noise} at the zenith (unknown for each "
            f"pass: {unknowns})."
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.observables():
            raise ValueError("nothing is measured; give code_m, phase_m, doppler_m_s or gnss")
        if self.age and self.mode == "smoothed":
            raise ValueError("age is for real time; leave it out, or use mode: realtime")
        if self.interval and not self.uses_stations:
            raise ValueError("interval is for stations, which measure nothing here; leave it out")
        return self

    @model_serializer(mode="wrap")
    def _keep_nulls(self, write: Any) -> dict[str, Any]:
        """Write a null even where nulls are left out, if it is not the default."""
        nulls = [key for key, value in self if value is None]
        return write(self) | {k: None for k in nulls if Estimation.model_fields[k].default}
