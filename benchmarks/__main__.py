"""Run the benchmarks, and write their tables into docs/speed.md."""

import importlib
import platform
import sys
from pathlib import Path

from leo_gs.support.limits import cores
from tools.markdown import markdown_table, with_block

PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def _processor() -> str:
    facts = Path("/proc/cpuinfo")
    lines = facts.read_text().splitlines() if facts.exists() else []
    return next(
        (n.partition(":")[2].strip() for n in lines if "model name" in n), platform.machine()
    )


PARTS = ["scoring", "peers", "passes", "orbit_error", "orekit", "startup", "searching", "scale"]
for part in sys.argv[1:] or PARTS:
    table = markdown_table(importlib.import_module(f"benchmarks.{part}").run())
    table += (
        f"\n\nMeasured on {cores()} cores ({_processor()}), Python {platform.python_version()}."
    )
    print(table, end="\n\n", flush=True)
    PAGE.write_text(with_block(PAGE.read_text(encoding="utf-8"), part, table), encoding="utf-8")
