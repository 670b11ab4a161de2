"""Platypus's crossover and mutation, for rows of genes."""

import numpy as np
from platypus import PM, SBX

from leo_gs.earth import Floats
from leo_gs.search.hybrid.vectors import VectorProblem


class Crossover(SBX):
    """Simulated binary crossover of half of the genes that both parents have.

    Platypus's leaves a gene alone when the first parent's is the larger, and can't wrap round.
    """

    def rows(self, problem: VectorProblem, first: Floats, second: Floats) -> Floats:
        """Return a child of each row of `first`, then one of each row of `second`."""
        steps = problem.toward(second, first)
        coin = problem.rng.integers(4, size=steps.shape, dtype=np.uint8)
        crossed = np.flatnonzero((coin < 2) & (steps != 0))
        draw = problem.rng.random(len(crossed))
        spread = np.where(draw <= 0.5, 2 * draw, 0.5 / (1 - draw)) ** (
            1 / (self.distribution_index + 1)
        )
        swapped = 1.0 - 2 * coin.ravel()[crossed]
        shift = np.zeros(steps.size)
        shift[crossed] = steps.ravel()[crossed] * (1 - swapped * spread) / 2
        return np.vstack([first + shift.reshape(steps.shape), second - shift.reshape(steps.shape)])


class Mutation(PM):
    """Polynomial mutation of each gene with `probability`, and of at least one in a row."""

    def rows(self, problem: VectorProblem, genes: Floats) -> Floats:
        """Return a mutant of each row."""
        rng = problem.rng
        lots = np.where((genes == genes) & (problem.span > 0), rng.random(genes.shape), np.inf)
        row, gene = np.nonzero(
            lots <= np.maximum(lots.min(axis=1, keepdims=True), self.probability)
        )
        draw, power = rng.random(len(row)), 1 / (self.distribution_index + 1)
        step = np.where(draw < 0.5, (2 * draw) ** power - 1, 1 - (2 - 2 * draw) ** power)
        mutants = genes.copy()
        mutants[row, gene] += step * problem.span[gene]
        return mutants
