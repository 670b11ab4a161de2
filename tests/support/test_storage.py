"""Saving on mount points, over locked files and across drives; and the machine's limits."""

import errno
import ntpath
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import PAPER, random_stations, written

import leo_gs
from leo_gs import studies
from leo_gs.support import limits
from leo_gs.support.storage import staged

GB = 2**30


def result_of(folder, *counts):
    """Return a result whose scenario reads a file in `folder`."""
    written(folder, "built.csv", "name,lat,lon\nPerth,-32,116\n")
    text = f"constellation: {PAPER}\nwindow: {{duration: 1h}}\nsites: {{fixed: built.csv}}\n"
    case = leo_gs.load_scenario(written(folder, "case.yaml", text))
    return studies.as_result(case, *(random_stations(count, count) for count in counts))


def contents(folder):
    return {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def refuse(monkeypatch, code, rule):
    """Make the system refuse to move or delete the files that `rule` picks."""
    for name in ("replace", "rename", "unlink"):
        real = getattr(os, name)

        def refusing(*paths, real=real, **options):
            if rule(*map(Path, paths)):
                raise OSError(code, os.strerror(code), str(paths[-1]))
            return real(*paths, **options)

        monkeypatch.setattr(os, name, refusing)


def test_a_mount_point_takes_results_even_through_a_runs_own_stage(tmp_path, monkeypatch):
    result, out = result_of(tmp_path, 4), tmp_path / "volume"
    refuse(monkeypatch, errno.EXDEV, lambda *paths: len({out in p.parents for p in paths}) > 1)
    with staged(out) as stage:
        leo_gs.save_result(result, stage)
    assert sorted(file.name for file in out.iterdir()) == [
        "result.nc",
        "stations.csv",
        "summary.json",
    ]
    assert leo_gs.load_result(out).scenario.sites.fixed.file == tmp_path / "built.csv"


@pytest.mark.parametrize("name", ["stations.csv", "summary.json", "designs/n005.csv"])
def test_a_locked_file_leaves_the_old_results_whole_and_keeps_the_new(tmp_path, monkeypatch, name):
    out, new = tmp_path / "out", result_of(tmp_path, 6, 7)
    leo_gs.save_result(result_of(tmp_path, 4, 5, 6), out)
    before = contents(out)
    refuse(monkeypatch, errno.EACCES, lambda *paths: out / name in paths)
    with pytest.raises(PermissionError, match=f"{name}: can't be replaced") as caught:
        leo_gs.save_result(new, out)
    kept = Path(str(caught.value).split(" are in ")[1])
    assert {n: text for n, text in contents(out).items() if kept.name not in n} == before
    assert len(contents(kept)) == 5
    again = leo_gs.load_result(kept)
    assert again.best.identical(new.best)
    assert again.scenario.sites.fixed.file == tmp_path / "built.csv"


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), staged(tmp_path / "out") as stage:
        written(stage, "stations.csv", str(1 / 0))
    assert not list(tmp_path.iterdir())


def test_a_result_on_another_drive_finds_its_inputs(tmp_path, monkeypatch):
    result, out, relpath = result_of(tmp_path, 4), tmp_path / "out", os.path.relpath

    def across_drives(path, start):
        return ntpath.relpath("C:\\study", "D:\\out") if start == out else relpath(path, start)

    monkeypatch.setattr(os.path, "relpath", across_drives)
    leo_gs.save_result(result, out)
    assert leo_gs.load_result(out).scenario.sites.fixed.file == tmp_path / "built.csv"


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
            "4:memory:/\n2:cpu:/",
            {"memory/memory.limit_in_bytes": 2**63 - 4096, "cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000},
            64,
            limits.psutil.virtual_memory().total,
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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_the_memory_on_offer_under_ulimit_can_be_had():
    program = (
        f"import mmap, resource; resource.setrlimit(resource.RLIMIT_AS, ({GB}, {GB}))\n"
        f"libraries = mmap.mmap(-1, {GB // 4})\n"
        "from leo_gs.support.limits import memory_bytes\n"
        "print(len(mmap.mmap(-1, int(0.95 * memory_bytes()))))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", program])) > GB / 2
