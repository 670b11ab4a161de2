"""A user's own measure: defined again, read from a file, and part of a checkpoint's name."""

import pickle

import pytest
from helpers import scenario, written

import leo_gs
from leo_gs.measures import load_measures
from leo_gs.search import checkpoint

CELL = """
import leo_gs
SCALE = 1
def count(trial):
    return len(trial.network.sites)
class Size(leo_gs.Measure):
    objective, key, label = "size", "size", "size"
    def figure(self, trial):
        return SCALE * count(trial) * 1.0
"""
GOAL = {"objective": "size", "stations": 3, "require": {"size": 100}}
EDITS = {
    "method": ("* 1.0", "* 2.0"),
    "constant": ("SCALE = 1", "SCALE = 2"),
    "function": ("return len(", "return 2 * len("),
}


def run_cell(code):
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize("name", ["Size", "Renamed"])
def test_the_newest_definition_wins_even_for_a_scenario_that_is_loaded(name):
    run_cell(CELL)
    case = scenario(goal=GOAL, search={"effort": 0.01, "generations": 0, "population": 1})
    assert leo_gs.scorer(case)([0, 1, 2], [0, 0, 0]) == 3
    leo_gs.Search(case)
    run_cell(CELL.replace(*EDITS["method"]).replace("Size", name))
    assert leo_gs.scorer(case)([0, 1, 2], [0, 0, 0]) == 6
    result = leo_gs.optimize(case, checkpoint=False)
    assert result.front.loss.item() == 6
    assert result.verdict.startswith("3 stations: size 6.000 (meets 100.000);")


@pytest.mark.parametrize("edit", EDITS)
def test_a_checkpoint_is_named_by_the_users_code(edit):
    names = []
    for code in (CELL, "network = 'no part of the measure'\n" + CELL, CELL.replace(*EDITS[edit])):
        run_cell(code)
        names.append(checkpoint.fingerprint(scenario(goal=GOAL)))
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize("room", ["kernels", "measures", "model", "search", "plots"])
def test_a_checkpoint_is_named_by_the_code_that_computes_it(tmp_path, monkeypatch, room):
    monkeypatch.setattr(checkpoint, "_PACKAGE", tmp_path)
    (tmp_path / room).mkdir()
    names = set()
    for code in ("A = 1", "A = 22"):
        written(tmp_path / room, "part.py", code)
        names.add(checkpoint.fingerprint(scenario(goal={"stations": 3})))
    assert len(names) == (1 if room == "plots" else 2)


def test_a_file_of_measures_is_read_with_the_modules_beside_it(tmp_path):
    written(tmp_path, "staffing.py", "SCALE = 5")
    load_measures(
        written(tmp_path, "m.py", CELL.replace("SCALE = 1", "from staffing import SCALE"))
    )
    assert leo_gs.scorer(scenario(goal=GOAL))([0], [0]) == 5


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x = 1", "m.py: defines no measure"),
        ("x = 1\ny = z", "m.py, line 2: NameError"),
        ("x = (", "m.py: SyntaxError.*line 1"),
    ],
)
def test_a_faulty_file_of_measures_is_refused(tmp_path, code, cause):
    with pytest.raises(leo_gs.InputError, match=cause):
        load_measures(written(tmp_path, "m.py", code))


def test_a_goal_keeps_its_targets_through_pickling():
    case = scenario(goal={"require": {"longest_gap": "10min", "observing_rate": {"3": "90%"}}})
    require = pickle.loads(pickle.dumps(case)).goal.require
    assert (require.longest_gap.seconds, require.observing_rate) == (600, {3: 0.9})
    assert require.spdop_max is None
