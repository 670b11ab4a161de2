"""The paper's case, and ways to time things."""

import json
import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

import leo_gs
from leo_gs.model.sites.territory import load_territory

PAPER = {"constellation": {"walker": "87.3:210/15/6", "altitude_km": 1176.6}}
Rows = list[list[str]]


def land_stations(count: int, seed: int = 1) -> xr.Dataset:
    """Return random points moved to the nearest land, as the paper's first population has."""
    rng = np.random.default_rng(seed)
    lat, lon = np.degrees(np.arcsin(rng.uniform(-1, 1, count))), rng.uniform(-180, 180, count)
    return leo_gs.make_stations(*load_territory(leo_gs.load_scenario(PAPER)).nearest(lat, lon))


def timed(function: Callable[[], Any], number: int = 1, repeat: int = 5) -> tuple[float, Any]:
    """Return the best time of a call in seconds, after one to warm up, and what it returns."""
    answer = function()
    return min(timeit.repeat(function, number=number, repeat=repeat)) / number, answer


def duration(seconds: float) -> str:
    """Write a time to three figures."""
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def agree(what: str, ours: Any, theirs: Any, within: float = 0.0) -> None:
    """Stop the benchmark if two answers differ by more than a share `within`."""
    if not np.allclose(ours, theirs, rtol=within, atol=0):
        raise SystemExit(f"{what}: the answers differ: {ours} and {theirs}")


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    """Call a function of this package in a fresh Python, and return its JSON-able result."""
    call = f"module.{function.__name__}(*{arguments!r})"
    program = f"import json, {function.__module__} as module; print(json.dumps({call}))"
    env = os.environ | {"LEO_GS_PROGRESS": "off"} | environment
    return json.loads(subprocess.check_output([sys.executable, "-c", program], env=env))
