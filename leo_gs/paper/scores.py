"""Each of our networks, scored on the paper's figures."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from leo_gs.evaluation.other_days import on_other_days
from leo_gs.measures import Measure, spdop
from leo_gs.measures.coverage import Rate
from leo_gs.model.setting.days import Trial
from leo_gs.model.setting.setting import load_setting
from leo_gs.paper import published
from leo_gs.paper.comparison import regional_table
from leo_gs.search.result import Result

Row = dict[str, str]
#: Each column of the global table: its measure, and the paper's figure.
_COLUMNS: dict[str, tuple[Measure, float]] = {
    **{f"{k}-fold %": (Rate(k=k), published.RATES[k]) for k in (2, 3, 4)},
    **{
        f"grid {name}": (measure, published.GRID[name])
        for name, measure in {
            "mean SPDOP": spdop.GridMeanSpdop(),
            "max SPDOP": spdop.MedianGridLargestSpdop(),
            "std of SPDOP": spdop.MedianGridSpread(),
            "SPDOP below 2 %": spdop.GridShareBelow(limit=2),
        }.items()
    },
}
_MEASURES = {name: measure for name, (measure, _) in _COLUMNS.items()}
_PAPER = {"stations": published.GLOBAL_FRONT[0][0]} | {n: v for n, (_, v) in _COLUMNS.items()}
#: The 3-fold rate that a network at 100% on its own day should keep on the worst other day.
_LASTING = 0.998


def scorecard(results: Mapping[str, Result], days: int = 100) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score the global and the regional networks on the paper's figures, marking each one missed.

    Each global network has two rows. The first is on its own day and grid. The second is on `days`
    others, at most 100, that no search has met: the rates, the grid mean and the share below 2 as
    they hold on 99 of 100, and the maximum and the standard deviation on the median grid. A front
    also gives its designs at 100%, up to the first that keeps 99.8% on all of those days.

    Parameters
    ----------
    results
        By name, as `studies.saved_networks` gives them.
    days
        How many other days, each with its own grid.

    Returns
    -------
    tuple of pandas.DataFrame
        The global and the regional table, as text. Rates and shares are in percent.
    """
    world, region = {"Kralfallah et al.": _marked(_PAPER, _PAPER)}, {}
    for name, result in results.items():
        if not result.scenario.sites.region:
            world |= _global_rows(name, result, days)
            continue
        count, table = result.best.sizes["station"], regional_table(result.scenario, result.best)
        ours, theirs = table["ours"].to_dict(), table["paper"].to_dict()
        region[count, f"Kralfallah et al., {count}"] = _marked(theirs, theirs)
        region[count, name] = _marked(ours, theirs)
    by_count = {key[1]: region[key] for key in sorted(region, key=lambda key: key[0])}
    return _table(world), _table(by_count)


def _table(rows: dict[str, Row]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="network")).fillna("–")


def _global_rows(name: str, result: Result, days: int) -> Iterator[tuple[str, Row]]:
    setting, goal = load_setting(result.scenario), result.scenario.goal
    perfect = np.flatnonzero(result.front["rate"].values == 1) if goal and goal.front else ()
    for design in dict.fromkeys([result.chosen, *perfect]):
        stations = result.design(design)
        count, network = stations.sizes["station"], setting.antennas(stations)
        trial, measures = Trial(setting.day, network), list(_MEASURES.values())
        spreads = on_other_days(setting, network, measures, days=days)
        threefold = spreads[list(_MEASURES).index("3-fold %")].figures
        worst = {
            f"worst 3-fold % on {len(threefold)} other days": f"{Rate.shown(threefold.min()):g}"
        }
        label = name if design == result.chosen else f"{name}, n{count:03d}"
        yield label, _row(count, (measure.figure(trial) for measure in measures)) | worst
        yield f"{label}, other days", _row(count, (spread.held for spread in spreads))
        if threefold.min() >= _LASTING:
            break


def _row(stations: int, figures: Iterable[float]) -> Row:
    shown = {
        name: measure.shown(figure)
        for (name, measure), figure in zip(_MEASURES.items(), figures, strict=True)
    }
    return _marked({"stations": stations} | shown, _PAPER)


def _marked(ours: Mapping[str, float], theirs: Mapping[str, float]) -> Row:
    """Write figures, with ✗ after each that is worse than the paper's."""
    cells = {}
    for name, value in ours.items():
        higher_is_better = name.endswith(("%", "°"))
        worse = value < theirs[name] if higher_is_better else value > theirs[name]
        text = f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
        cells[name] = "–" if np.isnan(value) else f"{text} ✗" if worse else text
    return cells
