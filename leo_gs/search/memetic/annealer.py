"""A network on a stage, under an energy that follows from the needs."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from leo_gs.earth import Floats
from leo_gs.kernels import anneal
from leo_gs.kernels.common import TILE
from leo_gs.search.memetic.stage import Stage
from leo_gs.search.needs import Need, Verdict
from leo_gs.search.space import Layout, Space

#: The charge for a sample short of stations, beside 1 for each station that it lacks.
_BLEND = 3.0
#: The annealer charges at most this many usual SPDOPs for a sample.
_CEILING = 25.0
#: The share of extra weight that fades at each step.
_FADE = 0.012
_OFFERS = 400
_NONE = np.empty(0, np.int64)


class Annealer:
    """Stations on a stage, with the compiled state that scores their moves.

    Each need's energy is scaled so that the loss of an average station costs 1, and then weighed by
    its part of `emphasis`. Temperatures are on that scale, whatever the scenario.
    """

    def __init__(
        self,
        space: Space,
        stage: Stage,
        sites: np.ndarray,
        count: int,
        budget: float,
        rng: np.random.Generator,
    ) -> None:
        self.space, self.stage, self.rng, self.needs = space, stage, rng, space.needs
        self.emphasis = np.full(len(self.needs), 1 / len(self.needs))
        self._scales = np.ones(len(self.needs))
        self._random = rng.integers(2**63, size=1).astype(np.uint64)
        self._places = anneal.Places(
            stage.positions,
            stage.verticals,
            stage.neighbours,
            stage.costs,
            float(budget),
            space.closest,
            stage.fixed,
        )
        self._terms = [(n, k) for n, need in enumerate(self.needs) for k in self._folds(need)]
        self._cover = self._empty_cover(2 * max(count, stage.fixed + len(sites)) + 1)
        self._geometry = anneal.Geometry(
            *stage.geometry_views,
            stage.points,
            stage.weights.copy(),
            stage.group,
            np.zeros((2, 2)),
            np.ones((2, len(self.needs), 3)),
            np.zeros(6 * len(stage.weights)),
            np.zeros(len(stage.group)),
            np.zeros(TILE),
        )
        #: Extra weight by term and tile, raised where holes persist.
        self.focus = np.ones(self._cover.weights.shape, np.float32)
        self._by_satellite = stage.cover is space.judge.service and not space.judge.resilient
        self._usual_spdop = 2 * space.judge.ceiling / 1000
        self.chosen = np.empty(0, np.int64)
        self.reset(sites)

    @property
    def layout(self) -> Layout:
        """Where the stations are now."""
        return self.space.layout(self.stage, self.chosen)

    @property
    def work(self) -> float:
        """The work of one lift, in tiles of plain cover."""
        return self.stage.work(len(self._terms)) * (anneal.WALK + 5)

    @property
    def energy(self) -> float:
        """The whole energy, but for the charges that `press` adds."""
        cover = self._cover
        total = self._geometry.energy.sum()
        for weights, fold in zip(cover.weights, cover.folds, strict=True):
            lacking = np.bitwise_count(~cover.seen[1 : fold + 1])
            total += np.sum(weights * (lacking.sum(axis=0) + cover.blend * lacking[-1]))
        return float(total)

    def judge(self) -> Verdict:
        """Score the stations exactly."""
        return self.space.judge(self.stage.antennas.take(self.chosen))

    def reset(self, sites: np.ndarray) -> None:
        """Put the placed stations at `sites`."""
        seen, asked = self._cover.seen, self._cover.folds.max(initial=0)
        seen[1 : asked + 1] = self._fillers
        for level in takewhile(np.any, seen[asked + 1 :]):
            level[:] = 0
        self._geometry.normal[:] = 0
        self.chosen = np.r_[np.arange(self.stage.fixed), sites].astype(np.int64)
        self._charge(self.emphasis * self._scales, self.chosen)

    def calibrate(self) -> None:
        """Scale each need's energy to the present network."""
        for samples in self.stage.geometry.values():
            spdop = samples.spdop(self.stage.antennas.take(self.chosen))
            if np.isfinite(spdop).any():
                self._usual_spdop = float(np.nanmedian(spdop))
        for n, alone in enumerate(np.eye(len(self.needs))):
            self._charge(alone)
            usual = self._worth(self.chosen[self.stage.fixed :], held=True).mean()
            # Where a need is met with room to spare, a station is worth a little of its footprint.
            counts = self.needs[n].kind in ("rate", "determinable")
            floor = 2 * self._footprint_tiles if counts else 1e-3 / len(self.chosen)
            self._scales[n] = 1 / max(usual, floor)
        self.recharge()

    def recharge(self) -> None:
        """Apply changes to `emphasis` and `focus`."""
        self._charge(self.emphasis * self._scales)

    def run(self, lifts: int, hot: float, cold: float, movable: np.ndarray | None = None) -> float:
        """Anneal the `movable` stations, by default all placed ones; return the energy added."""
        if movable is None:
            movable = np.arange(self.stage.fixed, len(self.chosen))
        state = self._places, self._cover, self._geometry
        return anneal.anneal(*state, self.chosen, movable, lifts, hot, cold, self._random)

    def resize(self, count: int) -> bool:
        """Drop the least useful stations or add the most useful; tell if `count` was reached."""
        costs, fixed = self.stage.costs, self.stage.fixed
        cheapest = (
            np.r_[0, np.cumsum(np.sort(costs[fixed:]))] if costs.any() else np.zeros(count + 1)
        )

        def spare(size: int) -> float:
            return self._places.budget - costs[self.chosen].sum() - cheapest[max(count - size, 0)]

        while len(self.chosen) > count or (
            len(self.chosen) > fixed and spare(len(self.chosen)) < 0
        ):
            placed = self.chosen[fixed:]
            value = self._worth(placed, held=True)
            if len(self.chosen) <= count:
                value = value / (costs[placed] + 1e-300)
            self.reset(np.delete(placed, value.argmin()))
        while len(self.chosen) < count:
            offers = self._offers(spare(len(self.chosen) + 1))
            if not len(offers):
                return False
            best = offers[[self._worth(offers, held=False).argmax()]]
            self.chosen = np.r_[self.chosen, best]
            anneal.refresh(self._places, self._cover, self._geometry, best)
        return True

    def _holes(self, term: int) -> np.ndarray:
        """Tell which tiles hold a sample that is short of stations."""
        return ~self._cover.seen[self._cover.folds[term]] != 0

    def close_holes(self, fold: float) -> None:
        """From now on, allow no hole in the needs for this many stations."""
        self.needs = [
            replace(n, target=1.0) if (n.kind, n.level) == ("rate", fold) else n for n in self.needs
        ]
        self._cover.pressure[:] = 0

    def holes_at(self) -> Floats:
        """Return the directions of the tiles with holes, among needs that allow none."""
        full = [term for term, (n, _) in enumerate(self._terms) if self.needs[n].allows_no_hole]
        if not (full and self.stage.cover):
            return np.empty((0, 3))
        return self.stage.cover.axes[np.any([self._holes(term) for term in full], axis=0)]

    def press(self, strength: float, slack: float) -> None:
        """Charge each satellite that misses nearly as many samples as it may, or more.

        `slack` is how near, in standard deviations of a count of misses.
        """
        judge, network = self.space.judge, self.stage.antennas.take(self.chosen)
        for term, (n, fold) in enumerate(self._terms):
            need = self.needs[n]
            if need.kind == "rate" and not need.allows_no_hole and self._by_satellite:
                misses = judge.service.misses(network, fold)
                rate = need.target or np.quantile(judge.service.rates(misses), 0.05)
                allowed = np.floor((1 - rate) * judge.service.due + 1e-9)
                margin = 1 + slack * np.sqrt(allowed)
                self._cover.excess[term] = np.round(misses - allowed + margin)
                level = np.maximum(self._cover.excess[term], 0).mean() + 0.5
                self._cover.pressure[term] = strength * self.emphasis[n] * self._scales[n] / level

    def stress(self, verdict: Verdict, step: float) -> None:
        """Weigh more heavily the places where needs fail, and let older weights fade."""
        self.focus += (1 - self.focus) * _FADE
        strains, weakest = (v[-len(self.needs) :] for v in (verdict.strains, verdict.weakest))
        start, words, _ = self.stage.cover_views
        for term, (n, _) in enumerate(self._terms):
            if self.needs[n].allows_no_hole:
                self.focus[term, self._holes(term)] += step
            elif weakest[n] >= 0 and strains[n] > 0:
                site = self.chosen[weakest[n]]
                self.focus[term, words[start[site] : start[site + 1]]] += 0.05 * step
        weights, usual = self._geometry.weights, self.stage.weights
        weights += (usual - weights) * _FADE
        for need, strain in zip(self.needs, strains, strict=True):
            if need.kind == "max" and strain > 0:
                spdop = self.stage.geometry[need.grid].spdop(self.stage.antennas.take(self.chosen))
                over = np.flatnonzero(spdop > need.level) + TILE * np.argmax(
                    self.stage.group == need.grid
                )
                weights[over] += step * usual[over]
        self.recharge()

    def _folds(self, need: Need) -> list[int]:
        """Return the counts of stations that a need asks for. One down takes one more."""
        resilient = self.space.judge.resilient
        if need.kind not in ("rate", "determinable"):
            return [4] * resilient
        fold = int(need.level)
        return (
            [fold + resilient] if need.allows_no_hole else list(range(fold, fold + resilient + 1))
        )

    @property
    def _footprint_tiles(self) -> float:
        return max(len(self.stage.cover_views.words) / len(self.stage.lat), 1.0)

    def _empty_cover(self, most: int) -> anneal.Cover:
        samples, views, terms = self.stage.cover, self.stage.cover_views, len(self._terms)
        folds = np.array([fold for _, fold in self._terms], np.int64)
        self._fillers = ~samples.real if samples else np.empty(0, np.uint64)
        seen = np.zeros((max(most, folds.max(initial=0)) + 2, len(self._fillers)), np.uint64)
        # Levels that no sample reaches are never written, and so take no memory.
        seen[0] = ~np.uint64(0)
        return anneal.Cover(
            *views,
            folds,
            np.zeros((terms, len(self._fillers)), np.float32),
            _BLEND,
            seen,
            samples.owner if samples else np.empty(0, np.int32),
            np.zeros(terms),
            np.zeros((terms, len(samples.due) if samples else 0), np.int32),
            np.zeros(len(self._fillers), np.uint64),
            np.empty(2 * TILE * terms * np.diff(views.start).max(), np.int32),
        )

    def _charge(self, charges: Floats, added: np.ndarray = _NONE) -> None:
        """Write each need's charge into the kernel's tables."""
        for term, (n, _) in enumerate(self._terms):
            # Beside an SPDOP, which is a mean, a count is taken as a share of the samples.
            share = (
                1
                if self.needs[n].kind in ("rate", "determinable")
                else self._usual_spdop / self._cover.owner.size
            )
            self._cover.weights[term] = charges[n] * share * self.focus[term]
        mean, limits = self._geometry.mean, self._geometry.limits
        mean[:], limits[..., 0] = (0, _CEILING * self._usual_spdop), 0
        for n, need in enumerate(self.needs):
            if need.kind == "mean":
                mean[int(need.grid), 0] += charges[n]
            elif need.kind in ("max", "below"):
                width = 0.3 if need.kind == "max" else 0.03
                limits[int(need.grid), n] = charges[n], need.level, width * need.level
        anneal.refresh(self._places, self._cover, self._geometry, added)

    def _worth(self, sites: np.ndarray, held: bool) -> Floats:
        gains = np.empty(len(sites))
        anneal.worth(self._places, self._cover, self._geometry, sites, held, gains)
        return gains

    def _offers(self, spare: float) -> np.ndarray:
        """Return some free sites that keep the spacing and cost no more than `spare`."""
        stage = self.stage
        free = np.ones(len(stage.lat), bool)
        free[self.chosen] = False
        sites = self.rng.permutation(np.flatnonzero(free & (stage.costs <= spare)))
        for batch in (sites[:_OFFERS], sites):
            closeness = np.einsum("ax,bx->ab", stage.verticals[batch], stage.verticals[self.chosen])
            if len(apart := batch[(closeness <= self.space.closest).all(axis=1)]):
                break
        return apart[:_OFFERS]
