"""Choose among listed hosts for observing rates exactly, and prove how good a choice can be.

The integer program starts with the scenario's own day and no station down. Its answer is then tried
in full, and whatever it fails is added: another day, a station's failure, a budget passed by a
rounding. Every stage asks less than the question does, so its bound holds wherever the work stops.
"""

import contextlib
import copy
import itertools
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leo_gs.evaluation.judge import trials
from leo_gs.evaluation.other_days import ANY_DAY
from leo_gs.measures.base import ROUNDING
from leo_gs.measures.coverage import Rate
from leo_gs.model.setting.days import Day
from leo_gs.model.setting.setting import UNSEEN_DAYS
from leo_gs.search.proofs import selection
from leo_gs.search.proofs.demands import MOST_SIGHTINGS, Demand, Rows, demand, merged
from leo_gs.search.space import Layout, Space
from leo_gs.support.highs import Allowance, Exhausted

#: A value within this share of its bound is proven best. It is what HiGHS's tolerance leaves open.
PROVEN = 1e-11
#: The work of a proof, as `highs` counts it: about 20 s. It repeats exactly.
_WORK = 2e8
#: Without a time limit, the clock only guards against a solver that is stuck.
_MOST_SECONDS = 300.0
#: A stage solves at most so many programs. Each adds the worst few failures of the last answer,
#: and of each of those the worst few satellites, which keeps the program small.
_ROUNDS, _FAILURES_ADDED, _SATELLITES_ADDED = 40, 4, 4
#: A network may miss one unseen day, so of this many groups of them it holds on a whole one.
_DAY_GROUPS = round((1 - ANY_DAY) * UNSEEN_DAYS) + 1
#: The hosts from whose views the size of the program is estimated.
_PROBES = 64


class Proof(NamedTuple):
    """A layout better than the search's, if any, and the best count, cost or rate possible."""

    layout: Layout | None
    bound: float


def suits(space: Space) -> bool:
    """Tell whether a goal has one answer among hosts, turns on rates alone, and is small enough."""
    goal, (low, high) = space.goal, space.counts
    one_answer = space.seeks_fewest or low == high or (goal.budget and not goal.front)
    if (
        space.host_antennas is None
        or not one_answer
        or (goal.minimize == "cost" and not space.seeks_fewest)
        or not all(isinstance(need, Rate) for need in space.needs)
    ):
        return False
    stride = math.ceil(len(space.costs) / _PROBES)
    seen = space.setting.samples.footprints(space.host_antennas.take(np.s_[::stride]))
    return stride * int(np.bitwise_count(seen.bits).sum()) <= MOST_SIGHTINGS


def select_exactly(space: Space, start: Layout | None, seconds: float = math.inf) -> Proof | None:
    """Solve a goal that `suits`, from a `start` that meets its needs, within so many `seconds`.

    Return None if the program is too large, or if the time ran out before anything was proved.
    """
    end = time.monotonic() + min(seconds, _MOST_SECONDS)
    stages = 2 + _DAY_GROUPS if space.goal.any_day else 1

    def allowance(stages_left: int) -> Allowance:
        now = time.monotonic()
        return Allowance(_WORK / stages, now + (end - now) / stages_left)

    setting, first = space.setting, None if start is None else start.hosts
    own_day = _Stage(space)
    own_day.run([setting.day], first, allowance(min(stages, 2)))
    if own_day.bound == -math.inf:
        return None
    answer, bound = own_day, own_day.bound
    if space.goal.any_day:
        answer = copy.copy(own_day)
        answer.run(setting.search_days, first, allowance(1 + _DAY_GROUPS), confirm=True)
        # The unseen days go into the bound alone, never into the choice.
        unseen, groups = list(setting.unseen_days()), []
        for n in range(_DAY_GROUPS):
            groups.append(group := copy.copy(own_day))
            group.run(
                [setting.day, *unseen[n::_DAY_GROUPS]], answer.best, allowance(_DAY_GROUPS - n)
            )
        bound = min(group.bound for group in groups)
    better = answer.best is not None and answer.best is not first
    return Proof(
        space.sites.take(answer.best) if better else None,  # type: ignore[arg-type]
        bound if space.seeks_fewest else abs(bound),
    )


class _Failure(NamedTuple):
    """A need that a choice misses on a day, with the station that is `down` if there is one."""

    missed_by: float
    need: Rate
    day: Day
    down: int | None
    satellites: np.ndarray


