"""The orbit error against the covariance of Orekit's batch least squares, for ranges and Doppler.

Both are two-way. Orekit has its own orbit, Earth, elevations, light time and partial derivatives.
Its batch has no unmodelled force, so ours is switched off. Its covariance at the first epoch is our
smoothed one, and at the last epoch our real-time one. It needs Java.
"""

import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import orekit_jpype

import leo_gs
from benchmarks.common import Rows, agree
from leo_gs.support.earth import FLATTENING, GM_KM3_S2, RADIUS_KM, Floats

_ALTITUDE_KM, _INCLINATION_DEG, _MASK_DEG, _EPOCHS, _STEP_S = 1176.6, 87.3, 5, 1440, 60
#: For each of Orekit's measurements, our key and the noise.
_KINDS = {"ranges": ("code_m", 1.0), "range rates": ("doppler_m_s", 0.001)}
_LAT, _LON = [78.2, 40.0, -33.9, 19.8, -72.0, -31.0], [15.4, 116.3, 18.5, -155.5, 2.5, -64.5]
_LEAP_SECONDS = " 2017 JAN  1 =JD 2457754.5  TAI-UTC=  37.0       S + (MJD - 41317.) X 0.0      S\n"


def _ours(kind: str, mode: str, epoch: int) -> Floats:
    keys = {"clock": None, "phase_m": None, "troposphere_m": 0, "acceleration_nm_s2": 0}
    scenario = {
        "constellation": {"walker": f"{_INCLINATION_DEG}:1/1/0", "altitude_km": _ALTITUDE_KM},
        "estimation": keys | {"code_m": None, "mode": mode} | dict([_KINDS[kind]]),
    }
    return leo_gs.evaluate(scenario, leo_gs.make_stations(_LAT, _LON))["sigma_m"].values[
        epoch, 0, :3
    ]


def _theirs(kind: str, epoch: int) -> tuple[Floats, int]:
    """Return the radial, along-track and cross-track deviations, and how many were measured."""
    from org.hipparchus.optim.nonlinear.vector.leastsquares import GaussNewtonOptimizer
    from org.orekit.estimation.leastsquares import BatchLSEstimator
    from org.orekit.frames import FramesFactory
    from org.orekit.orbits import CircularOrbit, OrbitType, PositionAngleType
    from org.orekit.propagation.analytical import KeplerianPropagator
    from org.orekit.propagation.conversion import (
        DormandPrince853IntegratorBuilder,
        NumericalPropagatorBuilder,
    )
    from org.orekit.time import AbsoluteDate, TimeScalesFactory

    start = AbsoluteDate(2023, 1, 1, 0, 0, 0.0, TimeScalesFactory.getUTC())
    elements = 1e3 * (RADIUS_KM + _ALTITUDE_KM), 0.0, 0.0, np.radians(_INCLINATION_DEG), 0.0, 0.0
    truth = KeplerianPropagator(
        CircularOrbit(
            *elements, PositionAngleType.TRUE, FramesFactory.getTEME(), start, 1e9 * GM_KM3_S2
        )
    )
    state = truth.propagate(start.shiftedBy(float(epoch * _STEP_S)))
    builder = NumericalPropagatorBuilder(
        OrbitType.CARTESIAN.convertType(state.getOrbit()),
        DormandPrince853IntegratorBuilder(1e-3, 300.0, 1e-4),
        PositionAngleType.TRUE,
        1.0,
    )
    estimator = BatchLSEstimator(GaussNewtonOptimizer(), builder)
    estimator.setParametersConvergenceThreshold(1e-2)
    estimator.setMaxIterations(10)
    estimator.setMaxEvaluations(20)
    for measurement in (measured := _measurements(kind, truth, start)):
        estimator.addMeasurement(measurement)
    estimator.estimate()
    cov = np.array([list(row) for row in estimator.getPhysicalCovariances(1e-12).getData()])
    motion = state.getPVCoordinates()
    up, normal = (
        np.array(v.normalize().toArray()) for v in (motion.getPosition(), motion.getMomentum())
    )
    axes = np.array([up, np.cross(normal, up), normal])
    return np.sqrt(np.diag(axes @ cov[:3, :3] @ axes.T)), len(measured)


def _measurements(kind: str, truth: Any, start: Any) -> list[Any]:
    """Return faultless two-way measurements, each weighted by its elevation."""
    from org.orekit.bodies import GeodeticPoint, OneAxisEllipsoid
    from org.orekit.estimation.measurements import (
        GroundStation,
        ObservableSatellite,
        Range,
        RangeRate,
    )
    from org.orekit.frames import FramesFactory, TopocentricFrame
    from org.orekit.utils import IERSConventions

    earth_fixed = FramesFactory.getGTOD(IERSConventions.IERS_1996, True)
    earth, satellite = (
        OneAxisEllipsoid(1e3 * RADIUS_KM, FLATTENING, earth_fixed),
        ObservableSatellite(0),
    )
    states = [truth.propagate(start.shiftedBy(float(n * _STEP_S))) for n in range(_EPOCHS)]
    measured = []

    def measurement(station: Any, date: Any, value: float, sigma: float) -> Any:
        if kind == "ranges":
            return Range(station, True, date, value, sigma, 1.0, satellite)
        return RangeRate(station, date, value, sigma, 1.0, True, satellite)

    for number, place in enumerate(np.radians([_LAT, _LON]).T):
        horizon = TopocentricFrame(earth, GeodeticPoint(*place, 0.0), str(number))
        station = GroundStation(horizon)
        for driver in (
            station.getPrimeMeridianOffsetDriver(),
            station.getPolarOffsetXDriver(),
            station.getPolarOffsetYDriver(),
            station.getClockOffsetDriver(),
            station.getClockDriftDriver(),
        ):
            driver.setReferenceDate(start)
        for state in states:
            elevation = horizon.getElevation(state.getPosition(), state.getFrame(), state.getDate())
            if elevation >= np.radians(_MASK_DEG):
                sigma = _KINDS[kind][1] * 1.001 / np.sqrt(0.002001 + np.sin(elevation) ** 2)
                blank = measurement(station, state.getDate(), 0.0, sigma)
                value = blank.estimateWithoutDerivatives([state]).getEstimatedValue()[0]
                measured.append(measurement(station, state.getDate(), value, sigma))
    return measured


def run() -> Rows:
    """Return the table."""
    orekit_jpype.initVM()
    from java.io import File
    from org.orekit.data import DataContext, DirectoryCrawler

    rows = [["Six stations, a day", "Axis", "Orekit", "`leo_gs`", "Difference"]]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tai-utc.dat").write_text(_LEAP_SECONDS, encoding="ascii")
        DataContext.getDefault().getDataProvidersManager().addProvider(
            DirectoryCrawler(File(folder))
        )
        ends = ("smoothed", "first", 0), ("realtime", "last", _EPOCHS - 1)
        for kind, (mode, when, epoch) in product(_KINDS, ends):
            (theirs, count), ours = _theirs(kind, epoch), _ours(kind, mode, epoch)
            agree(mode, ours, theirs, 0.01)
            rows += [
                [
                    f"{mode}, {when} epoch, {count} {kind}",
                    axis,
                    f"{100 * a:.2f} cm",
                    f"{100 * b:.2f} cm",
                    f"{b / a - 1:+.2%}",
                ]
                for axis, a, b in zip(("radial", "along", "cross"), theirs, ours, strict=True)
            ]
    return rows
