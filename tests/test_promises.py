"""Whatever a release gave programs to lean on is still there."""

import pytest
from helpers import ROOT

import leo_gs
from tools.interface import interface

RELEASES = ROOT / "tests/fixtures/interface"


@pytest.fixture(scope="module")
def today():
    return set(interface())


@pytest.mark.parametrize("release", sorted({"1.0.0", "1.1.0", leo_gs.__version__}))
def test_every_name_argument_flag_key_and_column_of_a_release_is_kept(release, today):
    promised = (RELEASES / f"{release}.txt").read_text(encoding="utf-8").splitlines()
    assert len(promised) > 500
    assert [line for line in promised if line not in today] == []
