"""Run a scenario's notebook headlessly, and leave its outputs."""

import json
import logging
import os
import shutil
import sys
import warnings
from pathlib import Path
from typing import Any

import nbformat
import papermill
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from papermill.exceptions import PapermillExecutionError

from leo_gs.errors import InputError, InputWarning, UnreachableError, listing
from leo_gs.evaluation.report import network_of
from leo_gs.orbits.constellation import load_constellation
from leo_gs.results.html import REPORT, write_report
from leo_gs.scenario.keys import Scenario
from leo_gs.scenario.load import load_scenario, refusal
from leo_gs.search.optimize import Search
from leo_gs.sites.regions import service_area
from leo_gs.storage import staged
from leo_gs.templates import template_folder

CHECKPOINTS = "checkpoints"


class NotebookError(RuntimeError):
    """A notebook failed for a reason other than its input."""


class _OwnKernel(AsyncKernelManager):
    """This very Python as the kernel, whatever kernels are registered."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(**get_kernel_dict(["--log-level=ERROR"]))


def run_scenario(
    file: Path, out: Path, overrides: dict[str, Any], quick: bool, fresh: bool
) -> bool:
    """Validate a scenario, execute its notebook into `out`, and tell whether its needs were met."""
    scenario = load_scenario(file, overrides, quick=quick)
    notebook = _notebook(scenario)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: --out must be a folder")
    _check(scenario, out)
    if fresh:
        shutil.rmtree(out / CHECKPOINTS, ignore_errors=True)
    os.environ.setdefault("LEO_GS_PROGRESS", "text")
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
        executed = _execute(notebook, parameters, file.resolve().parent)
        nbformat.write(executed, stage / notebook.name)
        write_report(executed, scenario.name, stage / REPORT)
        summary = stage / "summary.json"
        return not summary.exists() or json.loads(summary.read_bytes())["met"]


def _notebook(scenario: Scenario) -> Path:
    """Prefer the study's own notebooks, beside its parameter files, to those that ship."""
    name = (scenario.notebook or ("plan" if scenario.goal else "evaluate")).removesuffix(".ipynb")
    folders = (scenario._folder.parent / "notebooks", template_folder() / "notebooks")
    for folder in folders:
        if (found := folder / f"{name}.ipynb").is_file():
            return found
    known = sorted({file.stem for folder in folders for file in folder.glob("*.ipynb")})
    raise refusal(scenario, "notebook", f"there is no {name!r}; use one of {listing(known, 20)}")


def _check(scenario: Scenario, out: Path) -> None:
    with warnings.catch_warnings():
        # The notebook will say these.
        warnings.simplefilter("ignore", InputWarning)
        load_constellation(scenario)
        service_area(scenario)
        try:
            if scenario.goal:
                Search(scenario)
            elif not scenario.study.networks:
                network_of(scenario, None)
        except UnreachableError as error:
            from leo_gs.plots import sky_map
            from leo_gs.results.outputs import Outputs

            Outputs(out).figure(sky_map(scenario), "unreachable")
            error.args = (f"{error}; see {out / 'unreachable.png'}",)
            raise


def _execute(notebook: Path, parameters: dict[str, Any], folder: Path) -> nbformat.NotebookNode:
    try:
        source = nbformat.read(notebook, as_version=4)
    except (ValueError, nbformat.ValidationError):
        raise InputError(f"{notebook}: not a readable notebook") from None
    try:
        return papermill.execute_notebook(
            source,
            None,
            parameters,
            kernel_name="python3",
            language="python",
            cwd=folder,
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
            f"{notebook}, cell {error.exec_count}: {error.ename}: {error.evalue}"
        ) from None
