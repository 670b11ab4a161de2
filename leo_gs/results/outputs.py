"""Show a notebook's figures and tables, and keep them where a run asks for that."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from leo_gs.formats.export import guarded
from leo_gs.plots.style import png
from leo_gs.results.saved import save_result
from leo_gs.search.result import Result
from leo_gs.storage import atomic, write_text

_PRINT_DPI = 170


class Outputs:
    """A folder for what a notebook makes. With None for `folder`, nothing is written."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)

    def figure(self, figure: Figure, name: str) -> Figure:
        """Write ``name.png``, and return the figure for display."""
        if self._folder:
            with atomic(self._folder / f"{name}.png") as scratch:
                scratch.write_bytes(png(figure, _PRINT_DPI))
        return figure

    def table(self, table: pd.DataFrame, name: str) -> "_Shown":
        """Write ``name.csv``, and return the table for display. Text stays text in both."""
        if self._folder:
            safe = table.reset_index().map(_guard).rename(columns=_guard)
            write_text(self._folder / f"{name}.csv", safe.to_csv(index=False, lineterminator="\n"))
        return _Shown(table)

    def result(self, result: Result) -> Result:
        """Write what `save_result` does, and return the result for display."""
        if self._folder:
            save_result(result, self._folder)
        return result


def _guard(value: Any) -> Any:
    return guarded(value) if isinstance(value, str) else value


class _Shown:
    """A whole table, which the notebook won't typeset as mathematics."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table.astype(object).where(table.notna(), "–").map(str).reset_index()

    def __repr__(self) -> str:
        return self._table.to_string(index=False)

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            return self._table.to_html(
                index=False, border=0, classes="tex2jax_ignore mathjax_ignore"
            )
