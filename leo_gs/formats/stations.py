"""Read a network from any of the station formats."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from leo_gs.errors import InputError, listing, warn
from leo_gs.formats.cells import cell_text
from leo_gs.formats.columns import METRES, Columns, is_header, role_of, words
from leo_gs.formats.delimited import MOST_ROWS, Row, sheet_rows, split_rows
from leo_gs.formats.features import ZIP, Feature, binary_features, text_features
from leo_gs.formats.projection import to_degrees
from leo_gs.formats.sinex import sinex_table
from leo_gs.formats.station_table import NEEDS_GUARD, Table, table_stations
from leo_gs.formats.text import decode, parse_json, read_bytes, unzip

LIMIT_MB = 200
_DELIMITERS = ("\t", ";", ",", "|", "  ", " ")
_HEADER_WITHIN = 100


def read_stations(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    crs: str | None = None,
) -> xr.Dataset:
    """Read stations from delimited text, xlsx, JSON, GeoJSON, KML, a shapefile or SINEX.

    The format is told from the content. The options are needed only where a refusal asks for one.

    Parameters
    ----------
    path
        The file, which may be gzipped.
    columns
        The column of any of ``name``, ``lat``, ``lon``, ``height_m``, ``x``, ``y``, ``z``,
        ``mask_deg``, ``cost`` and ``horizon``, by its heading or by its number counted from 1.
    encoding
        The text's encoding, such as ``"cp1251"``.
    delimiter
        The character between cells; ``" "`` stands for any run of blanks.
    decimal
        The decimal mark, ``"."`` or ``","``.
    sheet
        The sheet of a workbook.
    crs
        The coordinate system of map coordinates, such as ``"EPSG:32633"``.

    Returns
    -------
    xarray.Dataset
        Over ``station``: ``lat`` and ``lon`` in geodetic degrees, ``height_m``, and ``mask_deg``,
        ``cost`` and ``horizon`` where the file has them.
    """
    file, columns = Path(path), columns or {}
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"{file}: delimiter must be one character, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"{file}: decimal must be '.' or ',', not {decimal!r}")
    content = read_bytes(file, LIMIT_MB)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file}: an old or encrypted Excel workbook; save it as xlsx or CSV")
    if content.startswith(ZIP) and "xl/workbook.xml" in unzip(content, file, LIMIT_MB):
        table = _workbook_table(content, file, sheet, columns)
    elif (features := binary_features(content, file, LIMIT_MB, encoding)) is not None or (
        features := text_features(text := decode(content, file, encoding), file)
    ) is not None:
        table, crs = _feature_table(features, file, crs), None
    elif text.lstrip().startswith("%=SNX") or re.search(r"^\+SITE/ID", text, re.MULTILINE):
        table = sinex_table(text, file)
    elif re.match(r"\s*(\{|\[\s*[\[{\]])", text):
        table = _json_table(parse_json(text, file), file)
    elif re.match(r"\s*<[?!]", text):
        raise InputError(f"{file}: an XML or HTML file, but not KML")
    else:
        table = _text_table(text, file, delimiter, columns)
    return table_stations(table, columns, decimal, crs)


def _text_table(text: str, path: Path, delimiter: str | None, columns: Columns) -> Table:
    if hint := re.match(r'"?sep=(.)"?(?=\n)', text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]
    head = "\n".join(text[:100_000].split("\n")[:_HEADER_WITHIN])
    trials = {
        mark: split_rows(head, path, mark) for mark in ([delimiter] if delimiter else _DELIMITERS)
    }
    headed = [mark for mark, rows in trials.items() if _header_at(rows, columns) is not None]
    # With no header to go by, take the first mark that gives most rows enough cells.
    needed = max([2, *(index for index in columns.values() if isinstance(index, int))])
    wide = [
        m for m, rows in trials.items() if sum(len(c) >= needed for _, c in rows) > len(rows) / 2
    ]
    mark = next(iter([m for m in headed if m in wide] or headed or wide or trials))
    table = _table(
        split_rows(text, path, mark),
        f"{path}, line",
        columns,
        exact=mark.isspace() and mark != "\t",
    )
    for _, cells in table.rows:
        cells[:] = [c[1:] if c[:1] == "'" and NEEDS_GUARD.match(c) else c for c in cells]
    return table


def _workbook_table(content: bytes, path: Path, sheet: str | None, columns: Columns) -> Table:
    sheets = {name: rows for name, rows in sheet_rows(content, path, sheet).items() if rows}
    names = [name for name, rows in sheets.items() if _header_at(rows, columns) is not None]
    if len(names := names or list(sheets)) != 1:
        raise InputError(
            f"{path}: {len(names)} sheets could hold the stations ({listing(names)}); "
            "choose one with sheet"
        )
    return _table(sheets[names[0]], f"{path}, sheet {names[0]!r}, row", columns, exact=False)


def _header_at(rows: list[Row], columns: Columns) -> int | None:
    """Find the header: the last of the rows before the data that name a position's columns."""
    found = None
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        if is_header(cells, columns):
            found = index
        elif found is not None and not cells[0].startswith("#") and _numeric(cells) > 1:
            break
    return found


