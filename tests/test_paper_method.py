"""The paper's optimiser: standard problems, Platypus's plain twins, and its defects."""

import random

import numpy as np
import platypus
import pytest
import xarray as xr
from support import EAST_ASIA, scenario

import leo_gs
from leo_gs.search.hybrid import pareto
from leo_gs.search.hybrid.algorithms import METHODS, NSGAIII, SPEA2
from leo_gs.search.hybrid.operators import Crossover
from leo_gs.search.hybrid.vectors import Individual, VectorProblem, genes_of, scores_of
from leo_gs.sites.territory import load_territory


class Standard(VectorProblem):
    """One of Platypus's own test problems."""

    def __init__(self, original):
        super().__init__(np.zeros(original.nvars), np.ones(original.nvars), original.nobjs)
        self.original = original

    def score(self, genes):
        objectives = []
        for row in genes:
            solution = platypus.Solution(self.original)
            solution.variables[:] = row.tolist()
            solution.evaluate()
            objectives.append(solution.objectives[:])
        return np.array(objectives), np.zeros(len(genes))


def individuals(objectives, violations=None):
    problem = VectorProblem(np.zeros(1), np.ones(1), objectives.shape[1])
    problem.nconstrs = 1
    violations = np.zeros(len(objectives)) if violations is None else violations
    return [
        Individual(problem, np.zeros(1), row.tolist(), v)
        for row, v in zip(objectives, violations, strict=True)
    ]


def distance_to_sphere(method):
    """Return how far a run on DTLZ2 ends from its front, the unit sphere, and how wide it spreads."""
    algorithm = METHODS[method](Standard(platypus.DTLZ2(3, 7)), 60)
    algorithm.run(3600)
    objectives, violations = scores_of(list(algorithm.result))
    front = objectives[pareto.ranks(objectives, violations) == 0]
    return np.median(np.linalg.norm(front, axis=1)) - 1, np.ptp(front, axis=0).min()


@pytest.mark.parametrize("method", ["hybrid", "nsga3", "spea2", "mopso"])
def test_each_method_reaches_the_known_front_of_dtlz2(method):
    distance, spread = distance_to_sphere(method)
    assert distance < 0.08
    assert spread > 0.7


def test_random_search_does_not():
    assert distance_to_sphere("random")[0] > 0.15


@pytest.mark.parametrize("seed", range(3))
def test_ranks_are_platypuss(seed):
    rng = np.random.default_rng(seed)
    group = individuals(
        rng.integers(8, size=(60, 3)).astype(float), rng.choice([0.0, 0, 0, 1, 2], 60)
    )
    platypus.nondominated_sort(group)
    assert pareto.ranks(*scores_of(group)).tolist() == [one.rank for one in group]


@pytest.mark.parametrize("seed", range(3))
def test_spea2s_fitness_and_truncation_are_platypuss_on_scaled_objectives(seed):
    points = np.abs(np.random.default_rng(seed).normal(size=(50, 3)))
    points = pareto.scaled(
        np.vstack(
            [
                np.eye(3),
                points / np.linalg.norm(points, axis=1, keepdims=True),
                np.full((1, 3), 0.9),
            ]
        )
    )
    ours, theirs = individuals(points * [1000, 1, 0.001]), individuals(points)
    fast, plain = SPEA2(ours[0].problem, 20), platypus.SPEA2(ours[0].problem)
    fast._assign_fitness(ours)
    plain._assign_fitness(theirs)
    assert [one.fitness for one in ours] == pytest.approx([one.fitness for one in theirs])
    kept = [ours.index(one) for one in fast._truncate(ours, 20)]
    assert kept == [theirs.index(one) for one in plain._truncate(theirs, 20)]


def test_nsga3s_survivors_are_platypuss_where_no_lot_is_drawn():
    problem = VectorProblem(np.zeros(1), np.ones(1), 2)
    angles = np.r_[0, np.pi / 2, np.random.default_rng(1).uniform(0, np.pi / 2, 150)]
    group = individuals(np.column_stack([np.cos(angles), 50 * np.sin(angles)]))
    platypus.nondominated_sort(group)
    plain = platypus.NSGAIII(problem, 7)._reference_point_truncate(group, 8)
    assert set(NSGAIII(problem, 8)._reference_point_truncate(group, 8)) == set(plain)


