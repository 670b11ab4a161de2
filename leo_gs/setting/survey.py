"""Measure a network over a run of positions."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leo_gs.earth import RADIUS_KM, Floats
from leo_gs.kernels import links, spatial, survey
from leo_gs.kernels.common import LOW, TILE
from leo_gs.scenario.keys import Links
from leo_gs.setting.antennas import Antennas

#: The most by which a vertical leans from the direction of the Earth's centre, with room to spare.
_LEAN = np.radians(0.25)
_cube_centres = cache(survey.cube_centres)


class Survey(NamedTuple):
    """What `leo_gs.kernels.survey.survey` returns."""

    multiplicity: NDArray[np.int16]
    spdop: Floats
    spdop_isl: Floats
    contacts: NDArray[np.int32]
    critical: NDArray[np.int32]
    loss: Floats
    at_start: NDArray[np.bool_]
    final_run: NDArray[np.int32]


def run_survey(
    positions: Floats,
    served: NDArray[np.bool_],
    network: Antennas,
    k: int,
    link_normals: Floats | None = None,
    lead: int = 0,
) -> Survey:
    """Survey Earth-fixed km ``(epoch, satellite, 3)``, of which the first `lead` are a run-up."""
    highest = np.sqrt(
        np.fmax.reduce(np.einsum("esx,esx->es", positions, positions), None, initial=1)
    )
    radius = np.linalg.norm(network.sites[:, :3], axis=1)
    lowest = np.arcsin(network.sites[:, LOW]) - _LEAN
    reach = np.arccos(np.minimum(radius * np.cos(lowest) / highest, 1)) - lowest
    reach = np.minimum(reach + np.sqrt(2) / survey.CUBE, np.pi)
    closeness = np.einsum("cx,sx->cs", _cube_centres(), network.sites[:, :3] / radius[:, None])
    cell, nearby = np.nonzero(closeness >= np.cos(reach))
    first = np.searchsorted(cell, np.arange(len(closeness) + 1))
    normals = np.empty((0, 0, 6)) if link_normals is None else link_normals
    return Survey(
        *survey.survey(positions, served, normals, *network, first, nearby.copy(), k, lead)
    )


def link_geometry(
    positions: Floats, isl: Links, origins: Floats | None = None
) -> tuple[NDArray[np.int32], Floats]:
    """Count the links to `positions` ``(epoch, satellite, 3)``, and give their normal matrices.

    The links start at `origins` ``(epoch, origin, 3)``, by default the satellites themselves.
    """
    origins = positions if origins is None else origins
    radius = RADIUS_KM + isl.grazing_km
    counts = np.zeros(origins.shape[:2], np.int32)
    normals = np.zeros((*origins.shape[:2], 6))
    aloft = np.einsum("esx,esx->es", positions, positions) >= radius**2
    for epoch, own in enumerate(positions):
        ends = own[aloft[epoch]]
        ends = ends[spatial.compact_order(ends, (TILE, TILE, TILE))]
        links.link_epoch(ends, origins[epoch], radius, counts[epoch], normals[epoch])
    return counts, normals
