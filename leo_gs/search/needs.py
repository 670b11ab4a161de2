"""A goal as a list of needs, and the exact judgement of a network against them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from leo_gs.earth import Floats
from leo_gs.evaluation.scorer import spdop_ceiling
from leo_gs.scenario.goal_keys import Goal
from leo_gs.scenario.keys import Scenario
from leo_gs.setting.antennas import Antennas
from leo_gs.setting.samples import Samples, dense_samples, grid_samples, service_samples

#: The determinable share that a need on the service area's SPDOP implies, if none is stated.
DETERMINABLE = 0.999
#: A loss up to this is a rate of 100%, with more or fewer holes between the samples.
PERFECT = 1e-9
#: Shares are compared as the rounded numbers that people write.
_ROUNDING = 1e-12
#: A shortfall of this share counts about as much as one of 5% in a mean SPDOP.
_SHARE_SCALE = 0.005


@dataclass(frozen=True)
class Need:
    """A figure, and its `target`; None makes it the objective.

    `level` is the k of a rate, or the SPDOP that a share of samples must stay `below`.
    """

    kind: Literal["rate", "determinable", "mean", "max", "below"]
    target: float | None
    level: float = 0
    grid: bool = False

    @property
    def label(self) -> str:
        """The figure in words."""
        where = "grid " * self.grid
        return {
            "rate": f"{self.level:g}-fold rate",
            "determinable": "determinable share",
            "mean": f"mean {where}SPDOP",
            "max": f"largest {where}SPDOP",
            "below": f"share of {where}SPDOP below {self.level:g}",
        }[self.kind]

    @property
    def is_share(self) -> bool:
        """Whether the figure is a share, of which more is better."""
        return self.kind not in ("mean", "max")

    @property
    def allows_no_hole(self) -> bool:
        """Whether every sample must have enough stations."""
        return self.kind in ("rate", "determinable") and self.target == 1

    def written(self, value: float) -> str:
        """Return a value of the figure as text."""
        return f"{value:.2%}" if self.is_share else f"{value:.3f}"


class Verdict(NamedTuple):
    """How a network stands. Networks are ranked by `shortfall`, then by `loss`."""

    #: The sum of the positive `strains`: 0 when every need is met.
    shortfall: float
    #: The objective, to be minimised.
    loss: float
    #: For each need, its figure and how far that misses the target, on a common scale.
    figures: Floats
    strains: Floats
    #: For each need, the station whose loss hurts most; -1 unless the goal is resilient.
    weakest: np.ndarray


def needs_of(goal: Goal, k: int) -> list[Need]:
    """Return the objective, and then each requirement."""
    require = goal.require
    needs = [Need("rate", None, k) if goal.objective == "coverage" else Need("mean", None)]
    needs += [Need("rate", rate, fold) for fold, rate in require.observing_rate.items()]
    for grid, mean, largest, percentiles in (
        (False, require.spdop_mean, require.spdop_max, require.spdop_percentile),
        (True, require.grid_spdop_mean, require.grid_spdop_max, require.grid_spdop_percentile),
    ):
        needs += [Need("mean", mean, grid=grid)] if mean else []
        needs += [Need("max", largest, largest, grid)] if largest else []
        needs += [Need("below", share / 100, limit, grid) for share, limit in percentiles.items()]
    # A mean or a maximum leaves out what has no SPDOP, so alone it could be met by serving less.
    open_ended = require.spdop_mean or require.spdop_max
    if (require.grid_spdop_mean or require.grid_spdop_max) and max(
        require.observing_rate, default=0
    ) < 3:
        open_ended = True
    if require.determinable or open_ended:
        needs.append(Need("determinable", require.determinable or DETERMINABLE, 3))
    return needs


class Judge:
    """Scores networks on all of a scenario's samples; with `harden`, on `dense` ones at 100%."""

    def __init__(self, scenario: Scenario, goal: Goal, harden: bool) -> None:
        self.needs = needs_of(goal, scenario.tracking.k)
        self.resilient, self.scenario = goal.resilient, scenario
        self._harden = harden
        self.service = service_samples(scenario)
        self.grid = grid_samples(scenario) if any(need.grid for need in self.needs) else None
        self.ceiling = spdop_ceiling(scenario)

    @cached_property
    def dense(self) -> Samples:
        """The service area's samples, and more from before the window."""
        return dense_samples(self.scenario)

    def samples(self, need: Need) -> Samples:
        """Return the samples over which a need is measured."""
        return self.grid if need.grid and self.grid else self.service

    def __call__(self, network: Antennas) -> Verdict:
        """Judge a network; for a resilient goal, with each station down in turn."""
        cases = [network]
        if self.resilient:
            everyone = np.arange(len(network.sites))
            cases = [network.take(everyone != down) for down in everyone]
        figures, strains = np.array([self._measure(case) for case in cases]).transpose(2, 0, 1)
        worst, each = strains.argmax(axis=0), np.arange(len(self.needs))
        figures, strains = figures[worst, each], strains[worst, each]
        shortfall = float(np.maximum(strains[1:], 0).sum())
        if self._harden and not strains[0]:
            # Holes can hide between samples, so networks at 100% are told apart by denser ones.
            fold = int(self.needs[0].level) + self.resilient
            strains[0] = PERFECT * self.dense.misses(network, fold).sum() / self.dense.count
        weakest = worst if self.resilient else worst - 1
        return Verdict(shortfall, float(strains[0]), figures, strains, weakest)

    def _measure(self, network: Antennas) -> list[tuple[float, float]]:
        """Return each need's figure and strain; the objective's strain is its loss."""
        misses = {
            fold: self.service.misses(network, fold)
            for fold in {int(need.level) for need in self.needs if need.kind == "rate"}
        }
        spdop = {
            grid: self.samples(need).spdop(network)
            for grid, need in {n.grid: n for n in self.needs if n.kind != "rate"}.items()
        }
        return [
            self._rate(need, misses[int(need.level)])
            if need.kind == "rate"
            else self._geometry(need, spdop[need.grid])
            for need in self.needs
        ]

    def _rate(self, need: Need, misses: np.ndarray) -> tuple[float, float]:
        rates = self.service.rates(misses)
        rate = float(rates.min())
        # The worst satellite moves in whole epochs; the others break its ties.
        step = 1 / self.service.due.max()
        if need.target is None:
            return rate, 1 - rate + 0.5 * step * float(np.mean(np.exp((rate - rates) / step))) * (
                rate < 1
            )
        gap = need.target - _ROUNDING - rate
        if gap > 0:
            gap = (gap + 3 * np.maximum(need.target - rates, 0).mean()) / 2
        return rate, gap / (1 - need.target + _SHARE_SCALE)

    def _geometry(self, need: Need, spdop: Floats) -> tuple[float, float]:
        samples, target = self.samples(need), need.target
        if target is None:
            return samples.mean(spdop), samples.mean(np.fmin(spdop, self.ceiling))
        if need.kind == "mean":
            mean = samples.mean(spdop)
            return mean, 10 * np.log(np.fmin(mean, self.ceiling) / target)
        if need.kind == "max":
            largest, over = np.fmax.reduce(spdop), np.mean(spdop > target)
            ratio = np.log(np.fmin(largest, self.ceiling) / target)
            return largest, 0.02 * ratio + over / _SHARE_SCALE
        share = float(np.mean(spdop < need.level if need.kind == "below" else spdop == spdop))
        return share, (target - _ROUNDING - share) / (1 - target + _SHARE_SCALE)
