"""Self-contained HTML: a run's report, and the index of reports."""

import copy
import json
from html import escape
from pathlib import Path
from urllib.parse import quote

from nbconvert import HTMLExporter
from nbformat import NotebookNode

from leo_gs import __version__
from leo_gs.storage import write_text

REPORT = "report.html"
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title><style>
body {{font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem}}
img {{max-width: 100%; height: auto}}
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
    """Write an executed notebook's text, tables and figures, without its code or progress bars."""
    shown = copy.deepcopy(notebook)
    shown.metadata.pop("widgets", None)
    shown.cells = [cell for cell in shown.cells if "no-report" not in cell.metadata.get("tags", ())]
    for cell in shown.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                out
                for out in cell.outputs
                if out.get("name") != "stderr" or "InputWarning" in out.text
            ]
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    body, _ = exporter.from_notebook_node(shown)
    write_text(path, _PAGE.format(title=escape(title), body=body, version=__version__))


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
