"""The check that a run makes before its notebook starts, in the notebook's own kernel.

What it loads is then at hand for the notebook, so nothing is loaded twice.
"""

import shutil
import warnings
from pathlib import Path
from typing import Any

from leo_gs.model.setting.setting import load_setting
from leo_gs.scenario.load import load_scenario
from leo_gs.support.errors import InputWarning, UnreachableError


def preflight(parameters: dict[str, Any], out: str, fresh: bool) -> None:
    """Refuse a scenario that can't be run. Only then, if `fresh`, drop its checkpoints."""
    with warnings.catch_warnings():
        # The notebook will say these.
        warnings.simplefilter("ignore", InputWarning)
        file, overrides = parameters["scenario_file"], parameters["overrides"]
        scenario = load_scenario(file, overrides, quick=parameters["quick"])
        setting = load_setting(scenario)
        _ = setting.constellation, setting.service_area
        try:
            if scenario.goal:
                from leo_gs.search.optimize import Search

                Search(scenario)
            elif not scenario.study.networks:
                setting.network(None)
        except UnreachableError as error:
            from leo_gs.plots import sky_map
            from leo_gs.report.outputs import Outputs

            Outputs(out).figure(sky_map(scenario), "unreachable")
            error.args = (f"{error}; see {Path(out, 'unreachable.png')}",)
            raise
    if fresh:
        shutil.rmtree(parameters["checkpoint"], ignore_errors=True)
