"""Rows of cells from delimited text and from workbooks."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from leo_gs.errors import InputError, listing
from leo_gs.formats.cells import cell_text

#: A row's number, counted from 1, and its cells.
Row = tuple[int, list[str]]
MOST_ROWS = 200_000
_MOST_COLUMNS = 500


def split_rows(text: str, path: Path, delimiter: str) -> list[Row]:
    """Return the rows that aren't blank. A `delimiter` of one space is any run of blanks."""
    if delimiter == " ":
        text = "\n".join(line.strip().replace("\t", " ") for line in text.split("\n"))
    if delimiter == "  ":
        text = "\n".join(re.sub(r" {2,}", "\t", line.strip()) for line in text.split("\n"))
        delimiter = "\t"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((line, cells))
                _check_length(rows, path)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}; is a quote left open?") from None
    return rows


def sheet_rows(content: bytes, path: Path, sheet: str | None) -> dict[str, list[Row]]:
    """Return the rows of every visible sheet of an xlsx workbook, or of `sheet` alone."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            if sheet is not None and sheet not in values.sheetnames:
                raise InputError(f"{path}: no sheet {sheet!r}; it has {listing(values.sheetnames)}")
            return {
                page.title: _sheet(page, formulas[page.title], path)
                for page in values.worksheets
                if page.title == sheet or (sheet is None and page.sheet_state == "visible")
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip layers raise
        cause = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise InputError(f"{path}: not a readable workbook ({cause})") from None


def _sheet(values: Any, formulas: Any, path: Path) -> list[Row]:
    rows: list[Row] = []
    for number, pair in enumerate(zip(_cells(values), _cells(formulas), strict=True), 1):
        # A formula that was never computed has no value; its text is all there is.
        cells = [_shown(value) or _shown(formula) for value, formula in zip(*pair, strict=True)]
        if any(cells):
            rows.append((number, cells))
            _check_length(rows, path)
    return rows


def _cells(page: Any) -> Iterator[Any]:
    page.reset_dimensions()
    return (row[:_MOST_COLUMNS] for row in page.iter_rows())


def _shown(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)


def _check_length(rows: list[Row], path: Path) -> None:
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path}: more than the limit of {MOST_ROWS:,} rows")
