"""A measure that is defined in one place works everywhere."""

import itertools

import numpy as np
import pytest
from helpers import ROOT, scenario

import leo_gs
from leo_gs import studies
from leo_gs.measures import Measure

AUSTRALIA = {"west": 112, "east": 155, "south": -44, "north": -10}
ULURU = (-25.35, 131.04)
pytestmark = pytest.mark.filterwarnings("ignore:.*fitted to its own day")


@pytest.fixture(autouse=True)
def _distance_from_uluru():
    class Distance(Measure):
        objective, key, label, unit = "distance", "distance_km", "mean distance", "km"

        def figure(self, trial):
            centre = leo_gs.earth.to_cartesian(*ULURU)
            distances = np.linalg.norm(trial.on_ground.sites[:, :3] - centre, axis=1)
            return distances.mean() if len(distances) else np.nan


def case(goal, search, **sites):
    return scenario(sites={"region": AUSTRALIA, **sites}, goal=goal, search=search)


@pytest.mark.parametrize(
    ("search", "within_km"),
    [
        ({"method": "memetic", "effort": 0.2, "generations": 0, "population": 2}, 25),
        ({"method": "hybrid", "generations": 25, "population": 30}, 250),
    ],
)
def test_it_is_optimised_under_each_method(search, within_km):
    """Random stations in Australia stand 1,100 km from Uluru on average."""
    result = leo_gs.optimize(case({"objective": "distance", "stations": 2}, search))
    figure = leo_gs.scorer(result.scenario)(result.best.lat, result.best.lon)
    assert figure < within_km
    assert result.front.figure[result.chosen] == pytest.approx(figure)
    assert f"mean distance {figure:.3f} km" in result.verdict


def test_it_is_a_requirement_beside_one_that_is_annealed():
    require = {"observing_rate": {1: 1}, "distance_km": 900}
    search = {"effort": 0.1, "generations": 1, "population": 2}
    result = leo_gs.optimize(case({"require": require}, search))
    table = studies.verdict_table(result.scenario, result.best)
    assert result.met
    assert table.loc["mean distance", "required"] == "at most 900.000 km"
    assert table["this day"][["1-fold rate", "mean distance"]].str.endswith("✓").all()


def test_among_hosts_within_a_budget_it_finds_what_trying_every_choice_does():
    file = ROOT / "params/data/hosts.csv"
    hosts = leo_gs.read_stations(file)
    goal = {"objective": "distance", "stations": 3, "budget": 330}
    result = leo_gs.optimize(case(goal, {"generations": 1, "population": 2}, candidates=file))
    places = leo_gs.earth.to_cartesian(
        hosts.lat.values, hosts.lon.values, hosts.height_m.values / 1e3
    )
    distance = np.linalg.norm(places - leo_gs.earth.to_cartesian(*ULURU), axis=1)
    choices = np.array(list(itertools.combinations(range(len(distance)), 3)))
    means, affordable = (
        distance[choices].mean(axis=1),
        hosts.cost.values[choices].sum(axis=1) <= 330,
    )
    assert means.min() < means[affordable].min()
    assert result.front.figure[result.chosen] == pytest.approx(means[affordable].min())
