"""The machine's cores and memory."""

import os
from pathlib import Path

import psutil


def cores() -> int:
    """Return how many threads to work on: ``LEO_GS_THREADS``, or every core allowed."""
    if (asked := os.environ.get("LEO_GS_THREADS", "")).isdigit():
        return max(1, int(asked))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_bytes() -> int:
    """Return the machine's memory, or the container's limit where that is lower."""
    total = psutil.virtual_memory().total
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total
