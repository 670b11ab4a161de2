"""From a table of text cells to a network."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from leo_gs.earth import Floats, to_geodetic
from leo_gs.errors import InputError
from leo_gs.formats.cells import BLANKS, parse_angle, parse_number
from leo_gs.formats.columns import METRES, Columns, assign_roles, words
from leo_gs.formats.projection import to_degrees
from leo_gs.network import FIELDS, make_stations, parse_horizon

#: What a spreadsheet would run, or a reader skip, at the start of a cell.
NEEDS_GUARD = re.compile(r"'*[=+\-@#]")
_LABELS = {"lat": "latitude", "lon": "longitude", "height_m": "height", "mask_deg": "mask"}


@dataclass
class Table:
    """Headings, and under them rows of as many cells, each with its place in the file."""

    place: str
    header: list[str]
    rows: list[tuple[str, list[str]]]


def table_stations(
    table: Table, columns: Columns, decimal: str | None = None, crs: str | None = None
) -> xr.Dataset:
    """Return the stations in a table."""
    if not table.rows:
        raise InputError(f"{table.place}: holds no stations")
    reader = _Reader(table, assign_roles(table.header, columns, table.place), decimal)
    fields: dict[str, Any] = reader.position(crs)
    for role in ("height_m", "mask_deg", "cost"):
        if role in reader.roles and role not in fields:
            fields[role] = reader.numbers(role, 0.0 if role == "height_m" else math.nan)
    for role, values in fields.items():
        reader.check_range(role, values)
    if "horizon" in reader.roles:
        fields["horizon"] = ["" if c.lower() in BLANKS else c for c in reader.cells("horizon")]
        for (place, _), text in zip(table.rows, fields["horizon"], strict=True):
            parse_horizon(text, place)
    if "name" in reader.roles:
        fields["names"] = [name or f"S{n:03d}" for n, name in enumerate(reader.cells("name"), 1)]
    return make_stations(**fields)


class _Reader:
    def __init__(self, table: Table, roles: dict[str, int], decimal: str | None) -> None:
        self.table, self.roles = table, roles
        position = "".join(c for r in ("lat", "lon", *"xyz") if r in roles for c in self.cells(r))
        marks = [mark for mark in ".," if mark in position]
        self.decimal = decimal or (marks[0] if len(marks) == 1 else None)

    def cells(self, role: str) -> list[str]:
        return [cells[self.roles[role]] for _, cells in self.table.rows]

    def position(self, crs: str | None) -> dict[str, Floats]:
        if {"lat", "lon"} <= self.roles.keys():
            return {axis: self._angles(axis) for axis in ("lat", "lon")}
        if {"x", "y"} <= self.roles.keys() and crs:
            lon, lat = to_degrees(crs, self.table.place)(self.numbers("x"), self.numbers("y"))
            return {"lat": lat, "lon": lon} | (
                {"height_m": self.numbers("z", 0.0)} if "z" in self.roles else {}
            )
        if {"x", "y", "z"} <= self.roles.keys():
            return self._from_earth_fixed()
        raise InputError(
            f"{self.table.place}: no latitude and longitude, nor X, Y and Z, among "
            f"{', '.join(self.table.header[:12])}; name them with "
            "columns={'lat': ..., 'lon': ...}, or for map coordinates give crs"
        )

    def numbers(self, role: str, blank: float | None = None) -> Floats:
        own = words(self.table.header[self.roles[role]])
        unit = next((unit for unit in METRES if unit in own), "m")

        def parse(cell: str) -> float:
            if blank is not None and cell.lower() in BLANKS:
                return blank
            if role == "cost":
                return parse_number(cell.strip("$€£¥ "), self.decimal)
            if role == "mask_deg":
                angle = parse_number(re.sub(r"\s*(°|deg)$", "", cell), self.decimal)
                return math.degrees(angle) if "rad" in own else angle
            typed = re.search(rf"\s*({'|'.join(METRES)})$", cell)
            number = parse_number(cell[: typed.start()] if typed else cell, self.decimal)
            return number * METRES[typed[1] if typed else unit]

        return self._parsed(role, self.cells(role), parse)

    def check_range(self, role: str, values: Floats) -> None:
        _, low, high = FIELDS[role]
        for index in np.flatnonzero((values < low) | (values > high))[:1]:
            hint = "; if latitude and longitude are swapped, say so with columns" * (role == "lat")
            raise InputError(
                f"{self.table.rows[index][0]}: {_LABELS.get(role, role)} {values[index]:g} is "
                f"outside {low:g} to {high:g}{hint}"
            )

    def _parsed(self, role: str, cells: list[str], parse: Callable[[str], float]) -> Floats:
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = parse(cell[:200])
            except ValueError as error:
                cause = f"{cell[:60]!r} {error}" if cell else "is missing"
                place = self.table.rows[index][0]
                raise InputError(f"{place}: {_LABELS.get(role, role)} {cause}") from None
        return values

    def _angles(self, axis: str) -> Floats:
        heading = self.table.header[self.roles[axis]]
        own = words(heading)
        cells = [
            f"{cell} {letter}".strip()
            for cell, letter in zip(self.cells(axis), self._hemispheres(axis), strict=True)
        ]
        values = self._parsed(axis, cells, lambda cell: parse_angle(cell, axis))
        if "rad" in own:
            values = np.degrees(values)
        backward, forward = ("south", {"north", "d"}) if axis == "lat" else ("west", {"e", "east"})
        if backward in own and not own & forward:
            if re.search("[-−]|neg", heading, re.I):
                return values
            lettered = np.array([bool(re.search("[NSEW]", cell)) for cell in cells])
            values = np.where(lettered, values, -values)
            values = np.where(values < -180, values + 360, values)
        return values

    def _hemispheres(self, axis: str) -> list[str]:
        """Return the letters of a column that holds only this axis's hemispheres, if one does."""
        letters = {"N", "S", "NORTH", "SOUTH"} if axis == "lat" else {"E", "W", "EAST", "WEST"}
        for index, heading in enumerate(self.table.header):
            beside = index == self.roles[axis] + 1 and not heading
            named = re.search(r"hem|dir|ref|^n\W*s$|^e\W*w$", heading, re.I)
            if (beside or named) and index not in self.roles.values():
                cells = [cells[index].upper() for _, cells in self.table.rows]
                if set(cells) <= letters:
                    return cells
        return [""] * len(self.table.rows)

    def _from_earth_fixed(self) -> dict[str, Floats]:
        position = np.stack([self.numbers(axis) for axis in "xyz"], axis=1)
        radius = np.linalg.norm(position, axis=1)
        # Only one of metres and kilometres can put a point on the Earth's surface.
        kilometres = position / (1000 if np.median(radius) > 1e5 else 1)
        for index in np.flatnonzero(np.abs(np.linalg.norm(kilometres, axis=1) - 6375) > 25)[:1]:
            raise InputError(
                f"{self.table.rows[index][0]}: X, Y, Z is not on the Earth's surface in m or km; "
                "for degrees or map coordinates give crs, such as 'EPSG:4326'"
            )
        lat, lon, height_km = to_geodetic(kilometres)
        return {"lat": lat, "lon": lon, "height_m": np.round(height_km * 1000, 4)}
