"""From a search's layouts to its result: the front, and the design chosen from it."""

from typing import Any

import numpy as np
import xarray as xr

from leo_gs.earth import Floats
from leo_gs.scenario.keys import Scenario
from leo_gs.search.needs import Verdict
from leo_gs.search.proofs.exact import Proof
from leo_gs.search.result import Result, stack_designs
from leo_gs.search.space import Layout, Space
from leo_gs.setting.antennas import antennas
from leo_gs.setting.samples import service_samples
from leo_gs.sites.listed import fixed_stations

#: The paper takes 95 stations at 97.37% over 148 at 97.98%, as "fairly close". Close is here one
#: point of observing rate, or 5% of mean SPDOP.
CLOSE_RATE, CLOSE_SPDOP = 0.01, 1.05
#: The counts kept below the fewest that meet a need. Smaller networks were only sketched.
_NEAR_MISSES = 2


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
    close = loss.min() + CLOSE_RATE if goal.objective == "coverage" else loss.min() * CLOSE_SPDOP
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
        verdict = space.judge(space.antennas(proof.layout))
        layouts = [*layouts, proof.layout]
        points = np.vstack([points, [space.kept + len(proof.layout.lat), *verdict[:2]]])
    best = choose(space, points, layouts)
    order = np.lexsort(points.T[::-1])
    if scenario.search.method == "memetic":
        # Of each count keep the answer if it is there, and else the best.
        firsts = order[np.unique(points[order, 0], return_index=True)[1]]
        order = np.where(points[firsts, 0] == points[best, 0], best, firsts)
        if space.seeks_fewest:
            order = order[points[order, 0] >= points[best, 0] - _NEAR_MISSES]
    networks = [space.stations(layouts[index]) for index in order]
    front = measured(scenario, networks)
    front["met"].values, front["loss"].values = points[order, 1] == 0, points[order, 2]
    chosen = int(np.flatnonzero(order == best)[0])
    verdict = space.judge(space.antennas(layouts[best]))
    columns = {"evaluations": "1", "seconds": "s", "stations": "1", "shortfall": "1", "loss": "1"}
    log = {
        name: ("record", values, {"units": columns[name]})
        for name, values in zip(columns, history.T, strict=True)
    }
    bound, gap = _gap(space, proof, layouts[best], verdict)
    return Result(
        scenario=scenario,
        front=front,
        chosen=chosen,
        history=xr.Dataset(log, attrs=ending),
        verdict=_in_words(space, verdict, networks[chosen].sizes["station"]),
        bound=bound,
        gap=gap,
        interrupted=interrupted,
    )


def measured(scenario: Scenario, networks: list[xr.Dataset]) -> xr.Dataset:
    """Return networks as a front, with their figures. None is marked as missing a need."""
    samples, rows = service_samples(scenario), []
    for stations in networks:
        network = antennas(stations, scenario.tracking.mask_deg)
        spdop, built = samples.spdop(network), fixed_stations(scenario).sizes["station"]
        rows.append(
            {
                "rate": samples.rates(samples.misses(network, scenario.tracking.k)).min(),
                "spdop_mean": samples.mean(spdop),
                "determinable": np.mean(spdop == spdop),
                "min_spacing_deg": network.spacing_deg(),
                "total_cost": np.nansum(stations["cost"].values[built:])
                if "cost" in stations
                else 0.0,
                "met": True,
                "loss": np.nan,
            }
        )
    return stack_designs(networks).assign(
        {
            name: (
                "design",
                [row[name] for row in rows],
                {"units": "degrees" if name.endswith("_deg") else "1"},
            )
            for name in rows[0]
        }
    )


def _gap(
    space: Space, proof: Proof | None, layout: Layout, verdict: Verdict
) -> tuple[float | None, float | None]:
    if proof is None or verdict.shortfall:
        return proof and float(proof.bound), None
    value = verdict.figures[0]
    if space.seeks_fewest:
        value = (
            space.cost(layout) if space.goal.minimize == "cost" else space.kept + len(layout.lat)
        )
    gap = abs(value - proof.bound) / max(value, proof.bound, 1e-12)
    return float(proof.bound), float(gap) if gap > 1e-6 else 0.0


def _in_words(space: Space, verdict: Verdict, count: int) -> str:
    needs = space.judge.needs
    clauses = [
        f"{need.label} {need.written(figure)}"
        + (
            ""
            if need.target is None
            else f" ({'misses' if strain > 0 else 'meets'} {need.written(need.target)})"
        )
        for need, figure, strain in zip(needs, verdict.figures, verdict.strains, strict=True)
        if need.target is not None or [other.label for other in needs].count(need.label) == 1
    ]
    lead = "no network found meets every requirement; the nearest has " * bool(verdict.shortfall)
    down = ", with any one down" * space.goal.resilient
    return f"{lead}{count} stations{down}: {', '.join(clauses)}"
