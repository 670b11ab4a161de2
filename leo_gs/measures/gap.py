"""Gaps: time for which a satellite in the service area has too few stations in view."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from leo_gs.kernels.survey import longest_runs
from leo_gs.measures.base import Measure
from leo_gs.setting.days import Trial
from leo_gs.setting.survey import Survey


@dataclass(frozen=True)
class LongestGap(Measure):
    """The longest gap of any satellite, in seconds."""

    report_unit, unit, scale, decimals = "s", "min", 1 / 60, 1
    variables = {
        "gap_s": (
            ("satellite",),
            "s",
            "longest time in the service area under tracking.k stations",
        ),
        "longest_gap_s": ((), "s", "longest gap of any satellite"),
        "longest_silence_s": ((), "s", "longest time that a satellite sees no station, anywhere"),
    }

    @classmethod
    def report(cls, trial: Trial, survey: Survey) -> dict[str, Any]:
        step_s = trial.setting.constellation.epochs.step_s
        gaps = longest_runs(survey.served & (survey.multiplicity < survey.k)) * step_s
        silence = longest_runs(survey.multiplicity == 0).max() * step_s
        return {"gap_s": gaps, "longest_gap_s": gaps.max(), "longest_silence_s": silence}

    @classmethod
    def columns(cls, report: xr.Dataset) -> dict[str, Any]:
        return {"longest gap min": cls.shown(report["longest_gap_s"])}
