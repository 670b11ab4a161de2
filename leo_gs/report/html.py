"""Self-contained HTML: a run's report, and the index of reports."""

import base64
import copy
import io
import json
import re
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from nbconvert import HTMLExporter
from nbformat import NotebookNode

from leo_gs import __version__
from leo_gs.report.shown import WARNINGS_GO_HERE
from leo_gs.support.storage import write_text

REPORT = "report.html"
#: A notebook's link to another notebook or to the manual, which would lead nowhere from a report.
_LINK_TO_A_PAGE = re.compile(r"\[([^\]]+)\]\([^):]*\.(?:ipynb|md)(?:#[^)]*)?\)")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title><style>
body {{font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem}}
h1 {{font-size: 1.7rem; margin-bottom: .5rem}}
h2 {{font-size: 1.3rem; line-height: 1.3}}
small {{display: block; color: #555}}
img {{max-width: 100%; max-height: 38rem; margin: .5rem 0}}
.leo-warnings:not(:empty) {{border-left: 4px solid #E69F00; background: #fdf6e7; font-size: 14px;
  padding: .4rem .8rem; margin: .8rem 0}}
.leo-warnings ul {{margin: 0; padding-left: 1.2rem}}
pre {{white-space: pre-wrap; font-size: 14px}}
table {{border-collapse: collapse; margin: 1rem 0; font-size: 14px; display: block;
  overflow-x: auto}}
th, td {{padding: .25rem .6rem; border-bottom: 1px solid #ddd; text-align: left;
  vertical-align: top}}
.anchor-link, .prompt {{display: none}}
footer {{margin-top: 3rem; color: #666; font-size: 13px}}
</style></head><body>{body}
<footer>Made with leo_gs {version}, after Kralfallah, Wu, Tahir, Oubara and Sui (2024),
doi:10.3390/rs16050810. Shorelines: GSHHG, by Wessel and Smith.</footer></body></html>
"""


def write_report(notebook: NotebookNode, title: str, path: Path) -> None:
    """Write an executed notebook's text, tables and figures, without its code or progress bars.

    A cell tagged ``no-report`` is left out, and so is one tagged ``caption`` if the cell after it
    shows nothing. Warnings are listed once each, under the verdict if there is one.
    """
    shown = copy.deepcopy(notebook)
    shown.metadata.pop("widgets", None)
    warned = _take_warnings(shown)
    cells = [cell for cell in shown.cells if not _is_tagged(cell, "no-report")]
    next_shows = [bool(cell.get("outputs")) for cell in cells[1:]] + [False]
    shown.cells = [
        cell
        for cell, shows in zip(cells, next_shows, strict=False)
        if shows or not _is_tagged(cell, "caption")
    ]
    for cell in shown.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\$\$(.+?)\$\$", _drawn, cell.source, flags=re.DOTALL)
            cell.source = _LINK_TO_A_PAGE.sub(r"\1", cell.source)
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    body, _ = exporter.from_notebook_node(shown)
    if "<h1" not in body:
        body = f"<h1>{escape(title)}</h1>{body}"
    if warned:
        items = "".join(f"<li>{escape(message)}</li>" for message in warned)
        box = f'<div class="leo-warnings"><b>Warnings</b><ul>{items}</ul></div>'
        spot = WARNINGS_GO_HERE if WARNINGS_GO_HERE in body else "</h1>"
        body = body.replace(spot, spot + box, 1)
    write_text(path, _PAGE.format(title=escape(title), body=body, version=__version__))


def _is_tagged(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", ())


def _take_warnings(notebook: NotebookNode) -> list[str]:
    """Remove progress bars and all else written to stderr, and return the input's warnings."""
    messages = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            errors = "".join(out.text for out in cell.outputs if out.get("name") == "stderr")
            messages += re.findall("InputWarning: (.*)", errors)
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    return list(dict.fromkeys(messages))


def _drawn(equation: re.Match[str]) -> str:
    """Return a display equation as a picture, since a self-contained page has no MathJax."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import math_to_image

    tex, picture = " ".join(equation[1].split()), io.BytesIO()
    font = FontProperties(size=13, math_fontfamily="stix")
    try:
        math_to_image(f"${tex}$", picture, font, format="svg")
    except ValueError:
        return equation[0]
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<p><img alt="{escape(tex)}" src="data:image/svg+xml;base64,{data}"></p>'


def write_index(folder: Path) -> None:
    """List the reports under `folder`, each with its answer."""
    rows = []
    for report in sorted(folder.glob(f"[!.]*/{REPORT}")):
        try:
            answer = json.loads(report.with_name("summary.json").read_bytes())["verdict"]
        except (OSError, ValueError, KeyError):
            answer = ""
        name = report.parent.name
        link = f'<a href="{quote(name)}/{REPORT}">{escape(name)}</a>'
        rows.append(f"<tr><td>{link}</td><td>{escape(str(answer))}</td></tr>")
    body = (
        f"<h1>Reports</h1><table><tr><th>Scenario</th><th>Network</th></tr>{''.join(rows)}</table>"
    )
    write_text(folder / "index.html", _PAGE.format(title="Reports", body=body, version=__version__))
