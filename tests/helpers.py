"""What several test files share."""

import json
import time
from pathlib import Path

import numpy as np
import pytest

import leo_gs

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
VALUES = json.loads((REFERENCE / "values.json").read_text())
PAPER = {"walker": "87.3:210/15/6", "pattern": "star", "altitude_km": 1176.6}
EAST_ASIA = {"west": 75, "east": 135, "south": 17, "north": 55}


def real_file(name):
    """Return one of other people's files, or skip the test where they are absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/data/{name}, which is not ours to ship")
    return path


def scenario(**keys):
    """Return the paper's scenario over a short window, with `keys` in place of its own."""
    return leo_gs.load_scenario(
        {"constellation": PAPER, "window": {"duration": "2h", "step": "2min"}, **keys}
    )


def random_stations(seed, count, **fields):
    """Return stations spread evenly at random over the globe, sea included."""
    rng = np.random.default_rng(seed)
    lat, lon = np.degrees(np.arcsin(rng.uniform(-1, 1, count))), rng.uniform(-180, 180, count)
    return leo_gs.make_stations(lat, lon, **fields)


def written(folder, name, content, encoding="utf-8"):
    """Write a file, and return its path."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def wait_for(condition, seconds=120):
    """Poll until `condition` gives something true; fail if it never does."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found
