"""STK ephemeris files, whose names end in ``.e``."""

import re
from pathlib import Path

import numpy as np

from leo_gs.formats.cells import fortran_float
from leo_gs.formats.frames import known_frame
from leo_gs.formats.orbit_data import Segment, make_segments, read_state
from leo_gs.formats.text import placed_lines
from leo_gs.formats.timescales import Times, parse_tai, span_of
from leo_gs.support.earth import Floats, to_cartesian, vertical
from leo_gs.support.errors import InputError, warn

_KM_IN = {"m": 1e-3, "meter": 1e-3, "km": 1.0, "kilometer": 1.0, "ft": 0.3048e-3, "feet": 0.3048e-3}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: The keyword above the table: its kind of coordinates, and what follows the position.
_TABLE = re.compile(r"ephemeris(eci|j2000|ecf|lla|llr|)timepos(vel|velacc|)")
_STATE_WORDS = {"": 3, "vel": 6, "velacc": 9}
_FRAME_OF_TABLE = {"eci": "J2000", "j2000": "J2000", "ecf": "Fixed"}
#: The words that a row's time takes, for each ``TimeFormat``.
_TIME_WORDS = {"epsec": 1, "iso-ymd": 1, "utcg": 4}
#: A century. No ephemeris lies further than this from its epoch.
_MOST_SECONDS = 3.2e9

Row = tuple[str, list[str]]


def read_stk(text: str, path: Path) -> list[Segment]:
    """Return the one satellite in a file. The format has no name for it, so it takes the file's."""
    keys, table, rows = _sections(text, path)
    if not (layout := _TABLE.fullmatch(table.lower())) or not rows:
        raise InputError(
            f"{path}: {f'{table} has no rows that can be read' if table else 'holds no ephemeris'}"
            "; export the orbit as EphemerisTimePosVel"
        )
    if (body := keys.get("centralbody", "Earth")).lower() != "earth":
        raise InputError(f"{path}: CentralBody is {body}, not the Earth")
    frame = keys.get("coordinatesystem", _FRAME_OF_TABLE.get(layout[1], "Fixed"))
    frame = "ICRF" if frame.lower() == "inertial" else frame
    family = known_frame(frame, f"{path}: CoordinateSystem")
    if layout[1] in ("lla", "llr") and family != "fixed":
        raise InputError(f"{path}: {table} is read only with CoordinateSystem Fixed, not {frame}")

    form = keys.get("timeformat", "EpSec")
    if (words := _TIME_WORDS.get(form.lower())) is None:
        raise InputError(f"{path}: TimeFormat {form} is not one of EpSec, UTCG, ISO-YMD")
    width = words + _STATE_WORDS[layout[2]]
    for place, cells in rows:
        if len(cells) != width:
            raise InputError(f"{place}: {len(cells)} values, where {table} has {width}")
    if form.lower() == "epsec":
        tai = _after_epoch(rows, keys.get("scenarioepoch"), path)
    else:
        tai = parse_tai([(place, _iso(" ".join(cells[:words]))) for place, cells in rows], "UTC")
    states = np.array([read_state(cells[words:], place) for place, cells in rows])

    declared = keys.get("numberofephemerispoints", "")
    if declared.isdecimal() and len(rows) < float(declared):
        warn(f"{path}: has {len(rows)} of its {declared} points, so it may be cut short")
    elif not re.search(r"^[ \t]*END\s+Ephemeris", text, re.MULTILINE | re.IGNORECASE):
        warn(f"{path}: has no END Ephemeris line, so it may be cut short")
    name = Path(path.name.removesuffix(".gz")).stem
    states = _cartesian_km(states, layout[1], keys.get("distanceunit", "Meters"), path)
    advice = "distances are in metres unless a line says DistanceUnit Kilometers"
    return make_segments(name, name, tai, states, family, str(path), units_advice=advice)


def _sections(text: str, path: Path) -> tuple[dict[str, str], str, list[Row]]:
    """Return the keywords in lower case with their values, the table's keyword, and its rows."""
    keys: dict[str, str] = {}
    rows: list[Row] = []
    table, in_table = "", False
    for place, line in placed_lines(text, path):
        if not (words := line.partition("#")[0].split()):
            continue
        keyword = words[0].lower()
        if keyword.startswith("ephemeris") and "timepos" in keyword:
            if table:
                raise InputError(f"{place}: a second ephemeris; give each a file of its own")
            table, in_table = words[0], True
        elif keyword in ("begin", "end") or keyword.startswith(("covariance", "stateerror")):
            in_table = False
        elif in_table:
            rows.append((place, words))
        else:
            keys[keyword] = " ".join(words[1:])
    return keys, table, rows


def _iso(gregorian: str) -> str:
    """Rewrite ``1 Mar 2024 12:00:00.000`` as ISO 8601, and leave anything else as it is."""
    pattern = rf"(\d\d?) ({'|'.join(_MONTHS)}) (\d{{4}}) (\S+)(?: utcg?)?"
    if not (match := re.fullmatch(pattern, gregorian.lower())):
        return gregorian
    return f"{match[3]}-{_MONTHS.index(match[2]) + 1:02d}-{int(match[1]):02d}T{match[4]}"


def _after_epoch(rows: list[Row], epoch: str | None, path: Path) -> Times:
    """Return the TAI of rows that start with the seconds elapsed since a UTC epoch."""
    if not epoch:
        raise InputError(
            f"{path}: the times count from no date; add a line such as "
            "ScenarioEpoch 1 Mar 2024 00:00:00.000"
        )
    seconds = np.array([fortran_float(words[0]) for _, words in rows])
    for (place, words), elapsed in zip(rows, seconds, strict=True):
        if not abs(elapsed) < _MOST_SECONDS:
            raise InputError(f"{place}: {words[0][:40]!r} is not a time in seconds")
    return parse_tai([(f"{path}: ScenarioEpoch", _iso(epoch))], "UTC") + span_of(seconds)


def _cartesian_km(states: Floats, kind: str, unit: str, path: Path) -> Floats:
    if (scale := _KM_IN.get(unit.lower().removesuffix("s").replace("metre", "meter"))) is None:
        raise InputError(f"{path}: DistanceUnit {unit} is not one of Meters, Kilometers, Feet")
    if kind not in ("lla", "llr"):
        return states * scale
    lat, lon, distance = states[:, 0], states[:, 1], states[:, 2] * scale
    if np.abs(lat).max() > 90:
        raise InputError(f"{path}: has a latitude beyond 90°; the order is latitude, longitude")
    positions = (
        to_cartesian(lat, lon, distance)
        if kind == "lla"
        else vertical(lat, lon) * distance[:, None]
    )
    return np.hstack([positions, np.full_like(positions, np.nan)])
