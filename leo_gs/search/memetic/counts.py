"""Which numbers of stations the next generation should try."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from leo_gs.evaluation.judge import PERFECT
from leo_gs.search.space import Space

#: A sketch's shortfall that polishing can usually make up, as seen on the paper's scenarios.
_NEARLY = 0.35
#: The first generation tries from and to these shares of a promising sketch's count.
_BELOW_SKETCH, _ABOVE_SKETCH = 0.85, 1.1
#: Steps from the best count so far, in turn, where cost decides: dearer hosts may need fewer.
_AROUND_BEST = (0, 1, -1, 2, 0, -2, 1, 3)
#: On a smooth front, the share of tasks for the counts that lag most. With none, `global_orbit`
#: ended with counts missing, and 0.2% worse on average.
_LAGGING_SHARE = 3 / 8
#: A prime above any number of counts, so that its multiples visit every count of a front in turn.
_STRIDE = 7919


class Standing(NamedTuple):
    """One network of the front."""

    stations: int
    shortfall: float
    loss: float


@dataclass
class Counts:
    """What has been tried so far. Its fields are all that a checkpoint needs."""

    #: Counts that have a network, that had a full improvement, and whose stations found no room.
    held: set[int] = field(default_factory=set)
    polished: set[int] = field(default_factory=set)
    crowded: set[int] = field(default_factory=set)
    #: The fewest stations that met the needs after each generation; 0 if none did.
    fewest: list[int] = field(default_factory=list)

    def next(self, space: Space, front: list[Standing], budget: float, tasks: int) -> list[int]:
        """Return a count for each task, given the `front` from its best network to its worst."""
        low, high = space.counts
        high = min(high, max(self.held)) if self.crowded else high
        met = [network for network in front if not network.shortfall]
        if space.goal.minimize == "cost" or (space.goal.budget and not space.goal.front):
            return self._for_money(
                front[0].stations, low, min(high, space.affordable(budget)), tasks
            )
        if space.seeks_fewest:
            if not met:
                return self._upward(low, high, tasks)
            return self._downward(front, max(low, space.kept), tasks)
        unbeatable = min(
            (network.stations for network in met if not network.loss), default=high + 1
        )
        if high == space.kept and self.fewest:
            return []
        if low == high:
            return [low] * tasks if unbeatable > high else []
        return self._along_front(space, front, low, min(high, unbeatable - 1), tasks)

    def _for_money(self, best: int, low: int, high: int, tasks: int) -> list[int]:
        if not self.fewest or high < low:
            return _spread(max(low, high // 2), high, tasks)
        return np.clip(best + np.resize(_AROUND_BEST, tasks), low, high).tolist()

    def _upward(self, low: int, high: int, tasks: int) -> list[int]:
        """Nothing has met the needs. Polishing may do what sketches could not, even with fewer."""
        most = max(self.held)
        if not self.polished:
            return _spread(max(low, most // 2), most, tasks)
        return _spread(most, min(high, most + 1 + most // 8), tasks)

    def _downward(self, front: list[Standing], low: int, tasks: int) -> list[int]:
        """Close in on the fewest stations from above."""
        fewest = min(network.stations for network in front if not network.shortfall)
        if fewest <= low:
            return []
        if not self.polished:
            # Sketches are unpolished, so one that comes near is a better guide than one that meets.
            near = min(network.stations for network in front if network.shortfall < _NEARLY)
            top = min(fewest - 1, int(_ABOVE_SKETCH * near))
            return _spread(max(low, int(_BELOW_SKETCH * near)), max(low, top), tasks)
        # A sketch's failure says little. Nor does any while the count is still falling fast.
        failed = max((count for count in self.polished if count < fewest), default=low)
        fall = self.fewest[-2] - fewest if len(self.fewest) > 1 else 0
        overlap = 1 + 4 // (len(self.fewest) + 1)
        depth = min(max(fewest - failed + overlap, fall // 2), fewest // 2 + 1)
        skew = 1 if depth > 4 else 2
        return [max(low, fewest - 1 - int(depth * (n / tasks) ** skew)) for n in range(tasks)]

    def _along_front(
        self, space: Space, front: list[Standing], low: int, top: int, tasks: int
    ) -> list[int]:
        """Fill the front, then share the tasks between its thresholds and all the rest in turn."""
        if not self.fewest:
            return sorted(set(_spread(low, top, 2 * tasks)))
        if missing := sorted(set(range(low, top + 1)) - self.held - self.crowded):
            return missing
        met = [network for network in front if not network.shortfall]
        # One station fewer than a threshold might yet pass it, and 100% might be made roomier.
        full = [network.stations for network in met if network.loss <= PERFECT]
        edges = [min(full) + n for n in (0, 0, 1, 1, 2) if min(full) + n <= top + 1] if full else []
        if space.goal.require and met:
            edges.append(min(network.stations for network in met))
        counts = [edge - 1 for edge in edges if edge > low for _ in range(max(1, tasks // 5))]
        if space.needs[0].guide(space.setting):
            counts += _by_lag(front, low, top)[: int(_LAGGING_SHARE * tasks)]
        first = (len(self.fewest) - 1) * tasks
        turns = range(first, first + tasks - len(counts)) if top >= low else ()
        return counts + [low + turn * _STRIDE % (top - low + 1) for turn in turns]


def _by_lag(front: list[Standing], low: int, top: int) -> list[int]:
    """Order the counts of a smooth loss by how far each lags behind the better of its neighbours.

    Counts that are off the front, because fewer stations do as well, come first.
    """
    scaled = {n.stations: for_its_size(n.loss, n.stations) for n in reversed(front) if n.loss}

    def lag(count: int) -> float:
        if count not in scaled:
            return np.inf
        return scaled[count] - min(scaled.get(count + step, np.inf) for step in (-1, 1))

    return sorted(range(low, top + 1), key=lag, reverse=True)


def for_its_size(loss: float, stations: int) -> float:
    """Return what compares smooth losses across counts, as if they fell with the count's root.

    The error of a mean does so. Digits that depend on the processor are dropped.
    """
    return float(np.log(loss**2 * stations).round(4))


def _spread(low: int, high: int, tasks: int) -> list[int]:
    return np.linspace(high, low, tasks).round().astype(int).tolist() if high >= low else []
