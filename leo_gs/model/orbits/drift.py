"""How the Earth's oblateness turns an orbit, and how that makes one sun-synchronous."""

from typing import NamedTuple

import numpy as np

from leo_gs.support.earth import GM_KM3_S2, J2, RADIUS_KM, SUN_RATE, julian, sidereal_angle
from leo_gs.support.errors import warn

_MINUTES_A_YEAR = 24 * 60
#: A node that slips by less than this, in minutes of local time a year, passes for
#: sun-synchronous. An inclination rounded to 0.1° slips by up to 15 in low orbit.
_SLIP_MINUTES = 30


class Rates(NamedTuple):
    """Radians a second of the ascending node, the argument of perigee and the mean anomaly."""

    node: float
    perigee: float
    anomaly: float


def secular_rates(axis_km: float, eccentricity: float, inclination_deg: float, j2: bool) -> Rates:
    """Return the rates of the mean elements, to first order in J2 or else for two bodies.

    At the critical inclination the perigee stands still, which Molniya orbits make use of:

    >>> abs(secular_rates(26_560, 0.72, 63.4349, j2=True).perigee) < 1e-12
    True
    """
    motion = float(np.sqrt(GM_KM3_S2 / axis_km**3))
    roundness = 1 - eccentricity**2
    scale = 0.75 * J2 * motion * (RADIUS_KM / (axis_km * roundness)) ** 2 if j2 else 0.0
    cosine = float(np.cos(np.radians(inclination_deg)))
    return Rates(
        -2 * scale * cosine,
        scale * (5 * cosine**2 - 1),
        motion + scale * roundness**0.5 * (3 * cosine**2 - 1),
    )


def node_at_local_time(hours: float, instant: np.datetime64) -> float:
    """Return the right ascension, in radians, of the meridian with this mean solar time.

    >>> node = node_at_local_time(18, np.datetime64("2020-02-14"))
    >>> round(float(np.degrees(node)), 1)
    53.5
    """
    instants = np.array([instant])
    longitude = 2 * np.pi * (hours / 24 - julian(instants)[1])
    return float((sidereal_angle(instants) + longitude)[0] % (2 * np.pi))


def warn_unless_sun_synchronous(rates: Rates, what: str, inclination_deg: float | None) -> None:
    """Say when an orbit that is given by `ltan` won't keep it. `inclination_deg` would."""
    slip = abs(rates.node / SUN_RATE - 1) * _MINUTES_A_YEAR
    if slip > _SLIP_MINUTES:
        needed = "no inclination" if inclination_deg is None else f"{inclination_deg:.2f}°"
        warn(
            f"constellation: {what} is not sun-synchronous, so ltan holds only at the window's "
            f"start and then slips by {slip / 365.25:.1f} minutes a day; at this altitude "
            f"{needed} keeps it"
        )
