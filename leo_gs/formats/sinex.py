"""Station positions from SINEX solutions."""

import re
from pathlib import Path

import numpy as np

from leo_gs.formats.cells import fortran_float
from leo_gs.formats.columns import Table
from leo_gs.formats.text import placed_lines
from leo_gs.support.earth import to_geodetic
from leo_gs.support.errors import InputError


def sinex_table(text: str, path: Path) -> Table:
    """Return each site at its last estimated XYZ, or without one at its SITE/ID position."""
    block = ""
    sites: dict[tuple[str, str], tuple[str, str]] = {}
    estimates: dict[tuple[str, str], dict[str, dict[str, float]]] = {}
    for place, line in placed_lines(text, path):
        if line.startswith(("+", "-")):
            block = line[1:].strip().upper() if line[0] == "+" else ""
        elif line.startswith("*"):
            continue
        elif block == "SITE/ID":
            sites[line[1:5].strip(), line[6:8].strip()] = place, line
        elif block == "SOLUTION/ESTIMATE" and line[7:13].strip() in ("STAX", "STAY", "STAZ"):
            key = line[14:18].strip(), line[19:21].strip()
            sites.setdefault(key, (place, ""))
            if not np.isfinite(metres := fortran_float(line[46:68])):
                raise InputError(f"{place}: the estimate is not in SINEX's columns")
            estimates.setdefault(key, {}).setdefault(line[22:26], {})[line[10]] = metres
    if block:
        raise InputError(f"{path}: ends inside +{block}, so it is cut short")
    rows = []
    for key, (place, line) in sites.items():
        whole = [xyz for xyz in estimates.get(key, {}).values() if len(xyz) == 3]
        if whole:
            lat, lon, height_km = to_geodetic(np.array([whole[-1][axis] for axis in "XYZ"]) / 1000)
            position = [float(lat), float(lon), round(float(height_km) * 1000, 4)]
        else:
            position = _approximate(line, place)
        rows.append((place, [key[0], *map(repr, position)]))
    return Table(str(path), ["name", "lat", "lon", "height_m"], rows)


def _approximate(line: str, place: str) -> list[float]:
    fields = line[43:].replace("-", " -").split()
    try:
        numbers = [abs(float(field)) for field in fields[:6]]
        lon, lat = (
            np.dot(numbers[at : at + 3], [1, 1 / 60, 1 / 3600])
            * (-1 if "-" in "".join(fields[at : at + 3]) else 1)
            for at in (0, 3)
        )
        # ILRS files go on with the occupation's CDP-SOD, of eight digits.
        (height,) = [float(field) for field in fields[6:7] if not re.fullmatch(r"\d{8}", field)]
    except ValueError:
        raise InputError(
            f"{place}: the site has neither an estimate nor a whole position"
        ) from None
    return [float(lat), float(lon), height]
