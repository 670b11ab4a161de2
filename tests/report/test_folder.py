"""What a second run removes from its folder, and what it spares."""

import json
import os
import shutil
import time
from functools import partial

from helpers import ROOT, written

from leo_gs.report.folder import RECORD, earlier_files, record_files
from leo_gs.support.storage import staged, write_text


def run(folder, names, inputs=()):
    with staged(folder, partial(earlier_files, folder, inputs)) as stage:
        for name in names:
            write_text(stage / name, name)
        record_files(stage)
    found = (path.relative_to(folder).as_posix() for path in folder.rglob("*"))
    return sorted(name for name in found if name != RECORD)


def test_a_second_run_removes_the_firsts_files_and_none_of_the_users(tmp_path):
    run(tmp_path, ["additions.csv", "front.pdf", "designs/n004.csv", "edited.csv", "input.csv"])
    for name in ("notes.txt", "rates.csv", "edited.csv", "unreachable.png"):
        written(tmp_path, name, "mine")
    left = run(tmp_path, ["verdict.csv"], inputs=[tmp_path / "input.csv"])
    assert left == ["edited.csv", "input.csv", "notes.txt", "rates.csv", "verdict.csv"]


def test_a_run_by_an_earlier_release_is_known_by_its_names_and_times(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/format_1/summary.json", tmp_path)
    for name in (
        "start.png",
        "plan.ipynb",
        "designs/n004.csv",
        "designs/n004 mine.csv",
        "mine.csv",
    ):
        write_text(tmp_path / name, "")
    os.utime(written(tmp_path, "rates.csv", "mine"), (time.time() + 60,) * 2)
    left = run(tmp_path, ["verdict.csv"])
    assert left == ["designs", "designs/n004 mine.csv", "mine.csv", "rates.csv", "verdict.csv"]


def test_a_folder_that_no_run_wrote_keeps_everything(tmp_path):
    for name in ("summary.json", "stations.csv", "front.png"):
        written(tmp_path, name, '{"versions": {"mine": 1}}')
    assert run(tmp_path, []) == ["front.png", "stations.csv", "summary.json"]


def test_a_record_reaches_nothing_outside_its_folder(tmp_path):
    run(out := tmp_path / "out", ["a.csv"])
    outside, digest = shutil.copy(out / "a.csv", tmp_path), json.loads((out / RECORD).read_text())
    written(out, RECORD, json.dumps(dict.fromkeys(["../a.csv", str(outside)], digest["a.csv"])))
    assert earlier_files(out, []) == []
