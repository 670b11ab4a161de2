"""Compiled kernels are kept, renewed with their code, and compiled anew when damaged."""

import os
import subprocess
import sys

import pytest
from helpers import written

from leo_gs.kernels import jit

MODULE = "from leo_gs.kernels.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
PROGRAM = "from mine import double; print(double(21), sum(double.stats.cache_hits.values()))"


@pytest.mark.parametrize(("ending", "share_kept"), [("nbi", 0), ("nbc", 0.5)])
def test_a_damaged_file_is_compiled_anew(tmp_path, ending, share_kept):
    def answer_and_hits():
        environment = os.environ | {"LEO_GS_CACHE": str(tmp_path / "cache")}
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    written(tmp_path, "mine.py", MODULE)
    answer_and_hits()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[: int(share_kept * file.stat().st_size)])
    assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]


def test_a_change_to_imported_code_renews_the_kernels_that_use_it(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path)
    (tmp_path / "kernels").mkdir()
    user = written(tmp_path, "user.py", "from leo_gs.kernels.shared import LIMIT\n")
    digests = set()
    for limit in (1, 2):
        written(tmp_path, "kernels/shared.py", f"LIMIT = {limit}\n")
        jit._code_digest.cache_clear()
        digests.add(jit._code_digest(user))
    assert len(digests) == 2