class _Stage:
    """A program that grows until its answer holds on some days. A copy carries on by itself.

    Attributes
    ----------
    best, value
        The best hosts known to hold on all the days, and their `selection.value_of`.
    bound
        A value that no choice which holds on all the days is below.
    """

    def __init__(self, space: Space) -> None:
        self.space, self.bound, self.value = space, -math.inf, math.inf
        self.best: np.ndarray | None = None
        self._needs = [need for need in space.needs if isinstance(need, Rate)]
        self._demand: Demand | None = None
        self._too_dear: list[np.ndarray] = []
        #: The last program's answer, and the worst rate that the program saw in it.
        self._proposal: tuple[np.ndarray, float] | None = None

    def run(
        self,
        days: Sequence[Day],
        start: np.ndarray | None,
        allowance: Allowance,
        confirm: bool = False,
    ) -> None:
        """Solve for some days. With `confirm`, an answer must also pass the search's own judge."""
        self._days, self._allowance, self._confirm = days, allowance, confirm
        self.best, self.value = None, math.inf
        with contextlib.suppress(Exhausted):
            if start is not None:
                self.best = start if confirm else None
                self._consider(start, self._try(start, days)[0])
            if self._demand is None:
                for need in self._needs:
                    self._add(demand(self.space, need, self.space.setting.day, allowance))
                self._solve()
            for _ in range(_ROUNDS):
                if not self._learn() or self._proven:
                    break
                self._solve()

    @property
    def _proven(self) -> bool:
        return self.best is not None and self.value - self.bound <= PROVEN * abs(self.value)

    def _add(self, more: Demand) -> None:
        self._demand = more if self._demand is None else merged(self._demand, more)

    def _solve(self) -> None:
        assert self._demand is not None
        rows = Rows(self._demand)
        start = self.best if math.isfinite(self.value) else None
        chosen, bound = selection.solve(self.space, rows, self._too_dear, start, self._allowance)
        self.bound = max(self.bound, bound)
        self._proposal = None if chosen is None else (chosen, rows.variables(chosen)[-1])

    def _learn(self) -> bool:
        """Try the last answer in full. Tell whether the program has changed for it."""
        if self._proposal is None:
            return False
        space, (chosen, promised) = self.space, self._proposal
        if math.fsum(space.costs[chosen]) > space.budget:
            self._too_dear = [*self._too_dear, chosen]
            return True
        value, failures = self._try(chosen, self._days, promised)
        if self._confirm and value < self.value:
            verdict, hard_days = space.judge.audit(space.antennas(space.sites.take(chosen)))
            if verdict.shortfall:
                value, failures = math.inf, failures + self._try(chosen, hard_days)[1]
        # Costs are scaled to the best network known, so a far cheaper one calls for a new scale.
        rescale = space.goal.minimize == "cost" and value < self.value / 2
        if value < self.value and not space.goal.any_day:
            chosen, value = self._without_idle_hosts(chosen, value)
        self._consider(chosen, value)
        for failure in sorted(failures, key=lambda failure: -failure.missed_by)[:_FAILURES_ADDED]:
            self._add(self._demand_from(failure, chosen))
        return rescale or bool(failures)

    def _consider(self, chosen: np.ndarray, value: float) -> None:
        if value + ROUNDING * abs(value) < self.value:
            self.best, self.value = chosen, value

    def _without_idle_hosts(self, chosen: np.ndarray, value: float) -> tuple[np.ndarray, float]:
        """Drop, dearest first, the hosts that a budget had room for but that add nothing."""
        fewest = self.space.counts[0] - self.space.kept
        for host in chosen[np.argsort(-self.space.costs[chosen], kind="stable")]:
            fewer = chosen[chosen != host]
            if len(fewer) >= fewest and (without := self._try(fewer, self._days)[0]) <= value:
                chosen, value = fewer, without
        return chosen, value

    def _try(
        self, chosen: np.ndarray, days: Sequence[Day], promised: float = 0.0
    ) -> tuple[float, list[_Failure]]:
        """Return a choice's value, infinite if it misses a requirement, and where it falls short.

        The objective falls short where it is below the rate that was `promised`.
        """
        space, resilient = self.space, self.space.goal.resilient
        network = space.antennas(space.sites.take(chosen))
        stations = np.r_[: space.kept, space.kept + chosen].tolist() if resilient else []
        worst, failures = 1.0, []
        for day in days:
            self._allowance.check()
            cases = zip(stations or [None], trials(day, network, resilient), strict=True)
            for (down, trial), need in itertools.product(cases, self._needs):
                rates = day.samples.rates(day.samples.misses(trial.network, need.k))
                lacking = (need.target or promised) - ROUNDING - rates
                if need.target is None:
                    worst = rates.min(initial=worst)
                if (short := np.count_nonzero(lacking > 0)) > 0:
                    satellites = np.argsort(-lacking, kind="stable")[:short]
                    failures.append(_Failure(lacking.max(), need, day, down, satellites))
        if any(failure.need.target for failure in failures):
            return math.inf, failures
        return selection.value_of(space, chosen, worst), failures

    def _demand_from(self, failure: _Failure, chosen: np.ndarray) -> Demand:
        space, (_, need, day, down, satellites) = self.space, failure
        if need.target == 1:
            network = space.antennas(space.sites.take(chosen)).turned(-day.turn_deg)
            wanted = day.samples.multiplicity(network) < need.k + space.spare
        else:
            wanted = np.isin(day.samples.owner, satellites[:_SATELLITES_ADDED])
        return demand(space, need, day, self._allowance, np.flatnonzero(wanted), down)
