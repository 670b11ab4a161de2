"""A scenario's question and a result's answer, in words."""

from datetime import timedelta

import numpy as np

from leo_gs.measures import Measure, needs_of
from leo_gs.model.setting.setting import Setting
from leo_gs.scenario.goal_keys import Goal
from leo_gs.scenario.site_keys import Box, Places, RegionFile
from leo_gs.search.result import Result
from leo_gs.support.errors import listing
from leo_gs.support.words import counted, joined

_PLURALS = {"town": "towns", "airfield": "airfields", "base": "staffed bases"}


def question(setting: Setting, result: Result) -> str:
    """Return what was asked, as one sentence."""
    goal, (objective, *needs) = result.scenario.goal, needs_of(result.scenario)
    whose = joined([f"whose {need.label} is {_target(need)}" for need in needs])
    if goal and was_searched(result):
        asked = _search_question(goal, objective, whose)
    elif needs:
        asked = f"Is this a network {whose}"
    else:
        satellites = counted(len(setting.constellation.names), "satellite")
        network = counted(result.best.sizes["station"], "station")
        return f"How well does this network of {network} track {satellites}?"
    days = ", on any day" if goal and goal.any_day else ""
    failure = ", after the worst single station failure" if goal and goal.resilient else ""
    return f"{asked}{days}{failure}?"


def conditions(setting: Setting, result: Result) -> str:
    """Return the satellites, the window and the rules for sites, in a few sentences."""
    scenario, epochs = result.scenario, setting.constellation.epochs
    sites, tracking = scenario.sites, scenario.tracking
    served = sites.service_area or sites.region
    where = "anywhere" if served is None or isinstance(served, str) else f"over {_area(served)}"
    start = np.datetime_as_string(epochs.start, "m").replace("T", " ")
    hours = timedelta(seconds=epochs.count * epochs.step_s) / timedelta(hours=1)
    sentences = [
        f"The constellation has {counted(len(setting.constellation.names), 'satellite')}, at about "
        f"{setting.altitude_km:,.0f} km. A satellite counts as tracked when it is in view of "
        f"{counted(tracking.k, 'station')}, at least {tracking.mask_deg:g}° above the horizon, and "
        f"is to be tracked {where}. “This day” is {hours:.4g} h from {start} UTC."
    ]
    if was_searched(result):
        if built := setting.fixed.sizes["station"]:
            sentences.append(f"The network starts from {counted(built, 'built station')}.")
        sentences.append(_site_rules(setting))
    return " ".join(sentences)


def answer(result: Result) -> str:
    """Return the answer in a few short sentences. The verdict's table has the figures."""
    goal, chosen = result.scenario.goal, result.front.isel(design=result.chosen)
    network = f"network of {counted(chosen['stations'].item(), 'station')}"
    if cost := chosen["total_cost"].item():
        network += f", at a cost of {cost:,.10g},"
    if not was_searched(result):
        outcome = "meets every need" if result.met else "does not meet every need"
        return f"This {network} {outcome}." if goal and goal.require else ""
    if not result.met:
        text = f"No network was found that meets every need. This {network} comes nearest."
    elif goal and goal.require:
        text = f"A {network} meets every need."
    else:
        text = f"This {network} is the {'chosen one' if _is_range(goal) else 'best found'}."
    if result.gap:
        text += f" No choice among the candidates can be more than {result.gap:.1%} better."
    elif result.gap is not None:
        text += " It is proven that no choice among the candidates is better."
    if result.interrupted:
        text += " The search was cut short; run it again to carry on."
    return text


def was_searched(result: Result) -> bool:
    """Tell a search's result from networks that were only measured, which have no history."""
    return "stations" in result.history


def _is_range(goal: Goal | None) -> bool:
    return bool(goal and goal.stations and goal.stations[0] < goal.stations[1])


def _search_question(goal: Goal, objective: Measure, whose: str) -> str:
    size = ""
    if goal.stations:
        low, high = goal.stations
        size = f" of {low:,} to " if low < high else " of "
        size += counted(high, "station")
    if goal.budget:
        size += f" within a budget of {goal.budget:,.10g}"
    if whose and (goal.minimize == "cost" or not goal.stations or _is_range(goal)):
        least = "cheapest" if goal.minimize == "cost" else "smallest"
        return f"What is the {least} network{size} {whose}"
    best = f"the {'highest' if objective.higher_is_better else 'lowest'} {objective.label}"
    if _is_range(goal) and not goal.budget:
        return f"What is the smallest network{size} that comes close to {best}"
    return f"Which network{size} has {best}" + (f", among those {whose}" if whose else "")


def _site_rules(setting: Setting) -> str:
    sites = setting.scenario.sites
    if setting.hosts is None or sites.candidates is None:
        text = "New stations may stand on any land, inhabited or not"
    elif isinstance(places := sites.candidates, Places):
        kinds = joined([_PLURALS[kind] for kind in dict.fromkeys(places.places)])
        text = f"New stations are chosen from {setting.hosts.sizes['station']:,} {kinds}"
        text += f" in {listing(places.countries)}" if places.countries else ""
        text += f" outside {listing(places.except_countries)}" if places.except_countries else ""
    else:
        hosts = counted(setting.hosts.sizes["station"], "host")
        text = f"New stations are chosen from {hosts} listed in {places.file.name}"
    rules = [f"within {_area(sites.region)}"] if sites.region else []
    rules += [f"outside {_area(area)}" for area in sites.exclude]
    rules += [f"at least {sites.min_spacing_deg:g}° apart"] if sites.min_spacing_deg else []
    return f"{text}, {joined(rules)}." if rules else f"{text}."


def _target(need: Measure) -> str:
    assert need.target is not None
    return f"{'at least' if need.higher_is_better else 'at most'} {need.written(need.target)}"


def _area(area: Box | RegionFile) -> str:
    if isinstance(area, RegionFile):
        names = [name for names in area.where.values() for name in names if isinstance(name, str)]
        return listing(names) or f"the area in {area.file.name}"
    south, north = (f"{abs(lat):g}°{'NS'[lat < 0]}" for lat in (area.south, area.north))
    west, east = (f"{abs(lon):g}°{'EW'[lon < 0]}" for lon in (area.west, area.east))
    return f"the box from {south} {west} to {north} {east}"
