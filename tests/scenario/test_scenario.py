import pickle

import pytest
from helpers import EAST_ASIA, PAPER, ROOT, scenario, written

import leo_gs

PACIFIC = {"west": -140, "east": -135, "south": -50, "north": -45}
HOSTS = ROOT / "params/data/hosts.csv"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"tracking.mask": 5}, "tracking.mask: unknown key; did you mean mask_deg"),
        ({"serach.seed": 5}, "serach: unknown key; did you mean search"),
        ({"constellation.walker": "87:211/15/6"}, "constellation.walker: T = 211 .* 210 or 225"),
        ({"constellation.walker": "87:210/15/15"}, "F = 15 must be below P = 15; use 0 to 14"),
        ({"constellation.walker": "210/15/6"}, "is not i:T/P/F"),
        ({"constellation.altitude_km": None}, "constellation.altitude_km: missing"),
        ({"window.step": 60}, "window.step: 60 is not a duration"),
        ({"window.step": "3h"}, "step is longer than duration"),
        ({"window.start": "01/02/2024"}, "window.start: .* is not a time"),
        ({"tracking.k": True}, "tracking.k: must be a number"),
        ({"tracking.mask_deg": float("nan")}, "tracking.mask_deg"),
        ({"goal.stations": [9, 3]}, "goal.stations: needs 1 ≤ min ≤ max"),
        ({"goal.objective": "spdop"}, "goal: give stations"),
        ({"goal.require.observing_rate": {3: 97}}, "write 0.97 or 97%"),
        ({"sites.region": {**EAST_ASIA, "south": 60}}, "sites.region: south must be less"),
        ({"sites.region": "global"}, "only service_area can be global"),
        ({"sites.fixed": "nowhere.csv"}, "sites.fixed.*no such file"),
        ({"goal.stations": 5, "goal.objective": "spdp"}, "goal.objective: 'spdp' is no measure"),
        (
            {"goal.require.spdop_maen": 2},
            "require.spdop_maen: unknown key; did you mean spdop_mean",
        ),
        ({"goal.require.spdop_mean": -2}, "goal.require.spdop_mean: should be greater than 0"),
        ({"tracking.mask_deg": -5.1}, "tracking.mask_deg: should be greater than or equal to -5"),
        ({"search.method": "best"}, "search.method: should be 'memetic'"),
    ],
)
def test_a_bad_key_is_refused_with_its_fix(overrides, message):
    with pytest.raises(leo_gs.InputError, match=message):
        leo_gs.load_scenario(scenario(), overrides)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "goal: missing"),
        ({"sites": {"region": PACIFIC}, "goal": {"stations": 3}}, "sites.region: holds no land"),
        (
            {"sites": {"region": EAST_ASIA, "min_spacing_deg": 25}, "goal": {"stations": 25}},
            "sites.min_spacing_deg: found room for only .* lower it to about",
        ),
        ({"sites": {"fixed": HOSTS}, "goal": {"stations": 4}}, "to add 4, write 30"),
        ({"sites": {"candidates": HOSTS}, "goal": {"stations": 40}}, "allow only 26"),
        ({"goal": {"budget": 40}}, "goal.budget: needs sites.candidates"),
        ({"goal": {"objective": "spdop", "stations": 2}}, "needs at least 3"),
        (
            {"goal": {"stations": 9}, "search": {"method": "spea2", "population": 3}},
            "search.population",
        ),
        (
            {"window": {"duration": "365d", "step": "1ms"}, "goal": {"stations": 9}},
            "window: 31,536,000,000 epochs of 210 satellites need .* GB.*lengthen window.step",
        ),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_it_runs(keys, message):
    with pytest.raises(leo_gs.InputError, match=message):
        leo_gs.Search(scenario(**keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tracking: {k: 3}\ntracking: {k: 4}\n", "line 2: .*tracking is given twice"),
        ("a: [1\nb: 2\n", "line 2: not valid YAML"),
        ("- 1\n", "expected keys"),
        ("a: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("a: &a [*a, *a]\n", "more than 100,000 values"),
        ("", "the file is empty"),
    ],
)
def test_bad_yaml_is_refused_by_file_and_line(tmp_path, text, message):
    with pytest.raises(leo_gs.InputError, match=f"bad.yaml.*{message}"):
        leo_gs.load_scenario(written(tmp_path, "bad.yaml", text))


def test_paths_are_relative_to_the_file_and_yamls_traps_stay_text(tmp_path):
    written(tmp_path, "a.json", "{}")
    text = "constellation: {file: a.json, select: [00005, 25544]}\nsites:\n  region: {file: a.json, where: {iso: NO}}\nisl:\n"
    loaded = leo_gs.load_scenario(written(tmp_path, "mine.yaml", text, "utf-16"), {"tracking.k": 4})
    again = leo_gs.load_scenario(loaded, {"search.seed": 2})
    assert (again.name, again.tracking.k, again.isl) == ("mine", 4, None)
    assert again.constellation[0].file == tmp_path / "a.json"
    assert again.constellation[0].select == ("00005", "25544")
    assert again.sites.region.where == {"iso": ("NO",)}
    assert pickle.loads(pickle.dumps(again)) == again


def test_a_callers_dict_is_left_alone():
    keys = {"constellation": dict(PAPER)}
    leo_gs.load_scenario(keys, {"constellation.altitude_km": 900})
    assert keys == {"constellation": PAPER}


@pytest.mark.parametrize("file", sorted((ROOT / "params").glob("*.yaml")), ids=lambda f: f.stem)
def test_every_shipped_scenario_loads_and_repeats(file):
    for quick in (False, True):
        loaded = leo_gs.load_scenario(file, quick=quick)
        assert (ROOT / "notebooks" / f"{loaded.notebook}.ipynb").exists()
        assert loaded.search.time_limit is None


def test_the_display_keeps_text_as_text():
    shown = scenario(study={"networks": ["<b>"]})._repr_html_()
    assert "&lt;b&gt;" in shown
    assert "87.3:210/15/6" in shown


def test_a_scenarios_text_display_gives_files_as_they_were_written():
    shown = repr(leo_gs.load_scenario(ROOT / "params" / "example_extend.yaml"))
    assert "data/demo.tle" in shown
    assert str(ROOT) not in shown


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        ({"constellation": PAPER | {"select": "A"}}, "it goes only with file"),
        ({"select": "A"}, "it belongs under constellation"),
        ({"sites": {"mask_deg": 5}}, "it belongs under tracking"),
        ({"goal": {"require": {"any_day": True}}}, "it belongs under goal"),
        ({"goal": {"require": {"longest_gaps": "1h"}}}, "did you mean longest_gap"),
    ],
)
def test_a_misplaced_key_is_shown_its_place(keys, fix):
    with pytest.raises(leo_gs.InputError, match=f"unknown key; {fix}"):
        scenario(**keys)


def test_a_percentage_keeps_its_digits():
    goal = scenario(goal={"require": {"observing_rate": {3: "97.375 %"}}}).goal
    assert goal.require.observing_rate == {3: 0.97375}
