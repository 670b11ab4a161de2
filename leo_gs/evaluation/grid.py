"""Coverage and SPDOP on the paper's grid of 3° cells."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from leo_gs.earth import Floats, to_cartesian, to_geodetic
from leo_gs.errors import InputError
from leo_gs.evaluation.report import network_of, ratio
from leo_gs.orbits.constellation import load_constellation
from leo_gs.scenario.digest import remembered
from leo_gs.scenario.keys import Links, Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.scenario.orbit_keys import Walker
from leo_gs.setting.antennas import antennas
from leo_gs.setting.survey import link_geometry, run_survey
from leo_gs.sites.regions import in_service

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


@remembered("constellation", "window")
def flight_altitude_km(scenario: Scenario) -> float:
    """Return a single shell's altitude, or else the median height of the satellites."""
    first, *others = scenario.constellation
    if isinstance(first, Walker) and not others:
        return first.altitude_km
    constellation = load_constellation(scenario)
    times = constellation.epochs.times
    return float(
        np.nanmedian(to_geodetic(constellation.positions(times[:: len(times) // 50 + 1]))[2])
    )


def make_grid(scenario: Scenario, cell_deg: float = CELL_DEG) -> Grid:
    """Return the grid at the constellation's altitude."""
    if not 0.1 <= cell_deg <= 90 or abs(180 / cell_deg - round(180 / cell_deg)) > 1e-9:
        raise InputError(f"cell_deg: {cell_deg} must divide 180 and be at least 0.1")
    lat, lon = (np.arange(cell_deg / 2 - half, half, cell_deg) for half in (90, 180))
    positions = to_cartesian(lat[:, None], lon, flight_altitude_km(scenario))
    return Grid(lat, lon, positions, in_service(scenario, positions))


def evaluate_grid(
    scenario: ScenarioLike, stations: xr.Dataset | None = None, cell_deg: float = CELL_DEG
) -> xr.Dataset:
    """Measure a network at the centres of cells at the constellation's altitude.

    Parameters
    ----------
    scenario, stations
        As for `evaluate`.
    cell_deg
        The side of a cell in degrees.

    Returns
    -------
    xarray.Dataset
        ``multiplicity``, ``spdop`` and ``in_service`` over ``(lat, lon)``; with links,
        ``spdop_isl``, for a satellite in that cell at the window's start; and statistics of the
        service area's cells over ``weighting``, by ``cell`` as in the paper and by ``area``.
    """
    scenario = load_scenario(scenario)
    network = antennas(network_of(scenario, stations), scenario.tracking.mask_deg)
    grid = make_grid(scenario, cell_deg)
    normals = _link_normals(scenario, scenario.isl, grid) if scenario.isl else None
    survey = run_survey(grid.positions, grid.served, network, scenario.tracking.k, normals)
    fields = {"multiplicity": survey.multiplicity, "spdop": survey.spdop, "in_service": grid.served}
    if scenario.isl:
        fields["spdop_isl"] = survey.spdop_isl
    by_weighting = [
        _statistics(survey.spdop, survey.multiplicity >= scenario.tracking.k, weight)
        for weight in (1.0 * grid.served, grid.served * np.cos(np.radians(grid.lat))[:, None])
    ]
    return xr.Dataset(
        {name: (("lat", "lon"), values, {"units": "1"}) for name, values in fields.items()}
        | {
            name: (("weighting",), np.array([own[name] for own in by_weighting]), {"units": "1"})
            for name in by_weighting[0]
        },
        {**grid.coordinates(), "weighting": ["cell", "area"]},
        {"altitude_km": flight_altitude_km(scenario), "k": scenario.tracking.k},
    )


def _link_normals(scenario: Scenario, isl: Links, grid: Grid) -> Floats:
    constellation = load_constellation(scenario)
    satellites = constellation.positions(constellation.epochs.times[:1])
    return link_geometry(satellites, isl, grid.positions.reshape(1, -1, 3))[1].reshape(
        *grid.served.shape, 6
    )


def _statistics(spdop: Floats, covered: np.ndarray, weight: np.ndarray) -> dict[str, float]:
    counted = np.isfinite(spdop) & (weight > 0)
    values, weights, whole = spdop[counted], weight[counted], weight.sum()
    mean = ratio(np.sum(values * weights), weights.sum())
    return {
        "covered": ratio(weight[covered].sum(), whole),
        "determinable": ratio(weights.sum(), whole),
        "spdop_mean": mean,
        "spdop_std": np.sqrt(ratio(np.sum((values - mean) ** 2 * weights), weights.sum())),
        "spdop_max": values.max() if len(values) else np.nan,
        "spdop_below_2": ratio(weights[values < 2].sum(), whole),
        "spdop_above_5": ratio(weights[values > 5].sum(), whole),
    }
