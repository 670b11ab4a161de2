"""Text, tables and runs of them, as a notebook and its report show them."""

import textwrap
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

#: A report gathers its warnings here, so that they don't come before the answer.
WARNINGS_GO_HERE = '<div class="leo-warnings"></div>'
#: The classes that keep MathJax from typesetting a name such as ``$x$``.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


class Text:
    """A paragraph or heading in which users' text stays text."""

    def __init__(self, text: str, tag: str = "p", after: str = "") -> None:
        self._text, self._tag, self._after = text, tag, after

    def __repr__(self) -> str:
        return textwrap.fill(self._text, 100)

    def _repr_html_(self) -> str:
        tag = self._tag
        return f'<{tag} class="{_NOT_MATHEMATICS}">{escape(self._text)}</{tag}>{self._after}'


class Table:
    """A whole table, which the notebook won't typeset as mathematics."""

    def __init__(self, table: "pd.DataFrame", sideways: bool = False) -> None:
        cells = table.astype(object).where(table.notna(), "–").map(str)
        self._table = (
            cells.rename_axis(index=None, columns="figure").T if sideways else cells
        ).reset_index()

    def __repr__(self) -> str:
        return self._table.to_string(index=False)

    def _repr_html_(self) -> str:
        from pandas import option_context

        with option_context("display.max_colwidth", None):
            return self._table.to_html(index=False, border=0, classes=_NOT_MATHEMATICS)


class Section(list[Any]):
    """Things that a notebook shows one after another. An empty section shows nothing."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(*self)
