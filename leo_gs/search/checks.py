"""Refuse a search that can't succeed, before any work is done on it."""

import numpy as np

from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import refusal
from leo_gs.search.proofs.reach import check_reachable
from leo_gs.search.space import Space, goal_of

_FEWEST_PAPER_POPULATION = 6


def check_search(scenario: Scenario, space: Space) -> None:
    """Raise `InputError` naming the key at fault, or `UnreachableError`."""
    _check_method(scenario)
    _check_costs(space)
    _check_counts(space)
    check_reachable(space)


def _check_method(scenario: Scenario) -> None:
    goal, method = goal_of(scenario), scenario.search.method
    if method == "memetic":
        return
    beyond = {
        "goal.require": goal.require,
        "goal.resilient": goal.resilient,
        "goal.budget": goal.budget,
        "sites.candidates": scenario.sites.candidates,
    }
    for key in filter(beyond.get, beyond):
        raise refusal(scenario, key, f"search.method {method} can't honour it; use memetic")
    if (scenario.search.population or _FEWEST_PAPER_POPULATION) < _FEWEST_PAPER_POPULATION:
        raise refusal(
            scenario, "search.population", f"{method} needs at least {_FEWEST_PAPER_POPULATION}"
        )


def _check_costs(space: Space) -> None:
    goal, hosts = space.goal, space.hosts
    if not (goal.budget or goal.minimize == "cost"):
        return
    key = "goal.budget" if goal.budget else "goal.minimize"
    if hosts is None or "cost" not in hosts:
        raise refusal(space.scenario, key, "needs sites.candidates with a cost column")
    for name in hosts["station"].values[np.isnan(hosts["cost"].values)][:1]:
        raise refusal(space.scenario, key, f"candidate {name!r} has no cost; give every one a cost")


def _check_counts(space: Space) -> None:
    scenario, goal, kept = space.scenario, space.goal, space.kept
    low, high = space.counts
    if goal.stations and goal.stations[1] < kept:
        raise refusal(
            scenario,
            "goal.stations",
            f"counts the {kept} fixed stations too; to add {goal.stations[1]}, "
            f"write {kept + goal.stations[1]}",
        )
    if low > high:
        raise refusal(
            scenario,
            "goal.budget" if goal.budget else "goal.stations",
            f"the candidates allow only {high} stations, not {low}; ask for fewer or offer more",
        )
    if goal.objective == "spdop" and high < 3 + goal.resilient:
        raise refusal(scenario, "goal.stations", f"an SPDOP needs at least {3 + goal.resilient}")
    if (room := kept + len(space.packed(low - kept))) < low:
        spacing = scenario.sites.min_spacing_deg
        raise refusal(
            scenario,
            "sites.min_spacing_deg",
            f"found room for only {room} stations {spacing:g}° apart, not {low}; lower it to "
            f"about {0.9 * spacing * np.sqrt(room / low):.2g}, or ask for fewer stations",
        )
