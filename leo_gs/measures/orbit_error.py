"""Orbit error: how well the network's measurements determine each orbit and clock.

These are formal errors, under the noise that ``estimation`` states. See docs/orbit_error.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from leo_gs.measures.base import SAMPLE, Guide, Measure, ratio
from leo_gs.measures.goal import needs_of
from leo_gs.model.estimation.errors import (
    COMPONENTS,
    Errors,
    formal_errors,
    position_weights,
    sisre_weights,
)
from leo_gs.model.estimation.guide import ErrorGuide
from leo_gs.model.estimation.linked import allowed_pairs, sample_seconds_linked
from leo_gs.model.estimation.model import Arc, Orbits
from leo_gs.model.estimation.single import sample_seconds
from leo_gs.model.setting.days import Day, Track, Trial
from leo_gs.model.setting.setting import Setting
from leo_gs.model.setting.survey import Survey
from leo_gs.scenario.estimation_keys import Estimation
from leo_gs.scenario.load import refusal
from leo_gs.scenario.values import format_duration
from leo_gs.support.earth import Floats
from leo_gs.support.errors import InputError, listing, warn
from leo_gs.support.parallel import in_job

_POSITION, _CLOCK, _SISRE = slice(3), COMPONENTS.index("clock"), COMPONENTS.index("sisre")


def _keys(setting: Setting) -> Estimation:
    return setting.scenario.estimation or Estimation()


def _orbits(track: Track) -> Orbits:
    fleet, own = track.constellation, track is track.setting.day.track
    return Orbits(fleet.positions, fleet.epochs.times, _keys(track.setting), keep=own)


def _errors(trial: Trial, progress: bool = False) -> Errors:
    scenario, orbits = trial.setting.scenario, trial.day.track.shared(_orbits)
    try:
        allowed = allowed_pairs(scenario.isl, scenario.constellation, len(orbits))
        return formal_errors(orbits, trial.network, scenario.isl, allowed, progress)
    except InputError as error:
        raise refusal(scenario, *str(error).split(": ", 1)) from None


def _counted(day: Day) -> np.ndarray:
    return day.served & day.track.shared(_orbits).settled[:, None]


def _mean_variance(trial: Trial, errors: Errors | None = None) -> Floats:
    """Return each component's mean over the counted samples; NaN if there are none."""
    variance, counted = (errors or _errors(trial)).variance, _counted(trial.day)
    return ratio(np.einsum("es,esc->c", counted, np.nan_to_num(variance)), counted.sum())


def _guide(setting: Setting, weights_of: Callable[[Arc], Floats]) -> ErrorGuide:
    any_day = bool(setting.scenario.goal and setting.scenario.goal.any_day)
    return ErrorGuide(setting.day.track.shared(_orbits), setting.day, weights_of, any_day)


def _none_counted(setting: Setting) -> str:
    settle = format_duration(_keys(setting).settle)
    return (
        f"no satellite is above the service area after the first {settle}, so no error is counted; "
        "shorten estimation.settle, or lengthen window.duration"
    )


class _FormalError(Measure):
    """The root of a mean variance over the counted samples, in metres."""

    #: The components that it adds up, and the same as factors of the filter's output.
    components: ClassVar[slice | int]
    weights_of: ClassVar[Callable[[Arc], Floats]]
    report_unit, unit, scale, decimals = "m", "cm", 100, 2

    def figure(self, trial: Trial) -> float:
        return float(np.sqrt(trial.shared(_mean_variance)[self.components].sum()))

    def check(self, setting: Setting) -> None:
        if setting.scenario.isl:
            raise refusal(
                setting.scenario,
                "isl",
                f"links are for evaluating the {self.label}, not for searching by it; leave out "
                "isl, and evaluate the answer with it",
            )
        if not _counted(setting.day).any():
            raise refusal(setting.scenario, "estimation.settle", _none_counted(setting))

    def seconds(self, setting: Setting) -> float:
        satellites = len(setting.constellation.names)
        each = (
            sample_seconds_linked(satellites)
            if setting.scenario.isl
            else sample_seconds(_keys(setting))
        )
        return 1e-3 + 1.5e-4 * satellites + each * setting.size

    def guide(self, setting: Setting) -> Guide:
        return setting.shared(_guide, type(self).weights_of)


@dataclass(frozen=True)
class OrbitError(_FormalError):
    """The 3-D error of position."""

    objective, key, label = "orbit_error", "orbit_error_m", "orbit error"
    components, weights_of = _POSITION, position_weights
    coordinates = {"component": list(COMPONENTS)}
    variables = {
        "sigma_m": ((*SAMPLE, "component"), "m", "formal error, one standard deviation"),
        "error_counted": (SAMPLE, "1", "in the service area, and past estimation.settle"),
        "rms_error_m": (("component",), "m", "root of the mean variance of the counted samples"),
        "orbit_error_m": ((), "m", "3-D formal orbit error of the counted samples"),
        "clock_error_m": ((), "m", "formal clock error of the counted samples"),
        "sisre_m": ((), "m", "formal signal-in-space range error of the counted samples"),
    }

    @classmethod
    def report(cls, trial: Trial, survey: Survey) -> dict[str, Any]:
        setting, scenario = trial.setting, trial.setting.scenario
        asked = any(isinstance(need, _FormalError) for need in needs_of(scenario))
        if not (asked or scenario.estimation):
            return {}
        errors, counted = _errors(trial, progress=not in_job()), _counted(trial.day)
        if not counted.any():
            warn(f"{scenario.name}: {_none_counted(setting)}")
        if (untracked := counted & ~errors.tracked).any():
            names = np.array(setting.constellation.names)[untracked.any(axis=0)].tolist()
            warn(
                f"{scenario.name}: {untracked.sum():,} of the {counted.sum():,} counted samples "
                f"are of satellites that have had no pass yet, and show only their prior: "
                f"{listing(names, 5)}; lengthen estimation.settle, or add stations"
            )
        mean = _mean_variance(trial, errors)
        return {
            "sigma_m": np.sqrt(errors.variance, out=errors.variance),
            "error_counted": counted,
            "rms_error_m": np.sqrt(mean),
            "orbit_error_m": np.sqrt(mean[_POSITION].sum()),
            "clock_error_m": np.sqrt(mean[_CLOCK]),
            "sisre_m": np.sqrt(mean[_SISRE]),
        }

    @classmethod
    def columns(cls, report: xr.Dataset) -> dict[str, Any]:
        headings = {"orbit error cm": "orbit_error_m", "SISRE cm": "sisre_m"}
        return {
            heading: cls.shown(report[name]) for heading, name in headings.items() if name in report
        }


@dataclass(frozen=True)
class Sisre(_FormalError):
    """The signal-in-space range error: what orbit and clock together add to a user's range."""

    objective, key, label = "sisre", "sisre_m", "SISRE"
    components, weights_of = _SISRE, sisre_weights
