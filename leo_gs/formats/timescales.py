"""Time stamps and time scales. Instants are ``datetime64[ns]`` clock readings."""

import re
from datetime import datetime, timedelta

import erfa
import numpy as np
from numpy.typing import NDArray

from leo_gs.earth import julian
from leo_gs.errors import InputError

Times = NDArray[np.datetime64]
SECOND = np.timedelta64(1_000_000_000, "ns")

#: Seconds to add to a reading to get TAI. TDB stays within 2 ms of TT.
_TO_TAI = {"TAI": 0.0, "TT": -32.184, "TDT": -32.184, "TDB": -32.184, "BDT": 33.0, "BDS": 33.0}
_TO_TAI |= dict.fromkeys(("GPS", "GAL", "GST", "QZS", "IRN"), 19.0)
#: Scales that read as UTC does. In IGS files GLO has UTC's hours, not Moscow's (RINEX 3.04).
_AS_UTC = ("UTC", "UT1", "GMT", "GLO")
_STAMP = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?"
    r"\s*(?:Z|UTC|([-+])(\d\d):?(\d\d))?"
)


def clock(year: int, month: int, day: int, hour: int, minute: int, second: float) -> np.datetime64:
    """Return a calendar reading. Raises ValueError for one that can't be."""
    if not (0 <= second < 61 and 1900 < year < 2200):
        raise ValueError("time out of range")
    whole = np.datetime64(datetime(year, month, day, hour, minute), "ns")
    return whole + np.timedelta64(round(second * 1e9), "ns")


def parse_time(text: str, place: str) -> np.datetime64:
    """Read an ISO 8601 or CCSDS stamp, by month and day or by day of the year."""
    try:
        if not (match := _STAMP.fullmatch(text.strip())):
            raise ValueError(text)
        year, month, day, ordinal, hour, minute, second, sign, hours, minutes = match.groups("0")
        if match[4]:
            date = datetime(int(year), 1, 1) + timedelta(int(ordinal) - 1)
            month, day = str(date.month if date.year == int(year) else 0), str(date.day)
        seconds = float(second.replace(",", "."))
        reading = clock(int(year), int(month), int(day), int(hour), int(minute), seconds)
    except ValueError:
        raise InputError(f"{place}: {text!r} is not a time like 2024-05-09T08:48:19.9") from None
    return reading - np.timedelta64((int(hours) * 60 + int(minutes)) * (1 - 2 * (sign == "-")), "m")


def to_tai(readings: Times, scale: str, place: str = "") -> Times:
    """Convert readings of the time scale named `scale` to TAI."""
    scale = scale.upper()
    if scale in _TO_TAI:
        return readings + _span(_TO_TAI[scale])
    if scale not in _AS_UTC:
        known = ", ".join([*_AS_UTC, *_TO_TAI])
        raise InputError(f"{place}: time system {scale!r} is not one of {known}")
    return readings + _leap_seconds(readings)


def to_utc(tai: Times) -> Times:
    """Convert TAI to UTC."""
    return tai - _leap_seconds(tai - _leap_seconds(tai))


def stamp(instant: np.datetime64) -> str:
    """Write a UTC instant to the second."""
    return f"{np.datetime_as_string(instant, unit='s')}Z"


def _span(seconds: float | NDArray[np.float64]) -> NDArray[np.timedelta64]:
    return np.round(np.asarray(seconds) * 1e9).astype("timedelta64[ns]")


def _leap_seconds(utc: Times) -> NDArray[np.timedelta64]:
    # Past the end of its table ERFA keeps the last offset; the bare function doesn't warn of that.
    return _span(erfa.ufunc.dat(*erfa.jd2cal(*julian(utc)))[0])
