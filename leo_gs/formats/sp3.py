"""SP3 precise ephemerides, versions a to d."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from leo_gs.errors import InputError, warn
from leo_gs.formats.orbit_data import Segment
from leo_gs.formats.timescales import clock, to_tai


def read_sp3(text: str, path: Path) -> list[Segment]:
    """Return each satellite's positions.

    Records go by the name that they carry and never by their order, and the header's counts are
    not trusted. A position of zeros is SP3's mark for a missing one.
    """
    scale = ""
    epochs: list[np.datetime64] = []
    tracks: dict[str, dict[int, list[float]]] = defaultdict(dict)
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        try:
            if line.startswith("%c"):
                scale = scale or line[9:12].strip()
            elif line.startswith("*"):
                *calendar, second = line[1:].split()
                year, month, day, hour, minute = map(int, calendar)
                epochs.append(clock(year, month, day, hour, minute, float(second)))
            elif line.startswith("P") and epochs:
                name = (line[1].strip() or "G") + line[2:4].replace(" ", "0")
                if len(epochs) - 1 in tracks[name]:
                    raise InputError(f"{path}, line {number}: {name} is given twice at one epoch")
                tracks[name][len(epochs) - 1] = _position(line)
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {number}: {line[:50]!r} is cut short or not in SP3's columns"
            ) from None
    if not tracks:
        raise InputError(f"{path}: holds no position records")
    if "EOF" not in text.rstrip()[-200:]:
        warn(f"{path}: has no EOF line, so it may be cut short")
    times = to_tai(np.array(epochs), "GPS" if scale in ("", "ccc") else scale, f"{path}, %c line")
    return [
        _segment(name, times[list(track)], list(track.values())) for name, track in tracks.items()
    ]


def _position(line: str) -> list[float]:
    fields = [line[start : start + 14] for start in (4, 18, 32)]
    if not all(len(field) == 14 and field[-1].isdigit() and "." in field for field in fields):
        raise ValueError(line)
    return [float(field) for field in fields]


def _segment(name: str, times: np.ndarray, records: list[list[float]]) -> Segment:
    given = np.array([math.hypot(*xyz) > 0 and max(map(abs, xyz)) < 999_999 for xyz in records])
    rising, first = np.unique(times[given], return_index=True)
    return Segment(name, rising, np.array(records)[given][first], (times.min(), times.max()), True)
