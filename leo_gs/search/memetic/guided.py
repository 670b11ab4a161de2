"""The local search for measures that have a `Guide`: dear to score, but smooth.

Stations are first exchanged among the coarse candidates, which the guide ranks all at once. Then all
slide downhill together, by stochastic gradient descent. Both steps look at only a few of the guide's
parts at a time, and only their outcome is judged exactly.
"""

import numpy as np
from scipy.spatial import KDTree

from leo_gs.earth import Floats, lat_lon, vertical
from leo_gs.evaluation.judge import standing
from leo_gs.measures.base import Guide
from leo_gs.search.candidates import PER_FOOTPRINT
from leo_gs.search.memetic.mover import Mover
from leo_gs.search.memetic.pools import Pools
from leo_gs.search.memetic.task import Improvement
from leo_gs.search.space import Layout, Space
from leo_gs.setting.antennas import Antennas

# These were set by trial on the scenarios global_orbit and regional_orbit_15.
#: The steps of one descent, and the estimated seconds of the parts that each step looks at.
_STEPS, _STEP_SECONDS = 100, 0.005
#: The seconds of the parts on which two networks are compared.
_COMPARING_SECONDS = 0.012
#: The length of a descent's first step from nothing and the shortest from a parent, and that of its
#: last step, in footprints.
_LONGEST, _SHORTEST, _LAST = 0.5, 0.05, 0.015
#: The share of its last heading that a station keeps, and the steps over which a usual slope is learnt.
_MOMENTUM, _MEMORY = 0.7, 10
#: A station aims at a point that may be at sea, and stands on the nearest site. Each step draws the
#: aim this much back to the site, so only a steady pull carries it across to other land.
_LEAK = 0.15
#: Exchanges in one improvement, and where hosts are too few to slide among.
_EXCHANGES, _EXCHANGES_ONLY, _HOSTS_TO_SLIDE = 1, 24, 500
#: The best-ranked sites that are tried when a station is added, and the stations when one is dropped.
_TRIED, _TRIED_TO_DROP = 4, 12
#: The share of children that take part of the Earth from a second parent.
_CROSSOVER = 0.4
#: With several needs, a descent pauses so often to weigh them anew by an exact judgement.
_ROUNDS = 4
#: For a resilient goal, a descent guards so many stations, and picks them anew every so many steps.
_GUARDED, _GUARD_STEPS = 3, 12
#: Steps are whole multiples of this share of their length, and estimates keep so many digits. What
#: lies beyond depends on the processor.
_GRAIN, _DIGITS = 1 / 16, 5


class Steering:
    """The needs that have guides, as one estimate: the weighted sum of their losses' logarithms."""

    def __init__(self, job: Improvement) -> None:
        self.job, self.space = job, job.space
        self.guides: dict[Guide, int] = {}
        self._unguided = []
        for n, need in enumerate(self.space.judge.needs):
            if n or not self.space.seeks_fewest:
                if guide := need.guide(self.space.setting):
                    self.guides.setdefault(guide, n)
                elif n:
                    self._unguided.append(need)
        inherited = job.task.parents[0].emphasis if job.task.parents else ()
        self.emphasis = np.array(inherited if len(inherited) == len(self.guides) else [1.0] * len(self.guides))
        self.draw(_COMPARING_SECONDS)

    def draw(self, seconds: float) -> None:
        """Choose the parts that later estimates look at: one from each of some equal runs."""
        self._parts = []
        for guide in self.guides:
            count = np.clip(round(seconds / guide.part_seconds), 1, guide.parts)
            edges = np.arange(count + 1) * guide.parts // count
            self._parts.append(self.job.rng.integers(edges[:-1], edges[1:]))

    def estimate(self, network: Antennas) -> float:
        """Return the estimate for a network with every station working."""
        losses = [guide.loss(network, parts) for guide, parts in zip(self.guides, self._parts, strict=True)]
        return round(float(self.emphasis @ np.log(losses)), _DIGITS)

    def without_each(self, network: Antennas, stations: np.ndarray | None = None) -> Floats:
        """Return the estimate with each of some `stations` down, by default each of all."""
        everyone = np.arange(len(network.sites))
        downs = everyone if stations is None else stations
        return np.array([self.estimate(network.take(everyone != down)) for down in downs])

    def rank(self, network: Antennas) -> tuple[float, float]:
        """Return what orders networks: the `shortfall`, then the estimate that the goal is about."""
        resilient = self.space.goal.resilient
        return self.shortfall(network), self.without_each(network).max() if resilient else self.estimate(network)

    def shortfall(self, network: Antennas) -> float:
        """Return by how much the requirements that have no guide are missed."""
        days = [self.space.setting.day, *self.job.hard_days] if self._unguided else []
        tables = [standing(self._unguided, day, network, self.space.goal.resilient) for day in days]
        return sum(np.maximum(table[:, 1], 0).sum() for table in tables)

    def slope(self, network: Antennas) -> Floats:
        """Return the estimate's derivative by each station's vertical."""
        weighed = zip(self.emphasis, self.guides, self._parts, strict=True)
        return np.sum([weight * guide.slope(network, parts) for weight, guide, parts in weighed], axis=0)

    def gains(self, network: Antennas, sites: Antennas) -> Floats:
        """Return each site's promise, from 0 to 1."""
        gains = [guide.gains(network, parts, sites) for guide, parts in zip(self.guides, self._parts, strict=True)]
        shares = [gain / (gain.max() or 1) for gain in gains]
        return np.average(shares, axis=0, weights=self.emphasis).round(3)

    def judge(self, layout: Layout) -> None:
        """Have a network judged exactly, and weigh more those requirements that it misses."""
        strains = self.job.note(layout, self.emphasis).strains
        self.job.settle()
        for place, n in enumerate(self.guides.values()):
            if n and len(self.guides) > 1:
                # A weight doubles for a miss of 5%, and aims at 1% to spare.
                change = 2 ** np.clip(round(2 * strains[n] + 0.2, 2), -1, 2)
                self.emphasis[place] = np.clip(self.emphasis[place] * change, 0.01, 100)


