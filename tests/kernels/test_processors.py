"""A seed gives one result, whatever the processor's vector instructions."""

import json
import os
import subprocess
import sys

import numpy as np
from helpers import EAST_ASIA, PAPER, ROOT

QUICK = {"generations": 1, "population": 2, "effort": 0.1}
WINDOW = {"duration": "6h", "step": "2min"}
CASES = [
    {"goal": {"stations": 55}, "sites": {"min_spacing_deg": 1}, "search": QUICK},
    {
        "goal": {
            "objective": "spdop",
            "stations": 12,
            "require": {"spdop_max": 5},
            "any_day": True,
        },
        "sites": {"region": EAST_ASIA},
        "search": QUICK,
    },
    {
        "goal": {"objective": "spdop", "stations": 8},
        "sites": {"region": EAST_ASIA},
        "search": {"method": "hybrid", "generations": 5, "population": 18},
    },
    {
        "goal": {"objective": "orbit_error", "stations": 6},
        "sites": {"region": EAST_ASIA},
        "search": QUICK,
    },
]
PROGRAM = """
import json, sys, leo_gs
found = (leo_gs.optimize(case, checkpoint=False).best for case in json.loads(sys.argv[1]))
print(json.dumps([[best.lat.values.tolist(), best.lon.values.tolist()] for best in found]))
"""


def test_a_processor_with_no_wide_vectors_finds_the_same_stations():
    """Numba, NumPy, OpenBLAS and the C library each choose their code by the processor."""
    core = np._core._multiarray_umath
    plainest = {
        "NUMBA_CPU_NAME": "generic",
        "NPY_DISABLE_CPU_FEATURES": " ".join(
            name for name in core.__cpu_dispatch__ if core.__cpu_features__[name]
        ),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4",
    }
    if core.__cpu_features__.get("SSE42"):
        plainest["OPENBLAS_CORETYPE"] = "Nehalem"
    cases = json.dumps([{"constellation": PAPER, "window": WINDOW, **case} for case in CASES])
    native, plain = (
        subprocess.check_output(
            [sys.executable, "-c", PROGRAM, cases], env=os.environ | own, cwd=ROOT
        )
        for own in ({}, plainest)
    )
    assert [len(lat) for lat, _ in json.loads(native)] == [55, 12, 8, 6]
    assert json.loads(plain) == json.loads(native)
