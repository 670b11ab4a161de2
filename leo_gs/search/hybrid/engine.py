"""Run one of the paper's algorithms a generation at a time, and save and restore it."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from leo_gs.earth import Floats
from leo_gs.parallel import Workers
from leo_gs.scenario.keys import Search
from leo_gs.search.hybrid.algorithms import METHODS
from leo_gs.search.hybrid.pareto import dominance
from leo_gs.search.hybrid.problem import Deployment
from leo_gs.search.hybrid.vectors import Individual
from leo_gs.search.space import Layout, Space

#: The paper's populations for a free count (Algorithm 1) and a fixed one (Algorithm 2).
POPULATION_FREE, POPULATION_FIXED, GENERATIONS = 300, 150, 30
_GROUPS = ("population", "archive", "leaders")
_NUMBERS = ("inertia", "ideal_point")


class PaperEngine:
    """A Platypus `algorithm` on the deployment problem, and the front of all that it has scored."""

    finished = False

    def __init__(self, space: Space, search: Search) -> None:
        self.space, self.problem, self.seed = space, Deployment(space), search.seed
        size = search.population or (POPULATION_FREE if self.problem.free else POPULATION_FIXED)
        self.algorithm = METHODS[search.method](self.problem, size)
        self.generations = GENERATIONS if search.generations is None else search.generations
        self.generation, self.nfe = -1, 0
        self.workers, self.deadline = Workers(), np.inf
        self.on_progress: Callable[[float], None] = lambda _share: None
        self.problem.on_scored = self._admit
        #: A row for each network on the front: count, loss, 1/spacing, violation, then its genes.
        self._front = np.empty((0, 4 + len(self.problem.lower)))

    def step(self) -> None:
        """Run one generation, on random numbers that depend on the seed and its number alone."""
        self.problem.rng = np.random.default_rng([self.seed, self.generation + 1])
        self.algorithm.step()
        self.generation += 1

    def layouts(self) -> list[Layout]:
        """Return the networks on the front that keep the spacing."""
        return [self.problem.layout(row[4:]) for row in self._front if not row[3]]

    def points(self) -> Floats:
        """Return the count, shortfall and loss of each of `layouts`."""
        kept = self._front[self._front[:, 3] == 0]
        return kept[:, [0, 3, 1]]

    def prepare(self) -> None:
        """Load the kernels, so that the clock is spent on searching."""
        problem = Deployment(self.space)
        problem.score(problem.repair(problem.random(1), None))

    def _admit(self, genes: Floats, scores: Floats, violations: Floats) -> None:
        rows = np.vstack([self._front, np.column_stack([scores, violations, genes])])
        rows = rows[~dominance(rows[:, :3], rows[:, 3]).any(axis=0)]
        self._front = rows[np.unique(rows[:, :3], axis=0, return_index=True)[1]]
        self.nfe += len(genes)
        self.on_progress(0.0)

    def _parts(self) -> list[Any]:
        inner = (getattr(self.algorithm, name, None) for name in ("nsga3", "spea2", "mopso"))
        return [self.algorithm, *filter(None, inner)]

    def state(self) -> dict[str, Any]:
        """Return all that is needed to carry on, as plain data."""
        groups = [
            {n: getattr(part, n) for n in _GROUPS if hasattr(part, n)} for part in self._parts()
        ]
        held = [individual for own in groups for group in own.values() for individual in group]
        index = {
            one: n for n, one in enumerate(dict.fromkeys(held + [i.best for i in held if i.best]))
        }
        return {
            "front": _packed(self._front),
            "individuals": [
                [
                    _packed(one.variables[0]),
                    one.objectives,
                    one.constraint_violation,
                    None if one.velocity is None else _packed(one.velocity),
                    index.get(one.best),
                ]
                for one in index
            ],
            "groups": [
                {n: [index[one] for one in group] for n, group in own.items()} for own in groups
            ],
            "numbers": [
                {n: np.asarray(getattr(part, n)).tolist() for n in _NUMBERS if hasattr(part, n)}
                for part in self._parts()
            ],
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Carry on from `state`."""
        saved = state["individuals"]
        everyone = [Individual(self.problem, _unpacked(row[0]), *row[1:3]) for row in saved]
        for one, (*_, velocity, best) in zip(everyone, saved, strict=True):
            one.velocity = None if velocity is None else _unpacked(velocity)
            one.best = None if best is None else everyone[best]
        for part, groups, numbers in zip(
            self._parts(), state["groups"], state["numbers"], strict=True
        ):
            vars(part).update({n: [everyone[i] for i in groups[n]] for n in _GROUPS if n in groups})
            vars(part).update({n: numbers[n] for n in _NUMBERS if n in numbers})
        self._front = _unpacked(state["front"]).reshape(-1, self._front.shape[1])
        self.algorithm.nfe = self.nfe


def _packed(values: Floats) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text), "<f8").copy()
