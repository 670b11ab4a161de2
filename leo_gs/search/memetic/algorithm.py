"""The memetic search: Platypus keeps the population and the front, and annealing improves them."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from platypus import AbstractGeneticAlgorithm, Archive, Problem, Solution

from leo_gs.earth import Floats, vertical
from leo_gs.parallel import Workers
from leo_gs.scenario.keys import Search
from leo_gs.scenario.load import refusal
from leo_gs.search.memetic.improve import Member, Task, improve
from leo_gs.search.needs import PERFECT
from leo_gs.search.space import Layout, Space

POPULATION = 8
#: Generations for one count of stations, and for a search over counts.
GENERATIONS, GENERATIONS_OVER_COUNTS = 6, 10
_MATES = 3
#: A shortfall that polishing can usually make up.
_NEARLY = 0.35
#: The effort of the first, rough networks.
_SKETCH = 0.08
#: Networks whose stations lie this share of a footprint apart, on average, count as one.
_ALIKE = 0.06


class Memetic(AbstractGeneticAlgorithm):
    """Each generation improves `population_size` networks, at the counts where it matters most.

    The population holds the best few unlike networks of each count. `archive` is the front of
    size against shortfall and loss, where size is the count or the cost.
    """

    def __init__(self, space: Space, search: Search) -> None:
        super().__init__(Problem(1, 3), search.population or POPULATION)
        low, high = space.counts
        self.space, self.effort, self.seed = space, search.effort, search.seed
        usual = GENERATIONS if low == high else GENERATIONS_OVER_COUNTS
        self.generations = usual if search.generations is None else search.generations
        if search.time_limit:
            # Short improvements leave time for several generations.
            self.effort *= min(1.0, search.time_limit.total_seconds() / 30 / max(1, low / 60))
        self.population: list[Solution] = []
        self.archive = Archive()
        self.generation = -1
        #: Counts at which stations could not be placed.
        self.crowded: set[int] = set()
        self.workers, self.deadline = Workers(), np.inf
        self.on_progress: Callable[[float], None] = lambda _share: None

    @property
    def finished(self) -> bool:
        """Whether no further generation could do better."""
        return self.generation >= 0 and not self._counts()

    @property
    def algorithm(self) -> "Memetic":
        """The Platypus algorithm."""
        return self

    def prepare(self) -> None:
        """Build the candidates and load the kernels, so that the clock is spent on searching."""
        improve(
            self.space.scenario, Task((0,), min(self.space.kept + 1, self.space.counts[1]), 1e-6)
        )

    def step(self) -> None:
        """Run one generation."""
        super().step()
        self.result = self.archive

    def initialize(self) -> None:
        """Start from scratch, at counts that a greedy design suggests."""
        self._first_design()
        self.iterate()

    def iterate(self) -> None:
        """Breed and improve a generation."""
        rng = np.random.default_rng([self.seed, self.generation + 1])
        counts = self._counts()
        effort = self.effort * min(1.0, 3 * self.population_size / max(len(counts), 1))
        tasks = [
            Task(
                tuple(rng.integers(2**32, size=4).tolist()),
                count,
                effort,
                self._budget,
                self._parents(count, rng),
                self.deadline,
            )
            for count in counts
        ]
        members = self.workers.map(partial(improve, self.space.scenario), tasks)
        for done, (task, member) in enumerate(zip(tasks, members, strict=True), 1):
            if member or time.time() <= self.deadline:
                self._admit(task.count, member)
            self.on_progress(done / len(tasks))
        self.generation += 1

    def layouts(self) -> list[Layout]:
        """Return the best network of each count on the front."""
        return [solution.variables[0].layout for solution in self._front()]

    def _front(self) -> list[Solution]:
        best: dict[int, Solution] = {}
        for solution in sorted(self.archive, key=self._rank):
            best.setdefault(self._count(solution), solution)
        return [best[count] for count in sorted(best)]

    def points(self) -> Floats:
        """Return the count, shortfall and loss of each of `layouts`."""
        return np.array([[self._count(s), *s.objectives[1:]] for s in self._front()]).reshape(-1, 3)

    def state(self) -> dict[str, Any]:
        """Return all that is needed to carry on, as plain data."""

        def plain(solution: Solution) -> list[Any]:
            layout, _, emphasis = solution.variables[0]
            return [layout.plain(), emphasis.tolist()]

        return {
            "population": [plain(solution) for solution in self.population],
            "archive": [plain(solution) for solution in self.archive],
            "crowded": sorted(self.crowded),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Carry on from `state`."""

        def solution(plain: list[Any], emphasis: list[float]) -> Solution:
            layout = Layout.from_plain(plain)
            verdict = self.space.judge(self.space.antennas(layout))
            return self._solution(Member(layout, verdict, np.array(emphasis)))

        self.population = [solution(*saved) for saved in state["population"]]
        self.archive = Archive()
        self.archive += [solution(*saved) for saved in state["archive"]]
        self.crowded = set(state["crowded"])

    def _first_design(self) -> None:
        """Sketch networks, larger each time, until the requirements are met or more don't help."""
        space, (count, high) = self.space, self.space.counts
        shortfalls: list[float] = []
        while True:
            sketch = Task(
                (self.seed, count), count, _SKETCH * min(self.effort, 1), self._budget, sketch=True
            )
            member = improve(space.scenario, sketch)
            if member is None and not self.population:
                raise refusal(
                    space.scenario,
                    "goal",
                    f"found no {count} stations that keep the spacing and the budget; relax one",
                )
            self._admit(count, member)
            self.on_progress(0.0)
            if not (member and space.seeks_fewest and member.verdict.shortfall and count < high):
                return
            if count > space.kept + space.plenty:
                shortfalls.append(member.verdict.shortfall)
            if len(shortfalls) > 3 and min(shortfalls[-3:]) > 0.9 * min(shortfalls[:-3]):
                return
            count = min(high, count + max(1, (count - space.kept) // 5))

    def _solution(self, member: Member) -> Solution:
        solution = Solution(self.problem)
        solution.variables[0] = member
        by_cost = self.space.goal.minimize == "cost"
        size = self.space.cost(member.layout) if by_cost else self._count(solution)
        solution.objectives[:] = [size, member.verdict.shortfall, member.verdict.loss]
        solution.evaluated = True
        return solution

    def _count(self, solution: Solution) -> int:
        return self.space.kept + len(solution.variables[0].layout.lat)

    def _rank(self, solution: Solution) -> tuple[float, ...]:
        size, shortfall, loss = solution.objectives[:]
        return (
            (shortfall, loss) if shortfall else (0.0, size if self.space.seeks_fewest else 0, loss)
        )

    def _admit(self, count: int, member: Member | None) -> None:
        """Add a member, and keep at its count the best few that are unlike each other."""
        self.nfe += 1
        if member is None:
            self.crowded.add(count)
            return
        newcomer = self._solution(member)
        self.archive.add(newcomer)
        kept: list[Solution] = []
        for rival in sorted([*self._at(count), newcomer], key=self._rank):
            if len(kept) < self.population_size and not any(self._alike(rival, s) for s in kept):
                kept.append(rival)
        self.population = [s for s in self.population if self._count(s) != count] + kept

    def _alike(self, first: Solution, second: Solution) -> bool:
        one, other = (s.variables[0].layout for s in (first, second))
        if one.hosts is not None or not len(one.lat):
            return set(zip(one.lat, one.lon, strict=True)) == set(
                zip(other.lat, other.lon, strict=True)
            )
        closeness = np.einsum(
            "ax,bx->ab", vertical(one.lat, one.lon), vertical(other.lat, other.lon)
        )
        apart = np.arccos(np.minimum(closeness.max(axis=1), 1)).mean()
        return bool(apart < _ALIKE * 27 * self.space.spacing)

    def _at(self, count: int) -> list[Solution]:
        return [solution for solution in self.population if self._count(solution) == count]

    def _parents(self, count: int, rng: np.random.Generator) -> tuple[Member, ...]:
        """Choose by tournament among the count's own members and its neighbours' best."""
        if self.generation < 0 or rng.random() < 0.1:
            return ()
        held = sorted({self._count(s) for s in self.population}, key=lambda n: (abs(n - count), -n))
        pool = self._at(held[0])
        for place, other in enumerate(held[1:5]):
            pool.insert(2 * place + 1, self._at(other)[0])
        first = int(rng.integers(len(pool), size=2).min())
        mates = [n for n in rng.permutation(len(pool)) if n != first][:_MATES]
        return tuple(pool[n].variables[0] for n in (first, *mates))

    @property
    def _budget(self) -> float:
        """The most that may be spent: when cost is the question, less than the best so far."""
        budget = self.space.goal.budget or np.inf
        met = [s.objectives[0] for s in self.archive if not s.objectives[1]]
        if self.space.goal.minimize == "cost" and met:
            return min(budget, min(met) * (1 - 1e-9))
        return budget * (1 + 1e-12)

    def _counts(self) -> list[int]:
        """Return the count of stations for each task of the next generation."""
        space, size = self.space, self.population_size
        low, high = space.counts
        high = min(high, max(self._count(s) for s in self.population) if self.crowded else high)
        met = [s for s in self.archive if not s.objectives[1]]
        perfect = min((self._count(s) for s in met if not s.objectives[2]), default=high + 1)
        if space.goal.minimize == "cost" or (space.goal.budget and not space.goal.front):
            high = min(
                high, space.kept + int(np.sum(np.cumsum(np.sort(space.costs)) <= self._budget))
            )
            if self.generation < 0 or high < low:
                return _spread(max(low, high // 2), high, size)
            best = self._count(min(self.archive, key=self._rank))
            return [
                int(np.clip(best + (0, 1, -1, 2, 0, -2, 1, 3)[n % 8], low, high))
                for n in range(size)
            ]
        if space.seeks_fewest:
            return self._below(min((self._count(s) for s in met), default=None), low, high, size)
        if high == space.kept and self.generation >= 0:
            return []
        if low == high:
            return [low] * size if perfect > high else []
        return self._along_front(low, high, perfect, met)

    def _below(self, fewest: int | None, low: int, high: int, tasks: int) -> list[int]:
        """Return counts that close in on the fewest stations from above."""
        if fewest is None:
            most = max(self._count(s) for s in self.population)
            return _spread(
                most, min(high, most + 1 + most // 8) if self.generation >= 0 else most, tasks
            )
        if fewest <= max(low, self.space.kept):
            return []
        if self.generation < 0:
            # Sketches are unpolished, so one that comes near is a better guide than one that meets.
            near = min(self._count(s) for s in self.archive if s.objectives[1] < _NEARLY)
            return _spread(
                max(low, int(0.85 * near)), max(low, min(fewest - 1, int(1.1 * near))), tasks
            )
        failed = max((n for s in self.population if (n := self._count(s)) < fewest), default=low)
        depth = fewest - max(failed - 1 - 4 // (self.generation + 2), int(0.85 * fewest) - 1)
        skew = 1 if depth > 4 else 2
        return [max(low, fewest - 1 - int(depth * (n / tasks) ** skew)) for n in range(tasks)]

    def _along_front(self, low: int, high: int, perfect: int, met: list[Solution]) -> list[int]:
        """Fill the front, then share the tasks between its thresholds and all the rest in turn."""
        size, top = self.population_size, min(high, perfect - 1)
        if self.generation < 0:
            return sorted(set(_spread(low, top, 2 * size)))
        if missing := [n for n in range(low, top + 1) if not self._at(n) and n not in self.crowded]:
            return missing
        # One station fewer than a threshold might yet pass it, and 100% might be made roomier.
        full = [self._count(s) for s in met if s.objectives[2] <= PERFECT]
        edges = [min(full) + n for n in (0, 0, 1, 1, 2) if min(full) + n <= top + 1] if full else []
        if self.space.goal.require and met:
            edges.append(min(self._count(s) for s in met))
        counts = [edge - 1 for edge in edges if edge > low for _ in range(max(1, size // 5))]
        turns = range(self.generation * size, (self.generation + 1) * size - len(counts))
        return counts + [low + turn * 7919 % (top - low + 1) for turn in turns if top >= low]


def _spread(low: int, high: int, tasks: int) -> list[int]:
    return np.linspace(high, low, tasks).round().astype(int).tolist() if high >= low else []
