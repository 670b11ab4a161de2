"""NSGA-III, SPEA2 and MOPSO as the paper's Appendix A runs them, with its Table 2's parameters.

Each is Platypus's own class, with the steps replaced that are wrong there, that can't take a
chromosome of varying length, or that cost more than scoring does. All randomness is the problem's.
"""

from math import comb
from typing import Any

import numpy as np
import platypus

from leo_gs.earth import Floats
from leo_gs.search.hybrid import pareto
from leo_gs.search.hybrid.operators import Crossover, Mutation
from leo_gs.search.hybrid.vectors import Individual, VectorProblem, genes_of, give_birth, scores_of

Group = list[Individual]
MUTATION_RATE = 0.05
ARCHIVE_SHARE = 1 / 3


def _breed(algorithm: Any, pool: Group, fitness: Floats, crossover_share: float) -> Group:
    """Make a population's worth of children from the winners of binary tournaments."""
    problem, size = algorithm.problem, algorithm.population_size
    pairs = min(round(crossover_share * size / 2), size // 2)
    one, other = problem.rng.integers(len(pool), size=(2, size))
    parents = genes_of(pool)[np.where(fitness[one] <= fitness[other], one, other)]
    crossed = Crossover().rows(problem, parents[:pairs], parents[pairs : 2 * pairs])
    mutated = Mutation(MUTATION_RATE).rows(problem, parents[2 * pairs :])
    return give_birth(algorithm, np.vstack([crossed, mutated]), parents)


def _pick(group: Group, indices: np.ndarray) -> Group:
    return [group[index] for index in indices.tolist()]


class NSGAIII(platypus.NSGAIII):
    """Crossover makes 80% of the children and mutation 20%; reference points choose among all."""

    def __init__(self, problem: VectorProblem, size: int) -> None:
        divisions = 1
        while comb(problem.nobjs + divisions, divisions + 1) <= size:
            divisions += 1
        super().__init__(problem, divisions)
        # Platypus derives the size from the divisions, whatever it is told.
        self.population_size = size
        self.ideal_point: Floats = np.full(problem.nobjs, np.inf)

    def initialize(self) -> None:
        """Draw the first population."""
        self.population = give_birth(self, self.problem.random(self.population_size))

    def iterate(self) -> None:
        """Run one generation."""
        children = _breed(self, self.population, np.zeros(len(self.population)), 0.8)
        self.population = self._reference_point_truncate(
            self.population + children, self.population_size
        )

    def _reference_point_truncate(self, solutions: Group, size: int) -> Group:
        objectives, violations = scores_of(solutions)
        self.ideal_point = np.minimum(self.ideal_point, objectives.min(axis=0))
        lines = np.array(self.reference_points)
        kept = pareto.niche_survivors(
            objectives, violations, self.ideal_point, lines, size, self.problem.rng
        )
        return _pick(solutions, kept)


class SPEA2(platypus.SPEA2):
    """An archive a third the size of the population breeds it, half by crossover.

    Platypus's tournament prefers the worse parent, and its distances use unscaled objectives.
    """

    def __init__(self, problem: VectorProblem, size: int, archive_size: int | None = None) -> None:
        super().__init__(problem, size)
        self.archive: Group = []
        self.archive_size = archive_size or max(2, round(size * ARCHIVE_SHARE))

    def initialize(self) -> None:
        """Draw the first population."""
        self.population = give_birth(self, self.problem.random(self.population_size))

    def iterate(self) -> None:
        """Run one generation."""
        self.update_archive(self.population)
        fitness = np.array([individual.fitness for individual in self.archive])
        self.population = _breed(self, self.archive, fitness, 0.5)

    def update_archive(self, newcomers: Group) -> None:
        """Keep the fittest of the archive and `newcomers`."""
        merged = list(dict.fromkeys(self.archive + newcomers))
        self._assign_fitness(merged)
        self.archive = self._truncate(merged, self.archive_size)

    def _assign_fitness(self, solutions: Group) -> None:
        fitness = pareto.strength_fitness(*scores_of(solutions), self.k)
        for solution, value in zip(solutions, fitness.tolist(), strict=True):
            solution.fitness = value

    def _truncate(self, solutions: Group, size: int) -> Group:
        fitness = np.array([solution.fitness for solution in solutions])
        return _pick(solutions, pareto.strength_survivors(scores_of(solutions)[0], fitness, size))


class MOPSO(platypus.ParticleSwarm):
    """Coello's swarm: leaders come from the emptier cells of a grid over the repository."""

    INERTIA, DAMPING, INFLATION, MUTANTS, PERSONAL, GLOBAL = 0.4, 0.5, 0.5, 0.1, 1.0, 2.0
    #: The paper leaves the number of grid divisions open.
    DIVISIONS = 7

    def __init__(self, problem: VectorProblem, size: int) -> None:
        super().__init__(problem, size, size)
        self.inertia = self.INERTIA
        self.population: Group = []
        self.leaders: Group = []

    def initialize(self) -> None:
        """Draw the first swarm."""
        self.population = give_birth(self, self.problem.random(self.swarm_size))
        self._update_leaders()

    def iterate(self) -> None:
        """Move every particle, then mutate a few."""
        problem, rng, old = self.problem, self.problem.rng, self.population
        self._update_leaders()
        genes = genes_of(old)
        bests = [particle.best or particle for particle in old]
        odds = self._crowding() ** -2.0
        leaders = _pick(self.leaders, rng.choice(len(odds), len(old), p=odds / odds.sum()))
        still = np.zeros(genes.shape[1])
        velocities = self.inertia * np.array(
            [still if p.velocity is None else p.velocity for p in old]
        )
        for learning, targets in ((self.PERSONAL, bests), (self.GLOBAL, leaders)):
            velocities += (
                learning * rng.random(genes.shape) * problem.toward(genes_of(targets), genes)
            )
        moved = give_birth(self, genes + velocities, genes)

        picked = rng.permutation(len(moved))[: max(1, round(self.MUTANTS * len(moved)))]
        before = genes_of(_pick(moved, picked))
        mutants = give_birth(self, Mutation(MUTATION_RATE).rows(problem, before), before)
        for index, winner in zip(picked, self._winners(mutants, _pick(moved, picked)), strict=True):
            moved[index] = winner
        for particle, velocity, best in zip(
            moved, velocities, self._winners(moved, bests), strict=True
        ):
            particle.velocity, particle.best = velocity, None if best is particle else best
        self.population = moved
        self._update_leaders()
        self.inertia *= self.DAMPING

    def _winners(self, new: Group, old: Group) -> Group:
        """Keep the dominant one of each pair, or else either."""
        better, each = pareto.dominance(*scores_of(new + old)), np.arange(len(new))
        coin = self.problem.rng.random(len(new)) < 0.5
        wins = better[each, each + len(new)] | (coin & ~better[each + len(new), each])
        return _pick(new + old, np.where(wins, each, each + len(new)))

    def _crowding(self) -> Floats:
        """Count the leaders in each leader's cell of the inflated grid."""
        spread = (pareto.scaled(scores_of(self.leaders)[0]) + self.INFLATION) / (
            1 + 2 * self.INFLATION
        )
        cells = (spread * self.DIVISIONS).astype(int) @ self.DIVISIONS ** np.arange(spread.shape[1])
        return np.bincount(cells)[cells].astype(float)

    def _update_leaders(self) -> None:
        merged = list(dict.fromkeys(self.leaders + self.population))
        free = ~pareto.dominance(*scores_of(merged)).any(axis=0)
        self.leaders = _pick(merged, np.flatnonzero(free))
        if len(self.leaders) > self.leader_size:
            lots = self._crowding() * self.problem.rng.random(len(self.leaders))
            self.leaders = _pick(self.leaders, np.sort(np.argsort(lots)[: self.leader_size]))


class Hybrid(platypus.AbstractGeneticAlgorithm):
    """Algorithm A1: the sorted population's thirds go to NSGA-III, SPEA2 and MOPSO in turn."""

    def __init__(self, problem: VectorProblem, size: int) -> None:
        super().__init__(problem, size)
        third = size // 3
        self.nsga3 = NSGAIII(problem, size - 2 * third)
        self.spea2 = SPEA2(problem, third, max(2, round(size * ARCHIVE_SHARE)))
        self.mopso = MOPSO(problem, third)

    def initialize(self) -> None:
        """Draw the first population."""
        self.population = give_birth(self, self.problem.random(self.population_size))

    def iterate(self) -> None:
        """Run one generation of each part, merge them, and update the archive."""
        order = np.argsort(pareto.ranks(*scores_of(self.population)), kind="stable")
        edges = np.cumsum([self.nsga3.population_size, self.spea2.population_size])
        merged: Group = []
        parts: list[Any] = [self.nsga3, self.spea2, self.mopso]
        for part, share in zip(parts, np.split(order, edges), strict=True):
            part.population, part.nfe = _pick(self.population, share), 0
            part.iterate()
            merged += part.population
            self.nfe += part.nfe
        self.population = merged
        self.spea2.update_archive(merged)


class RandomSearch(platypus.AbstractGeneticAlgorithm):
    """The control: every generation is a first one."""

    def initialize(self) -> None:
        """Draw a population."""
        self.population = give_birth(self, self.problem.random(self.population_size))

    iterate = initialize


METHODS: dict[str, Any] = {
    "hybrid": Hybrid,
    "nsga3": NSGAIII,
    "spea2": SPEA2,
    "mopso": MOPSO,
    "random": RandomSearch,
}
