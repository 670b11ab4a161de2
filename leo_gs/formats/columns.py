"""A table of stations, and the account of which of its columns is read as what."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from leo_gs.formats.cells import is_blank, looks_numeric
from leo_gs.formats.headings import ASIDE, DIRECTIONS, Heading, read_heading
from leo_gs.support.earth import Floats
from leo_gs.support.errors import InputError, listing, warn
from leo_gs.support.network import OPTIONAL, PRICES

#: The user's choice of a column for each role: a heading, a number from 1, or None for no column.
Columns = Mapping[str, str | int | None]
ROLES = (
    *("name", "lat", "lon", "height_m", "x", "y", "z", "point"),
    *("mask_deg", "cost", *PRICES, "horizon", "antennas", "country", "kind"),
    *("lat_min", "lat_sec", "lat_hemisphere", "lon_min", "lon_sec", "lon_hemisphere"),
    *("height_unit", "datum"),
)
POSITION = ("lat", "lon", "x", "y", "z", "easting", "northing", "b", "l")
LABELS = {"lat": "latitude", "lon": "longitude", "height_m": "height", "mask_deg": "mask"}
_ANGLES = ("lat", "lon", "lat_min", "lat_sec", "lon_min", "lon_sec")
_PAIRS = ({"lat", "lon"}, {"x", "y"}, {"easting", "northing"}, {"b", "l"})
_LONGEST_CELL = 200
#: More unknown words than this in a heading's brackets are a remark, and no unit.
_LONGEST_UNIT_WORDS = 2


@dataclass
class Table:
    """Headings, and under them rows of as many cells, each with its place in the file."""

    place: str
    header: list[str]
    rows: list[tuple[str, list[str]]]
    #: Titles and comments, which may state a unit.
    notes: list[str] = field(default_factory=list)
    #: The names of what the file holds beside the table.
    left_out: list[str] = field(default_factory=list)
    #: The heights of a GIS file's points. Their ``lat`` and ``lon`` are final, as they stand.
    point_heights: Floats | None = None


def header_roles(cells: Sequence[str], columns: Columns) -> list[str | None]:
    """Return the role that each cell would have as a heading."""
    named = {_fold(name): role for role, name in columns.items() if isinstance(name, str)}
    return [
        named.get(_fold(cell)) or (read_heading(cell).role if re.search(r"[^\W\d]", cell) else None)
        for cell in cells
    ]


def is_header(cells: Sequence[str], columns: Columns, points: bool = False) -> bool:
    """Whether a row names the columns of a position; with `points`, one column may hold it."""
    roles = set(header_roles(cells, columns))
    if any(pair <= roles for pair in _PAIRS[:2]):
        return True
    # Letters such as N, E, B and L stand in rows of data too.
    worded = sum(map(looks_numeric, cells)) < 2
    return worded and (any(pair <= roles for pair in _PAIRS) or (points and "point" in roles))


class Account:
    """Hands out a table's columns by role, and remembers each that was used."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.given = table, dict(columns)
        self.headings = [read_heading(text) for text in table.header]
        self.chosen = {
            role: self._index(role, given) for role, given in columns.items() if given is not None
        }
        angles = [i for role, i in self.chosen.items() if role in _ANGLES]
        if len(set(angles)) < len(angles):
            raise InputError(f"{table.place}: columns: one column is given for two angles")
        #: The role of each column used so far.
        self.used = {index: role for role, index in self.chosen.items()}
        self._remarks: list[str] = []

    @cached_property
    def cells(self) -> list[Sequence[str]]:
        """The cells of each column."""
        return list(zip(*(cells for _, cells in self.table.rows), strict=True))

    def free(self) -> list[int]:
        """Return the columns that hold something and are not yet used."""
        return [i for i, cells in enumerate(self.cells) if i not in self.used and any(cells)]

    def candidates(self, role: str, *aliases: str) -> list[int]:
        """Return the column chosen for `role`, or those whose headings fit it best."""
        if role in self.given:
            return [self.chosen[role]] if role in self.chosen else []
        for wanted in (role, *aliases):
            found = [
                i for i, h in enumerate(self.headings) if i not in self.used and h.role == wanted
            ]
            for better in (
                lambda i: any(self.cells[i]),
                lambda i: any(map(looks_numeric, self.cells[i])) or role in ("country", "kind"),
                lambda i: not self.headings[i].has("unsupported"),
                lambda i: not self.headings[i].has(*ASIDE, "antenna") or role == "antennas",
                lambda i: not self.headings[i].unknown or self.headings[i].states_unit,
            ):
                found = [i for i in found if better(i)] or found
            if found:
                return found
        return []

    def heading(self, index: int, role: str) -> Heading:
        """Return a heading that is about to be applied, with what the file's notes add to it.

        It is refused if a part of it can't be applied, unless the user has chosen the column.
        """
        heading = self.headings[index]
        if heading.has("unsupported") or (heading.has("grad") and role != "height_m"):
            raise self.bad_heading(index, role, "has a unit or convention that is not supported")
        if heading.unknown and role not in self.chosen:
            if 0 < len(heading.unknown_units) <= _LONGEST_UNIT_WORDS and not heading.states_unit:
                raise InputError(
                    f"{self.table.place}: in the heading {heading.text!r}, "
                    f"{heading.unknown_units[0]!r} is no known unit; if the values are plain "
                    f"{'metres' if role == 'height_m' else 'degrees'}, give "
                    f"{self.advice(**{role: index + 1})}"
                )
            words = listing([repr(word) for word in heading.unknown])
            self.remark(f"{words} in {heading.text!r} was taken to change nothing")
        return self._with_notes(heading, role)

    def bad_heading(self, index: int, role: str, cause: str) -> InputError:
        """Return the refusal of a heading that can't be applied."""
        unit = "metres" if role in ("height_m", "x", "y", "z") else "degrees"
        unit = f"geodetic {unit}" if role in ("lat", "lon") else unit
        return InputError(
            f"{self.table.place}: the heading {self.title(index)} {cause}; give the "
            f"{LABELS.get(role, role)} in {unit} under the heading {role!r}{self.way_out(role)}"
        )

    def parsed(self, role: str, cells: Sequence[str], parse: Callable[[str], float]) -> Floats:
        """Return `parse` of each cell, with NaN for blanks; refuse the first that fails."""
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                if not is_blank(cell):
                    values[row] = parse(cell[:_LONGEST_CELL])
            except ValueError as error:
                raise self.bad_cell(row, role, f"{cell[:60]!r} {error}") from None
        return values

    def bad_cell(self, row: int, role: str, cause: str) -> InputError:
        """Return the refusal of one value."""
        place = self.table.rows[row][0]
        return InputError(f"{place}: {LABELS.get(role, role)} {cause}{self.way_out(role)}")

    def agreed(
        self,
        role: str,
        found: list[int],
        read: Callable[[int], tuple[Floats, Callable[[], Floats]]],
    ) -> Floats:
        """Return the values of one column, or the finest of several that agree.

        `read` gives a column's values, and a function that tells what their last digits are worth.
        """
        self.used |= dict.fromkeys(found, role)
        if len(found) == 1:
            return read(found[0])[0]
        conflict = (
            f"more than one column could be {role}: {listing([self.title(i) for i in found])}"
        )
        readings, failures = {}, []
        for index in found:
            try:
                readings[index] = read(index)
            except InputError as error:
                failures.append(error)
        if not readings:
            raise failures[0]
        remedy = f"choose one with {self.advice(**{role: min(readings) + 1})}, counting from 1"
        if failures:
            raise InputError(f"{self.table.place}: {conflict}; {remedy}")
        values = np.array([column for column, _ in readings.values()])
        steps = np.where(np.isnan(values), np.inf, [step() for _, step in readings.values()])
        finest = values[steps.argmin(axis=0), np.arange(values.shape[1])]
        apart = np.abs(values - finest)
        apart = np.minimum(apart, np.abs(360 - apart)) if role == "lon" else apart
        # Rounding or cutting off digits moves a value by less than its last digit is worth.
        for row in np.flatnonzero((apart > 0.999 * steps + 1e-9).any(axis=0))[:1]:
            raise InputError(f"{self.table.rows[row][0]}: {conflict}, and they differ; {remedy}")
        return finest

    def title(self, index: int) -> str:
        """Name a column in a message."""
        text = self.table.header[index]
        return repr(" ".join(text.split())[:60]) if text.strip() else f"column {index + 1}"

    def advice(self, **changes: int | None) -> str:
        """Spell out the ``columns`` that keeps the user's choices and adds `changes`."""
        return f"columns={self.given | changes!r}"

    def way_out(self, role: str) -> str:
        """Return the end of a refusal that offers to do without an optional column."""
        if role != "height_m" and role not in OPTIONAL:
            return ""
        return f"; to do without the column, give {self.advice(**{role: None})}"

    def remark(self, text: str) -> None:
        """Keep something that the user should know for the one warning at the end."""
        if text not in self._remarks:
            self._remarks.append(text)

    def report(self) -> None:
        """Warn, once, of the columns that were not used and of what was assumed."""
        off = {role for role, given in self.given.items() if given is None}
        unused = [self.title(i) for i in self.free() if self.headings[i].role not in off]
        unused += [repr(name[:60]) for name in self.table.left_out]
        if unused:
            self._remarks.insert(0, f"not used: {listing(unused, most=100)}")
        if self._remarks:
            read = ", ".join(f"{self.title(i)} as {self.used[i]}" for i in sorted(self.used))
            warn(f"{self.table.place}: read {read}; {'; '.join(self._remarks)}")

    def _with_notes(self, heading: Heading, role: str) -> Heading:
        """Add what a title such as "Heights in feet" says, where the heading is silent."""
        sides = DIRECTIONS.get(role, ())
        for clause in (c for note in self.table.notes for c in re.split(r"[;,]|\.\s", note)):
            note = read_heading(clause.strip(" .#*%!/"))
            added, packed = [], heading.packed
            about_it = note.has("position", role) if sides else note.role == role
            if about_it and not heading.states_unit and not note.has("about"):
                added = [u for u in (("rad", "gon") if sides else ("ft", "km")) if note.has(u)]
                packed = note.packed if sides else None
            if note.has(*sides) and note.has("plus", "minus") and not heading.has(*sides):
                added += [term for term in note.terms if term in (*sides, "plus", "minus")]
            if added or packed != heading.packed:
                self.remark(f"the note {note.text!r} was {'not ' * bool(note.unknown)}applied")
                if not note.unknown:
                    heading = replace(heading, terms=(*heading.terms, *added), packed=packed)
        return heading

    def _index(self, role: str, given: str | int) -> int:
        header, place = self.table.header, self.table.place
        if isinstance(given, int):
            if not 1 <= given <= len(header):
                raise InputError(
                    f"{place}: columns: {role} is {given}; count from 1 to {len(header)}"
                )
            return given - 1
        found = [i for i, text in enumerate(header) if _fold(text) == _fold(given)]
        # A heading over two rows answers to its upper row alone.
        upper = [i for i, text in enumerate(header) if _fold(text.split("\n")[0]) == _fold(given)]
        if len(found := found or upper[:1]) != 1:
            raise InputError(
                f"{place}: columns: {len(found)} columns are named {given!r} among "
                f"{listing([self.title(i) for i in range(len(header))])}; "
                "give a heading that stands once, or a number"
            )
        return found[0]


def check_columns(columns: Columns, place: str) -> None:
    """Refuse a choice of columns that no table could meet."""
    for role, given in columns.items():
        if role not in ROLES:
            raise InputError(f"{place}: columns: {role!r} is not one of {', '.join(ROLES)}")
        if isinstance(given, bool) or not isinstance(given, str | int | None):
            raise InputError(f"{place}: columns: {role} must be a heading, a number or None")


def _fold(heading: str) -> str:
    return " ".join(heading.lstrip("#*%! ").split()).casefold()