def _numeric(cells: list[str]) -> int:
    return sum(bool(re.match(r"\W*[NSEW]?\W*\d", cell)) for cell in cells)


def _table(rows: list[Row], where: str, columns: Columns, exact: bool) -> Table:
    """Set rows under their header. With `exact`, a short row can't be trusted to line up."""
    if not rows:
        raise InputError(f"{where} 1: holds no stations")
    numbered = sum(isinstance(columns.get(role), int) for role in ("lat", "lon", "x", "y")) >= 2
    if (at := _header_at(rows, columns)) is not None:
        line, header = rows[at]
        body = rows[at + 1 :]
        if exact and header[0] == "#":
            header = header[1:]
    elif numbered:
        first = next((n for n, (_, cells) in enumerate(rows) if _numeric(cells) > 1), 0)
        line, header, body = rows[first][0], [""] * len(rows[first][1]), rows[first:]
    else:
        raise InputError(
            f"{where} {rows[0][0]}: no header names the latitude and longitude, or X, Y and Z; "
            "add one, or give the columns by heading or by number from 1, "
            "as in columns={'name': 2, 'lat': 3, 'lon': 4}"
        )
    table = Table(f"{where} {line}", list(header), [])
    for line, cells in body:
        place, written = f"{where} {line}", "".join(cells)
        if cells == header or not written.strip("-=:+ "):
            continue
        if (
            not table.rows
            and not _numeric(cells)
            and words(" ".join(cells)) & {"deg", "rad", *METRES}
        ):
            units = cells + [""] * len(header)
            table.header = [f"{name} {unit}" for name, unit in zip(header, units, strict=False)]
            continue
        if cells[0].startswith("#"):
            if _numeric(cells[1:]) < 2:
                continue
            if not re.match(r"#\d", cells[0]):
                warn(f"{place}: starts with #, so it is skipped as a comment")
                continue
        if any(cells[len(header) :]) or (exact and len(cells) < len(header)):
            raise InputError(
                f"{place}: {len(cells)} cells under {len(header)} headings; "
                "put quotes round any name or number that holds the separator"
            )
        table.rows.append((place, (cells + [""] * len(header))[: len(header)]))
    return table


def _json_table(data: Any, path: Path) -> Table:
    if isinstance(data, dict):
        lists = [v for v in data.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
        nested = data and all(isinstance(value, dict) for value in data.values())
        if len(lists) > 1:
            raise InputError(f"{path}: holds {len(lists)} lists of records; keep only the stations")
        if lists or (nested and len(data) == 1 and not is_header(list(*data.values()), {})):
            return _json_table(lists[0] if lists else next(iter(data.values())), path)
        data = [{"name": name, **record} for name, record in data.items()] if nested else [data]
    if not all(isinstance(record, dict) for record in data):
        raise InputError(f"{path}: expected a list of records, each with a latitude and longitude")
    return _record_table([(f"{path}, record {n}", _flat(r)) for n, r in enumerate(data, 1)], path)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, inner in record.items():
        if isinstance(inner, dict):
            flat |= {f"{key} {name}": value for name, value in inner.items()}
    return flat


def _feature_table(features: list[Feature], path: Path, crs: str | None) -> Table:
    if not any(feature.points for feature in features):
        raise InputError(f"{path}: holds no points")
    if others := [f.place.rpartition(", ")[2] for f in features if not f.points]:
        warn(f"{path}: skipped, as they are not points: {listing(others)}")
    system = crs or features[0].crs
    transform = to_degrees(system, str(path)) if system else None
    records = []
    for feature in features:
        kept = {
            key: value
            for key, value in feature.attributes.items()
            if role_of(key) not in ("lat", "lon", "x", "y", "z")
        }
        for point in feature.points:
            lon, lat = transform(point[:1], point[1:2]) if transform else (point[:1], point[1:2])
            if abs(lon[0]) > 360:
                raise InputError(f"{feature.place}: the coordinates are not degrees; give crs")
            records.append((feature.place, kept | {"lat": lat[0], "lon": lon[0]}, point[2]))
    stated = any(role_of(key) == "height_m" for key in {k for _, r, _ in records for k in r})
    return _record_table(
        [(place, record if stated else record | {"height_m": z}) for place, record, z in records],
        path,
    )


def _record_table(records: list[tuple[str, dict[str, Any]]], path: Path) -> Table:
    header = list(dict.fromkeys(key for _, record in records for key in record))
    if len(records) > MOST_ROWS or len(records) * len(header) > 100 * MOST_ROWS:
        raise InputError(f"{path}: more than the limit of {MOST_ROWS:,} stations of 100 fields")
    rows = [(place, [_text(record.get(key)) for key in header]) for place, record in records]
    return Table(str(path), header, rows)


def _text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(p, list) and len(p) == 2 for p in value):
        return " ".join(f"{azimuth}:{elevation}" for azimuth, elevation in value)
    return cell_text(value)
