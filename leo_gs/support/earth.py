"""The WGS84 Earth: its constants and coordinates."""

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

#: The equatorial radius, flattening and gravitational parameter that define WGS84.
RADIUS_KM = 6378.137
FLATTENING = 1 / 298.257223563
GM_KM3_S2 = 398600.4418
#: The second zonal harmonic of the gravity field, from EGM96.
J2 = 1.08262668e-3
#: Radians a second of the Earth's turn against the equinox, as GMST (IAU 1982) has it.
EARTH_RATE = 7.2921158553e-5
#: Radians a second of the mean Sun along the equator: one turn in a tropical year.
SUN_RATE = 2 * np.pi / (365.2421897 * 86400)
#: Decimals of a degree in the coordinates that a search places: 11 m on the ground.
DECIMALS = 4


def vertical(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return unit normals ``(..., 3)`` at geodetic latitudes and longitudes in degrees."""
    return erfa.s2c(np.radians(lon), np.radians(lat))


def lat_lon(direction: ArrayLike) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes, in degrees, whose `vertical` is `direction`."""
    lon, lat = erfa.c2s(direction)
    return np.degrees(lat), np.degrees(lon)


def to_cartesian(lat: ArrayLike, lon: ArrayLike, height_km: ArrayLike = 0.0) -> Floats:
    """Return Earth-fixed km ``(..., 3)`` for geodetic degrees and a height in km.

    With N = a / √(1 − e² sin²φ), the point is (N + h) cos φ (cos λ, sin λ), (N (1 − e²) + h) sin φ.
    """
    return erfa.gd2gce(RADIUS_KM, FLATTENING, np.radians(lon), np.radians(lat), height_km)


def to_geodetic(position_km: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Undo `to_cartesian`: return degrees of latitude and longitude, and km. NaN stays NaN."""
    with np.errstate(invalid="ignore"):
        lon, lat, height = erfa.gc2gde(RADIUS_KM, FLATTENING, position_km)
    known = np.isfinite(height)
    return (
        np.where(known, np.degrees(lat), np.nan),
        np.where(known, np.degrees(lon), np.nan),
        height,
    )


def wrap_longitude(lon: ArrayLike) -> Floats:
    """Bring degrees into [-180, 180], leaving those already there untouched."""
    degrees = np.asarray(lon, dtype=float)
    return np.where(np.abs(degrees) <= 180, degrees, (degrees + 180) % 360 - 180)


def julian(readings: NDArray[np.datetime64]) -> tuple[Floats, Floats]:
    """Return Julian dates in two parts: the day's start and the fraction since."""
    days = readings.astype("datetime64[D]")
    return 2440587.5 + days.astype(float), (readings - days) / np.timedelta64(1, "D")


def sidereal_angle(epochs: NDArray[np.datetime64]) -> Floats:
    """Return GMST (IAU 1982, UT1 = UTC) in radians at UTC `epochs`."""
    return erfa.gmst82(*julian(epochs))


def sun_synchronous_inclination(axis_km: float, eccentricity: float = 0.0) -> float | None:
    """Return the inclination, in degrees, at which J2 turns the node as fast as the mean Sun.

    There is none for a circular orbit above about 5,970 km.

    >>> round(sun_synchronous_inclination(RADIUS_KM + 800), 1)
    98.6
    """
    motion = np.sqrt(GM_KM3_S2 / axis_km**3)
    fastest = 1.5 * J2 * motion * (RADIUS_KM / (axis_km * (1 - eccentricity**2))) ** 2
    return float(np.degrees(np.arccos(-SUN_RATE / fastest))) if fastest >= SUN_RATE else None


def spiral(count: int) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes, in degrees, of evenly spread points."""
    index = np.arange(count) + 0.5
    return (
        np.degrees(np.arcsin(1 - 2 * index / count)),
        wrap_longitude(index * 180 * (3 - np.sqrt(5))),
    )
