"""Short notebook displays."""

from collections.abc import Mapping
from html import escape
from typing import Any

import yaml


def table_html(title: str, rows: Mapping[str, str]) -> str:
    """Return a two-column table in which every cell stays text."""
    cell = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {cell}>{escape(key)}</th><td {cell}>{escape(value)}</td></tr>"
        for key, value in rows.items()
    )
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>'
        f'<table style="margin-left:0">{body}</table></div>'
    )


def scenario_rows(keys: Mapping[str, Any]) -> dict[str, str]:
    """Return a scenario's keys, a section to a row."""
    return {
        key: yaml.safe_dump(
            value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10_000
        ).strip()
        for key, value in keys.items()
        if key not in ("notebook", "quick")
    }
