"""The cores and memory on offer under control groups and ulimit."""

import os
import subprocess
import sys

import psutil
import pytest
from helpers import written

from leo_gs.support import limits

GB, MACHINE = 2**30, psutil.virtual_memory().total


@pytest.mark.parametrize(
    ("membership", "files", "cores", "memory"),
    [
        ("0::/", {"cpu.max": "150000 100000", "memory.max": GB}, 2, GB),
        (
            "0::/slurm/job",
            {"slurm/cpu.max": "50000 100000", "slurm/job/cpu.max": "max 100000", "slurm/memory.max": GB, "slurm/job/memory.max": "max"},
            1,
            GB,
        ),
        (
            "4:memory:/docker/unseen\n2:cpu,cpuacct:/job\n0::/",
            {"memory/memory.limit_in_bytes": GB // 2, "cpu,cpuacct/job/cpu.cfs_quota_us": 300000, "cpu,cpuacct/job/cpu.cfs_period_us": 100000},
            3,
            GB // 2,
        ),
        (
            "3:cpuacct,cpu:/job\n2:cpuset:/job",
            {"cpu,cpuacct/job/cpu.cfs_quota_us": 400000, "cpu,cpuacct/job/cpu.cfs_period_us": 100000},
            4,
            MACHINE,
        ),
        (
            "4:memory:/\n2:cpu:/",
            {"memory/memory.limit_in_bytes": 2**63 - 4096, "cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000},
            64,
            MACHINE,
        ),
    ],
)  # fmt: skip
def test_control_groups_limit_cores_and_memory(
    tmp_path, monkeypatch, membership, files, cores, memory
):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        written(tmp_path, name, f"{content}\n")
    monkeypatch.setattr(limits, "_MEMBERSHIP", written(tmp_path, "membership", membership))
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.delenv("LEO_GS_THREADS", raising=False)
    assert (limits.cores(), limits.memory_bytes()) == (cores, memory)
    cause = "this machine has" if memory == MACHINE else "this container or job is allowed"
    assert limits.memory_in_words() == f"{cause} {memory / 1e9:,.1f} GB"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_the_memory_on_offer_under_ulimit_can_be_had_and_is_named():
    program = (
        f"import mmap, resource; resource.setrlimit(resource.RLIMIT_AS, ({GB}, {GB}))\n"
        f"libraries = mmap.mmap(-1, {GB // 4})\n"
        "from leo_gs.support.limits import memory_bytes, memory_in_words\n"
        "print(len(mmap.mmap(-1, int(0.95 * memory_bytes()))), memory_in_words())"
    )
    size, words = subprocess.check_output([sys.executable, "-c", program], text=True).split(" ", 1)
    assert int(size) > GB / 2
    assert words.startswith("ulimit -v leaves 0.")
