"""The cores and memory that this process may use, under containers, batch systems and ulimit."""

import math
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def cores() -> int:
    """Return how many threads to work on: ``LEO_GS_THREADS``, or every core allowed."""
    if (asked := os.environ.get("LEO_GS_THREADS", "")).isdecimal():
        return max(1, int(asked))
    allowed = [len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1]
    for group in _groups("cpu"):
        match _limits(group / "cpu.max") or _limits(
            group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us"
        ):
            case [quota, period]:
                allowed.append(math.ceil(quota / period))
    return min(allowed)


def memory_bytes() -> int:
    """Return the machine's memory, or a control group's limit or ulimit's where that is lower."""
    allowed = [psutil.virtual_memory().total]
    for group in _groups("memory"):
        allowed += _limits(group / "memory.max") + _limits(group / "memory.limit_in_bytes")
    if sys.platform != "win32":
        import resource

        for kind, part in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                allowed.append(max(limit - _already_mapped(part), 1))
    return min(allowed)


@cache
def _already_mapped(part: str) -> int:
    """Return the bytes that libraries take of a ulimit.

    They are measured once, so that a run's own arrays are not counted against it a second time.
    """
    return getattr(psutil.Process().memory_info(), part, 0)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and of those above it, in v1 and v2."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        # Version 2 names no controller, and has one tree for all.
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            yield from (_CGROUPS / controllers / folder for folder in (group, *group.parents))


def _limits(*files: Path) -> list[int]:
    """Return the numbers in control files; none if a file is absent or says "max" or -1."""
    try:
        numbers = [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []
