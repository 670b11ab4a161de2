"""From a search's layouts to its result: the front, and the design chosen from it."""

from typing import Any

import numpy as np
import xarray as xr

from leo_gs.earth import Floats
from leo_gs.errors import warn
from leo_gs.evaluation.findings import findings, in_words
from leo_gs.evaluation.judge import standing
from leo_gs.measures import objective_of
from leo_gs.measures.coverage import Rate
from leo_gs.measures.spdop import Determinable, MeanSpdop
from leo_gs.scenario.keys import Scenario
from leo_gs.search.proofs.exact import Proof
from leo_gs.search.result import Result, stack_designs
from leo_gs.search.space import Layout, Space
from leo_gs.setting.days import Trial
from leo_gs.setting.setting import Setting

#: The counts kept below the fewest that meet a need. Smaller networks were only sketched.
_NEAR_MISSES = 2
_DAYS_WHEN_INTERRUPTED = 2


def choose(space: Space, points: Floats, layouts: list[Layout]) -> int:
    """Return the place of the answer among `points`: rows of count, shortfall and loss.

    With requirements it is the least network that meets them, or else the nearest miss. With a
    budget it is the best. Otherwise it is the fewest stations that come close to the best.
    """
    goal = space.goal
    size, shortfall, loss = points.T
    if goal.minimize == "cost":
        size = np.array([space.cost(layout) for layout in layouts])
    if shortfall.min() > 0 or (goal.budget and not space.seeks_fewest):
        return int(np.lexsort((size, loss, shortfall))[0])
    close = space.judge.needs[0].close_to(loss.min())
    return int(np.lexsort((loss, size, shortfall if goal.require else loss > close))[0])


def make_result(
    scenario: Scenario,
    space: Space,
    layouts: list[Layout],
    points: Floats,
    proof: Proof | None,
    history: Floats,
    ending: dict[str, Any],
    interrupted: bool,
) -> Result:
    """Gather a search's outcome."""
    if proof and proof.layout:
        judged = space.judge(space.antennas(proof.layout))
        layouts = [*layouts, proof.layout]
        points = np.vstack([points, [space.kept + len(proof.layout.lat), *judged[:2]]])
    best = choose(space, points, layouts)
    order = np.lexsort(points.T[::-1])
    if scenario.search.method == "memetic":
        # Of each count keep the answer if it is there, and else the best.
        firsts = order[np.unique(points[order, 0], return_index=True)[1]]
        order = np.where(points[firsts, 0] == points[best, 0], best, firsts)
        if space.seeks_fewest:
            order = order[points[order, 0] >= points[best, 0] - _NEAR_MISSES]
    networks = [space.stations(layouts[index]) for index in order]
    front = measured(space.setting, networks)
    front["met"].values, front["loss"].values = points[order, 1] == 0, points[order, 2]
    chosen = int(np.flatnonzero(order == best)[0])
    front["met"].values[chosen], verdict = _verified(
        scenario, space, layouts[best], not points[best, 1], interrupted=interrupted
    )
    columns = {"evaluations": "1", "seconds": "s", "stations": "1", "shortfall": "1", "loss": "1"}
    log = {
        name: ("record", values, {"units": columns[name]})
        for name, values in zip(columns, history.T, strict=True)
    }
    bound, gap = _gap(space, proof, front.isel(design=chosen))
    return Result(
        scenario=scenario,
        front=front,
        chosen=chosen,
        history=xr.Dataset(log, attrs=ending),
        verdict=verdict,
        bound=bound,
        gap=gap,
        interrupted=interrupted,
    )


def measured(setting: Setting, networks: list[xr.Dataset]) -> xr.Dataset:
    """Return networks as a front, with their own day's figures. Each is marked as met."""
    scenario, built, rows = setting.scenario, setting.fixed.sizes["station"], []
    objective, resilient = objective_of(scenario), bool(scenario.goal and scenario.goal.resilient)
    always = {
        "rate": Rate.create(scenario),
        "spdop_mean": MeanSpdop(),
        "determinable": Determinable(),
    }
    setting.samples  # noqa: B018 - refuses a service area that no satellite enters
    for stations in networks:
        trial = Trial(setting.day, setting.antennas(stations))
        costs: Any = stations["cost"].values[built:] if "cost" in stations else []
        rows.append(
            {name: measure.figure(trial) for name, measure in always.items()}
            | {
                "figure": standing([objective], setting.day, trial.network, resilient)[0, 0],
                "min_spacing_deg": trial.network.spacing_deg(),
                "total_cost": float(np.nansum(costs)),
                "met": True,
                "loss": np.nan,
            }
        )
    units = {"min_spacing_deg": "degrees", "figure": objective.report_unit}
    return stack_designs(networks).assign(
        {
            name: ("design", [row[name] for row in rows], {"units": units.get(name, "1")})
            for name in rows[0]
        }
    )


def _verified(
    scenario: Scenario, space: Space, layout: Layout, found: bool, interrupted: bool
) -> tuple[bool, str]:
    """Try the answer on unseen days. Return whether it meets the goal, and the verdict in words."""
    goal, network = space.goal, space.antennas(layout)
    # After an interrupt, the answer is wanted at once.
    needs = findings(
        space.setting, network, goal.resilient, _DAYS_WHEN_INTERRUPTED if interrupted else None
    )
    lasts = all(need.others.holds for need in needs)
    met = found and all(need.met for need in needs) and (lasts or not goal.any_day)
    verdict = in_words(needs, len(network.sites), goal.resilient)
    if not met:
        every = "every requirement on any day" if goal.any_day else "every requirement"
        verdict = f"no network found meets {every}; the nearest has {verdict}"
    if not (met and lasts) and not interrupted:
        advice = ". It is fitted to its own day; set goal.any_day to true for one that lasts"
        warn(f"{scenario.name}: {verdict}{advice if met else ''}")
    return met, verdict


def _gap(
    space: Space, proof: Proof | None, answer: xr.Dataset
) -> tuple[float | None, float | None]:
    if proof is None or not answer["met"]:
        return proof and float(proof.bound), None
    size = "total_cost" if space.goal.minimize == "cost" else "stations"
    value = answer[size if space.seeks_fewest else "figure"].item()
    gap = abs(value - proof.bound) / max(value, proof.bound, 1e-12)
    return float(proof.bound), float(gap) if gap > 1e-6 else 0.0
