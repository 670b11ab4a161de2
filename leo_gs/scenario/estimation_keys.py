"""The keys under ``estimation``. docs/orbit_error.md explains the model that they describe."""

from datetime import timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_serializer

from leo_gs.scenario.observables.base import Noise
from leo_gs.scenario.observables.code import Code
from leo_gs.scenario.observables.phase import Phase
from leo_gs.scenario.values import Duration, DurationOrZero, Number, Section


def _three_axes(value: Any) -> Any:
    axes = value if isinstance(value, list | tuple) else [value] * 3
    if len(axes) != 3:
        raise ValueError("give one number, or three: [radial, along-track, cross-track]")
    return axes


def _at_least_a_second(value: timedelta) -> timedelta:
    if value < timedelta(seconds=1):
        raise ValueError("must be at least 1s")
    return value


Acceleration = Annotated[Number, Field(ge=0, le=1e6)]
AllanDeviation = Annotated[Number, Field(ge=0, le=1e-6)]


class Clock(Section):
    """A satellite's clock, by the Allan deviations at 1 s of its two kinds of frequency noise."""

    white: AllanDeviation = 1e-11
    walk: AllanDeviation = 1e-13


class Estimation(Phase, Code):
    """The noise model behind the orbit error. Its bases are the observables."""

    mode: Literal["realtime", "smoothed"] = "realtime"
    acceleration_nm_s2: Annotated[
        tuple[Acceleration, Acceleration, Acceleration], BeforeValidator(_three_axes)
    ] = (5.0, 10.0, 10.0)
    correlation: Annotated[Duration, AfterValidator(_at_least_a_second)] = timedelta(seconds=600)
    #: None is two-way ranging, which no clock enters.
    clock: Clock | None = Clock()
    link_m: Noise = 0.05
    settle: DurationOrZero = timedelta(hours=2)

    @model_serializer(mode="wrap")
    def _keep_nulls(self, write: Any) -> dict[str, Any]:
        """Write a null even where nulls are left out, since here it is not the default."""
        return write(self) | {key: None for key, value in self if value is None}
