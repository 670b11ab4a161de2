"""The goal's figure on the fast path."""

import numpy as np
from numpy.typing import ArrayLike

from leo_gs.earth import Floats
from leo_gs.errors import InputError
from leo_gs.evaluation.grid import flight_altitude_km
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import ScenarioLike, load_scenario
from leo_gs.setting.antennas import Antennas, antennas, plain_antennas
from leo_gs.setting.samples import service_samples
from leo_gs.sites.listed import fixed_stations


def spdop_ceiling(scenario: Scenario) -> float:
    """Return what a search charges for a sample with no SPDOP; no sample is charged more.

    It is far above any useful SPDOP, which grows in proportion to the altitude.
    """
    return 1000 * max(1.0, flight_altitude_km(scenario) / 2000)


class Scorer:
    """A function of station coordinates; see `scorer`."""

    def __init__(self, scenario: Scenario) -> None:
        self._samples = service_samples(scenario)
        self._tracking = scenario.tracking
        self._coverage = scenario.goal is None or scenario.goal.objective == "coverage"
        self._fixed = antennas(fixed_stations(scenario), scenario.tracking.mask_deg)
        self._ceiling = spdop_ceiling(scenario)

    def __call__(self, lat: ArrayLike, lon: ArrayLike) -> float:
        """Return the service rate at ``tracking.k``, or the mean SPDOP, as `evaluate` would."""
        network = self._network(lat, lon)
        if self._coverage:
            return self._rate(network)
        return self._samples.mean(self._samples.spdop(network))

    def loss(self, lat: ArrayLike, lon: ArrayLike) -> float:
        """Return the number to minimise: 1 − rate, or the mean SPDOP with a charge for gaps.

        The plain mean leaves out samples with no SPDOP, so an optimiser could gain by losing them.
        """
        return self._loss(self._network(lat, lon))

    def _loss(self, network: Antennas) -> float:
        if self._coverage:
            return 1 - self._rate(network)
        return self._samples.mean(np.fmin(self._samples.spdop(network), self._ceiling))

    def _rate(self, network: Antennas) -> float:
        return float(self._samples.rates(self._samples.misses(network, self._tracking.k)).min())

    def _network(self, lat: ArrayLike, lon: ArrayLike) -> Antennas:
        north: Floats = np.atleast_1d(np.asarray(lat, dtype=float))
        east: Floats = np.atleast_1d(np.asarray(lon, dtype=float))
        if north.ndim != 1 or north.shape != east.shape:
            raise InputError(f"score: lat is {north.shape} and lon {east.shape}; give one network")
        if not ((np.abs(north) <= 90) & np.isfinite(east)).all():
            raise InputError("score: latitudes must lie from -90 to 90°, and longitudes be finite")
        placed = plain_antennas(north, east, self._tracking.mask_deg)
        return self._fixed.then(placed) if len(self._fixed.sites) else placed


def scorer(scenario: ScenarioLike) -> Scorer:
    """Return ``score(lat, lon)``, the goal's figure for stations at those geodetic degrees.

    The figure is the worst satellite's rate as a fraction, over the service area, or for
    ``objective: spdop`` the mean SPDOP. The scenario's fixed stations are added to those given.
    Land and spacing are not checked. To search, minimise ``score.loss(lat, lon)``.
    """
    return Scorer(load_scenario(scenario))
