"""Run a scenario's notebook headlessly, and leave its outputs."""

import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from papermill.exceptions import PapermillExecutionError

from leo_gs.report.html import REPORT, write_report
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import load_scenario, refusal
from leo_gs.support.errors import InputError, UnreachableError, listing
from leo_gs.support.storage import staged
from leo_gs.support.templates import template_folder

CHECKPOINTS = "checkpoints"
#: Loading libraries makes millions of lasting objects. Python's default, to look for garbage after
#: every 700, takes a tenth of a short run.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_PREFLIGHT = f"""import gc, json
gc.set_threshold({_OBJECTS_BETWEEN_COLLECTIONS})
from leo_gs.report.preflight import preflight
preflight(*json.loads({{!r}}))
del gc, json, preflight"""


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input."""


class _OwnKernel(AsyncKernelManager):
    """This very Python as the kernel, whatever kernels are registered."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(**get_kernel_dict(["--log-level=ERROR"]))


def run_scenario(
    file: Path, out: Path, overrides: dict[str, Any], quick: bool, fresh: bool
) -> dict[str, Any]:
    """Validate a scenario, execute its notebook into `out`, and return its summary, if any."""
    scenario = load_scenario(file, overrides, quick=quick)
    notebook = _notebook(scenario)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: --out must be a folder")
    os.environ.setdefault("LEO_GS_PROGRESS", "text")
    # Older kernels warn at length that their debugger, unused here, may miss breakpoints.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    # Failures are raised as well as logged, and Ctrl-C leaves tasks that log the kernel's end.
    for name in ("papermill", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with staged(out) as stage:
        parameters = {
            "scenario_file": str(file.resolve()),
            "overrides": overrides,
            "quick": quick,
            "output": str(stage),
            "checkpoint": str(out.resolve() / CHECKPOINTS),
            "results": str(out.resolve().parent),
        }
        arguments = json.dumps([parameters, str(out.resolve()), fresh])
        executed = _execute(notebook, parameters, _PREFLIGHT.format(arguments))
        nbformat.write(executed, stage / notebook.name)
        write_report(executed, scenario.name, stage / REPORT)
        summary = stage / "summary.json"
        return json.loads(summary.read_bytes()) if summary.exists() else {}


def _notebook(scenario: Scenario) -> Path:
    """Prefer the study's own notebooks, beside its parameter files, to those that ship."""
    name = (scenario.notebook or ("plan" if scenario.goal else "evaluate")).removesuffix(".ipynb")
    folders = (scenario._folder.parent / "notebooks", template_folder() / "notebooks")
    for folder in folders:
        if (found := folder / f"{name}.ipynb").is_file():
            return found
    known = sorted({file.stem for folder in folders for file in folder.glob("*.ipynb")})
    raise refusal(scenario, "notebook", f"there is no {name!r}; use one of {listing(known, 20)}")


def _execute(notebook: Path, parameters: dict[str, Any], preflight: str) -> nbformat.NotebookNode:
    """Run the code of `preflight` and then a notebook, and return the notebook with its outputs."""
    try:
        source = nbformat.read(notebook, as_version=4)
    except (ValueError, nbformat.ValidationError):
        raise InputError(f"{notebook}: not a readable notebook") from None
    source.cells.insert(0, nbformat.v4.new_code_cell(preflight, metadata={"tags": ["preflight"]}))
    try:
        executed = papermill.execute_notebook(
            source,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            cwd=Path(parameters["scenario_file"]).parent,
            progress_bar=False,
            stderr_file=sys.stderr,
            kernel_manager_class=_OwnKernel,
            shutdown_kernel="immediate",
        )
    except PapermillExecutionError as error:
        if error.ename in ("InputError", "UnreachableError"):
            raise (InputError if error.ename == "InputError" else UnreachableError)(
                error.evalue
            ) from None
        raise NotebookError(
            f"{notebook}, cell {error.exec_count - 1}: {error.ename}: {error.evalue}"
        ) from None
    executed.cells = [c for c in executed.cells if "preflight" not in c.metadata.get("tags", ())]
    return executed