def test_spea2_breeds_from_the_fitter_where_platypus_prefers_the_worse():
    problem = Standard(platypus.DTLZ2(2, 30))
    better, worse = (Individual(problem, np.full(30, v), [v, v], 0.0) for v in (0.1, 0.9))
    ours = SPEA2(problem, 400)
    ours.population = [better, worse]
    ours.iterate()
    assert (genes_of(ours.population) < 0.5).mean() > 0.65
    random.seed(1)
    assert platypus.SPEA2(problem).selection.select(400, [better, worse]).count(better) < 140


def test_crossover_works_either_way_round_where_platypuss_does_not():
    assert platypus.SBX().sbx_crossover(0.8, 0.2, 0, 1) == (0.8, 0.2)
    problem, high, low = (
        VectorProblem(np.zeros(1), np.ones(1), 2),
        np.full((2000, 1), 0.8),
        np.full((2000, 1), 0.2),
    )
    for first, second in ((high, low), (low, high)):
        children = Crossover().rows(problem, first, second)
        assert (children[:2000] != first).mean() == pytest.approx(0.5, abs=0.05)
        np.testing.assert_allclose(children[:2000] + children[2000:], 1)


def test_nsga3_keeps_its_population_size_where_platypus_ignores_it():
    problem = Standard(platypus.DTLZ2(3, 7))
    assert platypus.NSGAIII(problem, 12, population_size=50).population_size != 50
    ours = NSGAIII(problem, 50)
    ours.run(100)
    assert (len(ours.population), ours.nfe) == (50, 100)


def test_longitude_wraps_and_latitude_stops():
    problem = VectorProblem(np.array([-180.0, -85]), np.array([180.0, 85]), 2, [True, False])
    assert problem.toward(np.array([[-179.0, np.nan]]), np.array([[179.0, 10]])).tolist() == [
        [2, 0]
    ]
    assert problem.confined(np.array([[181.0, 95]])).tolist() == [[-179, 85]]


def test_a_changed_count_draws_a_new_network_and_an_unchanged_one_is_kept():
    case = scenario(goal={"stations": [60, 150]}, search={"method": "hybrid"})
    algorithm = leo_gs.Search(case).algorithm
    assert isinstance(algorithm, platypus.Algorithm)
    assert algorithm.population_size == 300
    problem = algorithm.problem
    parents = problem.repair(problem.random(2), None)
    children = problem.repair(parents + np.outer([0.3, -1], np.arange(301) == 0), parents)
    np.testing.assert_array_equal(children[0], parents[0])
    assert np.isfinite(children[1, 1:]).sum() == 2 * (parents[1, 0] - 1)
    assert not (children[1, 1:] == parents[1, 1:]).any()


@pytest.mark.parametrize("method", list(METHODS))
def test_one_seed_gives_one_result_on_land(method):
    def run(seed):
        search = {"method": method, "seed": seed, "population": 18, "generations": 4}
        return leo_gs.optimize(
            scenario(
                sites={"region": EAST_ASIA},
                goal={"objective": "spdop", "stations": 8},
                search=search,
            )
        )

    before, result = random.getstate(), run(1)
    xr.testing.assert_identical(result.front, run(1).front)
    assert not result.best.equals(run(2).best)
    assert random.getstate() == before
    assert result.front.loss[result.chosen] == result.front.loss.min()
    territory = load_territory(result.scenario)
    assert territory.contains(
        result.front.lat.values.ravel(), result.front.lon.values.ravel()
    ).all()


def test_the_rule_picks_what_the_paper_picked_from_its_own_front():
    from leo_gs.search.front import choose
    from leo_gs.search.space import load_space

    points = np.array(
        [(n, 0, 1 - rate / 100) for n, rate in ((80, 93.0), *leo_gs.paper.GLOBAL_FRONT)]
    )
    assert points[choose(load_space(scenario(goal={"stations": [60, 150]})), points, []), 0] == 95
