"""A network against each need: on its own day, on others, and after a failure."""

from itertools import chain

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.findings import findings, stated_needs
from leo_gs.evaluation.judge import standing, trials
from leo_gs.evaluation.other_days import Spread, on_other_days
from leo_gs.measures import Measure
from leo_gs.model.setting.setting import UNSEEN_DAYS, Setting, load_setting
from leo_gs.scenario.load import ScenarioLike

#: A need's failures are tried only if that is estimated to take at most so many seconds.
_FAILURE_SECONDS = 30.0


def other_days(scenario: ScenarioLike, stations: xr.Dataset | None = None) -> pd.DataFrame:
    """Return each need's figure, in the report's unit, on 100 days that no search has met.

    Examples
    --------
    >>> from leo_gs import make_stations
    >>> shell = {"walker": "90:12/3/1", "altitude_km": 1200}
    >>> polar = {"constellation": shell, "tracking": {"k": 1}}
    >>> other_days(polar, make_stations([90, -90], [0, 0])).min().round(2).to_dict()
    {'1-fold rate': 0.31}
    """
    setting = load_setting(scenario)
    network, goal = setting.antennas(setting.network(stations)), setting.scenario.goal
    resilient = bool(goal and goal.resilient)
    spreads = on_other_days(setting, network, stated_needs(setting), resilient, UNSEEN_DAYS)
    days = pd.RangeIndex(1, UNSEEN_DAYS + 1, name="day")
    return pd.DataFrame({spread.need.label: spread.figures for spread in spreads}, days)


def verdict_table(scenario: ScenarioLike, stations: xr.Dataset | None = None) -> pd.DataFrame:
    """Return each need's figure on this day, on other days, and with any one station down.

    Cells are text, with ✓ or ✗ where there is a target. On other days, ✓ means that it is met on
    99 of 100, or for a figure of the median grid on more than half. A resilient goal gets a last
    column, with one down on other days.
    """
    setting = load_setting(scenario)
    network, rows = setting.antennas(setting.network(stations)), {}
    for need, figure, met, others in findings(setting, network, resilient=False):
        days, target = len(others.figures), need.target
        failure, strain = np.nan, np.nan
        if _failures_can_be_tried(need, setting, len(network.sites)):
            failure, strain, _ = standing([need], setting.day, network, resilient=True)[0]
        bound = "at least" if need.higher_is_better else "at most"
        rows[need.label] = {
            "required": "–" if target is None else f"{bound} {need.written(target)}",
            "this day": "–" if need.typical else _marked(need, need.written(figure), met),
            f"{days} other days": _over_days(others),
            "one station down": "–"
            if np.isnan(strain)
            else _marked(need, need.written(failure), strain <= 0),
        }
    if setting.scenario.goal and setting.scenario.goal.resilient:
        for others in on_other_days(setting, network, stated_needs(setting), resilient=True):
            rows[others.need.label][f"one down, {days} other days"] = _over_days(others)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("need")


def failure_table(scenario: ScenarioLike, stations: xr.Dataset | None = None) -> pd.DataFrame:
    """Return each need's figure with no failure, and then without each station, the worst first.

    The requirements come before the objective, and the headings give the units. The first column
    sets the order, and later ones break its ties. A need is left out if it has no value on a single
    day, or if its failures would take long to try.

    Examples
    --------
    >>> from leo_gs import make_stations
    >>> shell = {"walker": "90:12/3/1", "altitude_km": 1200}
    >>> polar = {"constellation": shell, "tracking": {"k": 1}}
    >>> poles = make_stations([90, 89, -90], [0, 0, 0], names=["north", "spare", "south"])
    >>> failure_table(polar, poles).iloc[:2, 0].round().to_dict()
    {'(no failure)': 31.0, 'south': 16.0}
    """
    setting = load_setting(scenario)
    stations = setting.network(stations)
    network, names = setting.antennas(stations), stations["station"].values
    needs = [n for n in stated_needs(setting) if _failures_can_be_tried(n, setting, len(names))]
    needs.sort(key=lambda need: need.target is None)
    cases = chain(trials(setting.day, network, False), trials(setting.day, network, True))
    figures = np.array([[need.shown(need.figure(trial)) for need in needs] for trial in cases])
    merit = figures[1:] * [1 if need.higher_is_better else -1 for need in needs]
    worst_first = np.lexsort([np.arange(len(names)), *np.nan_to_num(merit, nan=-np.inf).T[::-1]])
    index = pd.Index(["(no failure)", *names], name="station")
    table = pd.DataFrame(figures, index, [need.heading for need in needs])
    table.attrs["units"] = {need.heading: need.unit for need in needs}
    return table.iloc[np.r_[0, 1 + worst_first]]


def _failures_can_be_tried(need: Measure, setting: Setting, stations: int) -> bool:
    return not need.typical and need.seconds(setting) * stations <= _FAILURE_SECONDS


def _over_days(spread: Spread) -> str:
    need, met = spread.need, len(spread.figures) - spread.misses
    count = "" if need.target is None or need.typical else f", met on {met}"
    return _marked(need, spread.span + count, spread.holds)


def _marked(need: Measure, text: str, met: bool) -> str:
    return text if need.target is None else f"{text} {'✓' if met else '✗'}"
