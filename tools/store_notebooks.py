"""Execute notebooks with their default parameters, and store the outputs that nbval compares."""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"

if __name__ == "__main__":
    os.environ["LEO_GS_PROGRESS"] = "off"
    for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        options: dict[str, Any] = {
            "record_timing": False,
            "store_widget_state": False,
            "coalesce_streams": True,
        }
        NotebookClient(notebook, resources={"metadata": {"path": FOLDER}}, **options).execute()
        notebook.metadata.language_info = {"name": "python"}
        for cell in notebook.cells:
            for output in cell.get("outputs", ()):
                # A widget is nothing without its kernel, and would show as an error.
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        nbformat.write(notebook, path)
        print(path.name)