class Exchanger(Mover):
    """Adds and drops stations by the guides."""

    def __init__(self, steering: Steering) -> None:
        super().__init__(steering.job, steering.space.shared(Pools).coarse)
        self.steering, self.at_random = steering, False

    def worth(self, sites: np.ndarray, held: bool) -> Floats:
        if self.at_random or len(sites) == 1 or self.job.done:
            return self.rng.random(len(sites))
        steering, table = self.steering, self.pool.antennas
        if held:
            worth, now = np.full(len(sites), np.inf), steering.estimate(table.take(self.chosen))
            for n in self.rng.permutation(len(sites))[:_TRIED_TO_DROP]:
                rest = table.take(self.chosen[self.chosen != sites[n]])
                worth[n] = steering.estimate(rest) - now + steering.shortfall(rest)
            return worth
        worth = np.full(len(sites), -np.inf)
        promise = steering.gains(table.take(self.chosen), table.take(sites))
        # The ranking is rough and neighbours rank alike, so the sites tried lie ever farther down it.
        places = np.geomspace(1, max(_TRIED, len(sites) / 10), _TRIED).round().astype(int) - 1
        for n in np.argsort(-promise, kind="stable")[np.unique(places.clip(max=len(sites) - 1))]:
            more = table.take(np.r_[self.chosen, sites[n]])
            worth[n] = -steering.estimate(more) - steering.shortfall(more)
        return worth

    def cross(self, mate: Layout) -> None:
        """Take a mate's stations in place of our own, in the half of the Earth round one of them."""
        theirs, up = self.pool.nearest(mate), self.pool.verticals
        near = np.einsum("sx,x->s", up, up[self.rng.choice(theirs)]).round(9)
        edge = np.median(near[theirs])
        self.reset(self.apart(np.r_[theirs[near[theirs] > edge], self.placed[near[self.placed] <= edge]]))

    def exchange(self) -> None:
        """Move a station to the best free site, if that is better; under a budget, at times two."""
        steering, before = self.steering, self.chosen
        steering.draw(_COMPARING_SECONDS)
        moved = self.rng.integers(1, 3) if np.isfinite(self.job.task.budget) else 1
        self.reset(self.rng.permutation(self.placed)[moved:])
        # Now and then any site gets its turn, since the guides know nothing of the other needs.
        self.at_random = self.rng.random() < 1 / _TRIED
        filled, self.at_random = self.resize(len(before)), False
        networks = (self.pool.antennas.take(sites) for sites in (self.chosen, before))
        if not filled or steering.rank(next(networks)) >= steering.rank(next(networks)):
            self.chosen = before


