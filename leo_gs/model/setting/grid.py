"""The paper's grid of cells, at the constellation's altitude."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leo_gs.model.sites.sky import ServiceSky
from leo_gs.support.earth import Floats, to_cartesian
from leo_gs.support.errors import InputError

CELL_DEG = 3.0


class Grid(NamedTuple):
    """Cell centres in degrees, their Earth-fixed km ``(lat, lon, 3)``, and which are served."""

    lat: Floats
    lon: Floats
    positions: Floats
    served: NDArray[np.bool_]

    def coordinates(self) -> dict[str, tuple[str, Floats, dict[str, str]]]:
        """Return the coordinates of a Dataset over this grid."""
        return {
            "lat": ("lat", self.lat, {"units": "degrees_north"}),
            "lon": ("lon", self.lon, {"units": "degrees_east"}),
        }


def make_grid(
    altitude_km: float, sky: ServiceSky, cell_deg: float, shift: tuple[float, float]
) -> Grid:
    """Return the grid, moved north and east by a `shift` of up to half a cell each way."""
    if not 0.1 <= cell_deg <= 90 or abs(180 / cell_deg - round(180 / cell_deg)) > 1e-9:
        raise InputError(f"cell_deg: {cell_deg} must divide 180 and be at least 0.1")
    lat, lon = (
        np.arange(cell_deg / 2 - half, half, cell_deg) + cell_deg * part
        for half, part in zip((90, 180), shift, strict=True)
    )
    positions = to_cartesian(lat[:, None], lon, altitude_km)
    served = sky.holds_over(*np.meshgrid(lat, lon, indexing="ij"), sky.reach_deg(positions))
    return Grid(lat, lon, positions, served)
