"""Each of our networks, scored on the paper's figures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.report import evaluate
from leo_gs.paper import published
from leo_gs.paper.comparison import grid_table, regional_table
from leo_gs.scenario.keys import Scenario
from leo_gs.search.result import Result
from leo_gs.studies.tables import percent

_FOLDS = [2, 3, 4]
_GRID = ["mean SPDOP", "max SPDOP", "SPDOP below 2 %"]
_PAPER = {
    "stations": published.GLOBAL_FRONT[0][0],
    **{f"{k}-fold %": published.RATES[k] for k in _FOLDS},
    **{f"grid {name}": published.GRID[name] for name in _GRID},
}
#: What a network at 100% should keep on other days.
_LASTING = 0.998


def scorecard(results: Mapping[str, Result], days: int = 100) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score the global and the regional networks on the paper's figures, marking each one missed.

    Each global network also shows its worst 3-fold rate in `days` later windows. A front gives more
    rows: its designs at 100%, up to the first that keeps 99.8% in all of those.
    """
    elsewhen = f"worst 3-fold % on {days} other days"
    world, region = {"Kralfallah et al.": _marked(_PAPER, _PAPER) | {elsewhen: "–"}}, {}
    for name, result in results.items():
        scenario, count = result.scenario, result.best.sizes["station"]
        if scenario.sites.region:
            table = regional_table(scenario, result.best)
            region[count, f"Kralfallah et al., {count}"] = _marked(*[table["paper"].to_dict()] * 2)
            region[count, name] = _marked(table["ours"].to_dict(), table["paper"].to_dict())
            continue
        full: Sequence[int] = (
            np.flatnonzero(result.front["rate"].values == 1).tolist()
            if scenario.goal and scenario.goal.front
            else []
        )
        for design in dict.fromkeys([result.chosen, *full]):
            stations = result.design(design)
            worst = min(_rates(scenario, stations, day)[1] for day in range(1, days + 1))
            label = name if design == result.chosen else f"{name}, n{stations.sizes['station']:03d}"
            world[label] = _global_row(scenario, stations) | {elsewhen: f"{percent(worst):g}"}
            if worst >= _LASTING:
                break
    by_count = {
        label: region[count, label] for count, label in sorted(region, key=lambda key: key[0])
    }
    return (
        pd.DataFrame.from_dict(world, "index").rename_axis("network"),
        pd.DataFrame.from_dict(by_count, "index").rename_axis("network"),
    )


def _rates(scenario: Scenario, stations: xr.Dataset, day: int) -> np.ndarray:
    return evaluate(scenario, stations, unseen=day)["observing_rate"].sel(k=_FOLDS).values


def _global_row(scenario: Scenario, stations: xr.Dataset) -> dict[str, str]:
    grid = grid_table(scenario, stations)["by cell"][_GRID]
    ours = [stations.sizes["station"], *percent(_rates(scenario, stations, 0)), *grid]
    return _marked(dict(zip(_PAPER, ours, strict=True)), _PAPER)


def _marked(ours: Mapping[str, float], theirs: Mapping[str, float]) -> dict[str, str]:
    """Write figures, with ✗ after each that is worse than the paper's."""
    cells = {}
    for name, value in ours.items():
        worse = value < theirs[name] if name[-1] in "%°" else value > theirs[name]
        cells[name] = (
            "–"
            if np.isnan(value)
            else f"{value:,.{4 if value < 1000 else 7}g}" + " ✗" * bool(worse)
        )
    return cells
