"""A Platypus problem whose one variable is a vector of genes, handled a population at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from platypus import Algorithm, Problem, Solution

from leo_gs.earth import Floats


class VectorProblem(Problem):
    """Real genes between `lower` and `upper`, of which the `periodic` ones wrap round.

    A gene that is NaN is absent, which is how a chromosome varies in length. Subclasses give
    `score`, and may give `repair`.
    """

    def __init__(
        self, lower: Floats, upper: Floats, objectives: int, periodic: Any = False
    ) -> None:
        super().__init__(1, objectives)
        self.lower, self.upper, self.span = lower, upper, upper - lower
        self.periodic = np.flatnonzero(np.broadcast_to(periodic, lower.shape))
        self.rng = np.random.default_rng(0)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """Return the objectives ``(row, objective)`` and the constraint violation of each row."""
        raise NotImplementedError

    def repair(self, genes: Floats, parents: Floats | None) -> Floats:
        """Return rows made feasible. `parents` are the rows that they were varied from."""
        return genes

    def random(self, count: int) -> Floats:
        """Return rows for a first population."""
        return self.lower + self.span * self.rng.random((count, len(self.lower)))

    def toward(self, targets: Floats, genes: Floats) -> Floats:
        """Return the shortest steps from `genes` to `targets`; 0 where either is absent."""
        steps = targets - genes
        steps[steps != steps] = 0
        wrapping, span = steps[:, self.periodic], self.span[self.periodic]
        steps[:, self.periodic] = wrapping - span * np.rint(wrapping / span)
        return steps

    def confined(self, genes: Floats) -> Floats:
        """Wrap the periodic genes, and clip the others."""
        wrapping, span = genes[:, self.periodic], self.span[self.periodic]
        confined = np.clip(genes, self.lower, self.upper)
        turns = np.floor((wrapping - self.lower[self.periodic]) / span)
        confined[:, self.periodic] = wrapping - span * turns
        return confined


class Individual(Solution):
    """A solution that is cheap to make. A particle also has a `velocity` and a personal `best`."""

    __setattr__ = object.__setattr__

    def __init__(
        self, problem: VectorProblem, genes: Floats, objectives: list[float], violation: float
    ) -> None:
        self.problem, self.variables, self.objectives = problem, [genes], objectives
        self.constraints: list[float] = []
        self.constraint_violation, self.feasible, self.evaluated = violation, not violation, True
        self.fitness = 0.0
        self.velocity: Floats | None = None
        self.best: Individual | None = None


def genes_of(individuals: Sequence[Individual]) -> Floats:
    """Return the genes ``(individual, gene)``."""
    return np.array([individual.variables[0] for individual in individuals])


def scores_of(individuals: Sequence[Individual]) -> tuple[Floats, Floats]:
    """Return the objectives ``(individual, objective)`` and the violations."""
    objectives = np.array([individual.objectives for individual in individuals])
    return objectives, np.array([individual.constraint_violation for individual in individuals])


def give_birth(
    algorithm: Algorithm, genes: Floats, parents: Floats | None = None
) -> list[Individual]:
    """Repair and score rows of genes, and count them to `algorithm`."""
    problem = algorithm.problem
    if not len(genes):
        return []
    genes = problem.repair(problem.confined(genes), parents)
    objectives, violations = problem.score(genes)
    algorithm.nfe += len(genes)
    rows = zip(genes, objectives.tolist(), violations.tolist(), strict=True)
    return [Individual(problem, *row) for row in rows]
