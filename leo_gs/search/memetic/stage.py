"""Candidates, and what each of them sees of the samples on which they are annealed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from leo_gs.earth import Floats
from leo_gs.kernels import tiles
from leo_gs.kernels.common import TILE
from leo_gs.setting.antennas import Antennas
from leo_gs.setting.samples import Footprints, Samples

#: The work of scoring one tile's SPDOP, and of following its satellites, in tiles of plain cover.
_GEOMETRY_WORK, _SATELLITE_WORK = 30, 3


@dataclass
class Stage:
    """Sites for one level of the search. The first `fixed` are the stations that stay.

    Attributes
    ----------
    cover
        The samples on which stations are counted, if any are.
    geometry
        The samples on which SPDOP is measured, by whether they are the grid's.
    exact
        Whether `cover` is the scenario's own samples, so that satellites can be told apart.
    """

    lat: Floats
    lon: Floats
    antennas: Antennas
    costs: Floats
    fixed: int
    neighbours: NDArray[np.int32]
    cover: Samples | None
    geometry: dict[bool, Samples]
    exact: bool

    def __post_init__(self) -> None:
        self.positions = self.antennas.sites[:, :3].copy()
        self.verticals = self.antennas.verticals.copy()
        self.cover_views = self._views([self.cover] if self.cover else [])
        self.geometry_views = self._views(list(self.geometry.values()))
        parts = self.geometry.values()
        self.points = np.concatenate([np.empty((0, 3, TILE)), *(part.points for part in parts)])
        self.weights = np.concatenate([np.empty(0), *(part.weights for part in parts)])
        self.group = np.repeat(
            np.array(list(self.geometry), np.int32), [len(part.points) for part in parts]
        )

    def work(self, terms: int) -> float:
        """Return the usual work of trying one site, in tiles of plain cover."""
        cover = len(self.cover_views.words) * terms * (_SATELLITE_WORK if self.exact else 1)
        return 25 + (cover + _GEOMETRY_WORK * len(self.geometry_views.words)) / len(self.lat)

    def _views(self, parts: list[Samples]) -> Footprints:
        if not parts:
            start = np.zeros(len(self.lat) + 1, np.int64)
            return Footprints(start, np.empty(0, np.uint32), np.empty(0, np.uint64))
        tables = parts[0].tables
        if len(parts) > 1:
            points, discs, blocks = zip(*(part.tables for part in parts), strict=True)
            tables = np.concatenate(points), np.concatenate(discs), np.hstack(blocks)
        return Footprints(
            *tiles.footprints(*tables, np.concatenate([p.real for p in parts]), *self.antennas)
        )
