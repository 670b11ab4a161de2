"""What several test files share."""

import json
from pathlib import Path

import pytest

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