class Descent:
    """All placed stations on their way downhill, each by its own usual slope, as in Adam."""

    def __init__(self, steering: Steering, layout: Layout) -> None:
        self.steering, self.space, self.layout = steering, steering.space, layout
        self._aim = vertical(layout.lat, layout.lon)
        self._heading, self._usual = np.zeros_like(self._aim), np.zeros((len(self._aim), 1))
        self._steps, self._guarded = 0, np.empty(0, int)
        self._shortfall = steering.shortfall(self.space.antennas(layout))

    def step(self, length: float, seconds: float) -> None:
        """Move each station by up to about `length` radians, on the slope of `seconds` of parts."""
        self.steering.draw(seconds)
        up = vertical(self.layout.lat, self.layout.lon)
        slope = self._slope()[self.space.kept :]
        slope -= up * np.einsum("sx,sx->s", slope, up)[:, None]
        self._steps += 1
        self._heading += (1 - _MOMENTUM) * (slope - self._heading)
        self._usual += ((slope**2).sum(axis=1, keepdims=True) - self._usual) / min(self._steps, _MEMORY)
        stride = np.round(self._heading / np.sqrt(self._usual + 1e-30) / _GRAIN) * _GRAIN
        # A station that sees nothing has no slope, and wanders until it does.
        stride += (self._usual == 0) * self.steering.job.rng.normal(size=stride.shape)
        self._aim = self._spread(self._aim + _LEAK * (up - self._aim) - length * stride)
        self._move(_nearest_sites(self.space, self._aim))

    def _slope(self) -> Floats:
        network = self.space.antennas(self.layout)
        if not self.space.goal.resilient:
            return self.steering.slope(network)
        if self._steps % _GUARD_STEPS == 0:
            self._guarded = np.argsort(-self.steering.without_each(network), kind="stable")[:_GUARDED]
        working = np.arange(len(network.sites)) != self._guarded[self._steps % len(self._guarded)]
        slope = np.zeros((len(working), 3))
        slope[working] = self.steering.slope(network.take(working))
        return slope

    def _spread(self, aim: Floats) -> Floats:
        """Return unit vectors near `aim` that keep the spacing, by pushing near pairs apart."""
        # A little more than the spacing, so that rounding and the shore seldom undo it.
        room = 1.002 * np.sqrt(max(2 - 2 * self.space.closest, 0))
        for _ in range(_MEMORY):
            aim = aim / np.linalg.norm(aim, axis=1, keepdims=True)
            lines = aim[:, None] - np.vstack([aim, self.space.fixed_antennas.verticals])
            apart = np.linalg.norm(lines, axis=2, keepdims=True)
            if not (push := np.maximum(room - apart, 0) * lines / (apart + 1e-12)).any():
                break
            aim = aim + 0.6 * push.sum(axis=1)
        return aim / np.linalg.norm(aim, axis=1, keepdims=True)

    def _move(self, wanted: Layout) -> None:
        """Go to `wanted`, but for the stations that would break a rule or harm another need."""
        space, job, old = self.space, self.steering.job, self.layout
        moving = np.ones(len(old.lat), bool)
        while moving.any():
            layout = Layout(
                np.where(moving, wanted.lat, old.lat),
                np.where(moving, wanted.lon, old.lon),
                None if old.hosts is None else np.where(moving, wanted.hosts, old.hosts),  # type: ignore[arg-type]
            )
            network = space.antennas(layout)
            closeness = np.einsum("ax,bx->ab", network.verticals[space.kept :], network.verticals)
            clashing = moving & ((closeness > min(space.closest, 1 - 1e-14)).sum(axis=1) > 1)
            if clashing.any():
                moving[np.flatnonzero(clashing)[-1]] = False
            elif space.cost(layout) > job.task.budget:
                dearer = space.costs[layout.hosts] - space.costs[old.hosts]
                moving[dearer.argmax()] = False
            elif (shortfall := self.steering.shortfall(network)) > self._shortfall:
                moving &= job.rng.random(len(moving)) < 0.5
            else:
                self.layout, self._shortfall = layout, shortfall
                return


def _host_tree(space: Space) -> KDTree:
    return KDTree(vertical(space.sites.lat, space.sites.lon))


def _nearest_sites(space: Space, aim: Floats) -> Layout:
    if space.hosts is None:
        return Layout(*space.territory.nearest(*lat_lon(aim)))
    return space.sites.take(space.shared(_host_tree).query(aim)[1])


def guide_downhill(job: Improvement, start: Layout | None) -> None:
    """Improve a network from `start`, or from random sites."""
    space, task, rng, steering = job.space, job.task, job.rng, Steering(job)
    slides = space.hosts is None or len(space.costs) >= _HOSTS_TO_SLIDE
    mover = Exchanger(steering)
    mover.at_random = start is None and slides
    if start is not None:
        mover.start_from(start)
        if job.placed and len(task.parents) > 1 and rng.random() < _CROSSOVER:
            mover.cross(task.parents[1].layout if len(task.parents[1].layout.lat) else mover.layout)
    if not mover.fill():
        return
    mover.at_random = False
    rounds = 1 if len(steering.guides) == 1 or task.sketch else _ROUNDS
    if not job.placed:
        steering.judge(mover.layout)
    elif slides:
        for _ in range(0 if start is None else round(task.effort * _EXCHANGES)):
            mover.exchange()
        footprint = min(space.footprint, PER_FOOTPRINT * space.shared(Pools).spacing or np.inf)
        first = _LONGEST * (_SHORTEST / _LONGEST) ** (start is not None and rng.random())
        lengths = footprint * np.geomspace(first, _LAST, int(np.ceil(task.effort * _STEPS)))
        descent = Descent(steering, mover.layout)
        for stage in np.array_split(lengths, min(rounds, len(lengths))):
            for length in stage:
                if not job.done:
                    descent.step(length, _STEP_SECONDS)
            steering.judge(descent.layout)
    else:
        for _ in range(rounds):
            for _ in range(int(np.ceil(task.effort * _EXCHANGES_ONLY / rounds))):
                if not job.done:
                    mover.exchange()
            steering.judge(mover.layout)
