"""Rotations into the Earth-fixed frame, with UT1 = UTC and no polar motion."""

import erfa
import numpy as np

from leo_gs.earth import Floats, julian, sidereal_angle
from leo_gs.errors import InputError
from leo_gs.formats.timescales import Times, to_tai, to_utc

_EARTH_FIXED = ("ITRF", "ITRS", "ECEF", "ECF", "IGS", "IGB", "WGS", "GRC", "TDR", "EFG", "GTOD")
#: These differ by 23 milliarcseconds at most, under a metre in low orbit.
_CELESTIAL = ("ICRF", "GCRF", "GCRS", "EME2000", "J2000")


def teme_to_earth_fixed(positions: Floats, utc: Times) -> Floats:
    """Turn positions ``(epoch, ..., 3)`` by the sidereal angle."""
    angle = sidereal_angle(utc).reshape(-1, *[1] * (positions.ndim - 2))
    x, y, z = np.moveaxis(positions, -1, 0)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)


def to_earth_fixed(positions: Floats, tai: Times, frame: str, place: str) -> Floats:
    """Rotate positions ``(epoch, 3)`` out of the CCSDS frame named `frame`."""
    frame = frame.upper()
    if frame.startswith(_EARTH_FIXED):
        return positions
    utc = to_utc(tai)
    if frame == "TEME":
        return teme_to_earth_fixed(positions, utc)
    terrestrial = julian(to_tai(utc, "UTC") + np.timedelta64(32184, "ms"))
    if frame.startswith(_CELESTIAL):
        rotation = erfa.c2t00b(*terrestrial, *julian(utc), 0.0, 0.0)
    elif frame in ("TOD", "MOD"):
        nutation = erfa.nutm80(*terrestrial) if frame == "MOD" else np.eye(3)
        rotation = erfa.rz(erfa.gst94(*julian(utc)), nutation)
    else:
        raise InputError(
            f"{place}: REF_FRAME {frame} is not one of ITRF, ICRF, GCRF, EME2000, TEME, TOD, MOD"
        )
    return erfa.rxp(rotation, positions)
