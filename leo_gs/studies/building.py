"""The order in which to build a network's new stations."""

import numpy as np
import pandas as pd
import xarray as xr

from leo_gs.evaluation.judge import standing
from leo_gs.measures import objective_of
from leo_gs.measures.spdop import Determinable
from leo_gs.model.setting.days import Trial
from leo_gs.model.setting.setting import load_setting
from leo_gs.scenario.load import ScenarioLike

#: The estimated seconds that weighing the waiting stations may take in all.
_SECONDS = 10.0


def additions(scenario: ScenarioLike, stations: xr.Dataset) -> pd.DataFrame:
    """Build the stations that follow the scenario's fixed ones, the most useful first.

    Each row gives the goal's figure once that station is built, and its gain in the same unit. A
    mean SPDOP can rise as poor samples become determinable, so its gain is taken over the samples
    that had an SPDOP already. For a resilient goal the figure is that after the worst single
    station failure, and a gain is left blank where the figures don't compare.
    """
    setting = load_setting(scenario)
    network, goal, objective = (
        setting.network(stations),
        setting.scenario.goal,
        objective_of(setting.scenario),
    )
    table, kept, samples = (
        setting.antennas(network),
        setting.fixed.sizes["station"],
        setting.samples,
    )
    resilient = bool(goal and goal.resilient)

    def trial(chosen: list[int]) -> Trial:
        return Trial(setting.day, table.take(np.array(chosen, int)))

    def rank(chosen: list[int]) -> tuple[float, int]:
        # Until enough stations stand to give a figure, the one that sees most comes first.
        own, folds = trial(chosen), range(1, objective.in_view + resilient + 1)
        return round(objective.loss(own), 9), sum(
            samples.misses(own.network, k).sum() for k in folds
        )

    built, waiting = list(range(kept)), list(range(kept, len(table.sites)))
    weighed = max(1, int(_SECONDS / objective.seconds(setting) / max(len(waiting), 1)))
    before: Trial | None = None
    rows: list[tuple[float, float, float]] = []
    while True:
        after = trial(built)
        figure = standing([objective], setting.day, after.network, resilient)[0, 0]
        gain = np.nan if before is None else objective.gain(before, after)
        if resilient and rows:
            gain = (figure - rows[-1][0]) * (1 if objective.higher_is_better else -1)
        rows.append((figure, gain, Determinable().figure(after)))
        if not waiting:
            break
        # Where a figure is dear, only the stations farthest from those built are weighed.
        nearness = (table.verticals[waiting] @ table.verticals[built].T).max(axis=1, initial=-1)
        farthest = np.array(waiting)[
            np.argsort(nearness.round(9), kind="stable")[:weighed]
        ].tolist()
        built.append(min(sorted(farthest), key=lambda station: rank([*built, station])))
        waiting.remove(built[-1])
        before = after
    added, (figures, gains, determinable) = network.isel(station=built[kept:]), np.array(rows).T
    gains = np.round(objective.scale * gains, 3) + 0.0
    columns = {name: ["", *added[name].values] for name in ("country", "kind") if name in added} | {
        "lat": np.r_[np.nan, added["lat"]],
        "lon": np.r_[np.nan, added["lon"]],
        objective.heading + (" with one down" if resilient else ""): objective.shown(figures),
        "gain": np.where(gains >= 0, gains, np.nan),
        "determinable %": Determinable.shown(determinable),
    }
    return pd.DataFrame(columns, pd.Index(["(as built)", *added["station"].values], name="station"))
