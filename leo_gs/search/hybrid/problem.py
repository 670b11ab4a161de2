"""The paper's deployment problem, Algorithms 1 and 2."""

from collections.abc import Callable

import numpy as np

from leo_gs.earth import Floats
from leo_gs.evaluation.scorer import Scorer
from leo_gs.parallel import check_cancelled
from leo_gs.search.hybrid.vectors import VectorProblem
from leo_gs.search.space import Layout, Space

#: Stations nearer than a metre score as if a metre apart, which keeps 1/spacing finite.
_CLOSEST_DEG = 1e-5


class Deployment(VectorProblem):
    """The chromosome of Eq. 1, ``[n, lon₁, lat₁, ..., lonₙ, latₙ]``, and Eq. 16 or 18.

    The objectives are the count, if that is free; the non-observing rate or the mean SPDOP; and
    one over the least spacing in degrees. A fixed count is a gene with no room to vary.
    """

    def __init__(self, space: Space) -> None:
        fewest, most = (count - space.kept for count in space.counts)
        west, south, east, north = space.territory.geometry.bounds
        self.space, self.free = space, fewest < most
        round_the_world = east - west > 359
        super().__init__(
            np.r_[fewest, [west, south] * most],
            np.r_[most, [east, north] * most],
            2 + self.free,
            np.r_[False, [round_the_world, False] * most].astype(bool),
        )
        self._scorer = Scorer(space.scenario)
        self.on_scored: Callable[[Floats, Floats, Floats], None] = lambda *_: None

    def layout(self, genes: Floats) -> Layout:
        """Return the stations of one chromosome."""
        lon, lat = genes[1 : 1 + 2 * int(genes[0])].reshape(-1, 2).T
        return Layout(lat.copy(), lon.copy())

    def random(self, count: int) -> Floats:
        """Steps 1 and 2: draw counts, and leave the coordinates for `repair` to draw."""
        genes = np.full((count, len(self.lower)), np.nan)
        genes[:, 0] = self.rng.integers(self.lower[0], self.upper[0] + 1, count)
        return genes

    def repair(self, genes: Floats, parents: Floats | None) -> Floats:
        """Steps 6 to 8: draw anew where the count has changed, then move to the nearest land."""
        genes[:, 0] = np.rint(genes[:, 0])
        lon, lat = genes[:, 1::2], genes[:, 2::2]
        held = np.arange(lon.shape[1]) < genes[:, :1]
        changed = np.ones(len(genes), bool) if parents is None else genes[:, 0] != parents[:, 0]
        lon[changed] = lat[changed] = np.nan
        drawn = held & changed[:, None]
        if count := np.count_nonzero(drawn):
            lon[drawn] = self.rng.uniform(self.lower[1], self.upper[1], count)
            south, north = np.sin(np.radians([self.lower[2], self.upper[2]]))
            sines = self.rng.uniform(south, north, count)
            lat[drawn] = np.degrees(np.arcsin(sines))
        if parents is not None:
            held &= (lon != parents[:, 1::2]) | (lat != parents[:, 2::2])
        lat[held], lon[held] = self.space.territory.nearest(lat[held], lon[held])
        return genes

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """Step 9: the objectives, and by how much the spacing falls short."""
        space, scores = self.space, np.empty((len(genes), 3))
        for row, chromosome in enumerate(genes):
            check_cancelled()
            layout = self.layout(chromosome)
            network = space.antennas(layout)
            spacing = max(network.spacing_deg(len(layout.lat)), _CLOSEST_DEG)
            scores[row] = len(network.sites), self._scorer._loss(network), 1 / spacing
        violations = np.maximum(space.scenario.sites.min_spacing_deg - 1 / scores[:, 2], 0)
        self.on_scored(genes, scores, violations)
        return scores[:, 1 - self.free :], violations
