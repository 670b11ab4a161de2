"""The explorer: its model alone, and the whole of it in JupyterLab in a real browser."""

import os
import re
from functools import partial

import pytest
import xarray as xr
from playwright.sync_api import expect
from support import EAST_ASIA, PAPER, REFERENCE, random_stations, scenario, wait_for

import leo_gs
from leo_gs import studies
from leo_gs.explorer.model import Model
from tools import lab


def test_every_edit_can_be_undone_and_pinned_stations_stay():
    start = leo_gs.read_stations(REFERENCE / "lattice_15.csv")
    model = Model(
        scenario(sites={"region": EAST_ASIA}, goal={"objective": "spdop", "stations": 15}),
        [start],
        0,
    )
    name = model.add(0, 90)
    model.move(name, 30, 100)
    model.pin(name)
    model.switch("S01")
    model.track(10, 4)
    assert model.state.active.sizes["station"] == 15
    assert model.reoptimise(0.5, lambda share: None)
    assert model.state.stations.sel(station=name).lat == 30
    assert model.state.active.sizes["station"] == 15
    for _ in range(7):
        model.undo()
    assert model.state is model.start
    xr.testing.assert_identical(start, leo_gs.read_stations(REFERENCE / "lattice_15.csv"))


def test_a_scenario_with_no_stations_can_be_explored():
    assert leo_gs.explore(scenario()).stations.sizes["station"] == 0


@pytest.fixture
def page(tmp_path):
    """The explorer's notebook, open on a saved front of two designs."""
    if not lab.find_browser():
        assert not os.environ.get("LEO_GS_REQUIRE_BROWSER"), "CI must have a browser"
        pytest.skip(lab.NO_BROWSER)
    known = leo_gs.make_stations([0], [0], 0, ["<b>$x$"])
    designs = [xr.concat([known, random_stations(1, n)], "station") for n in (94, 69)]
    leo_gs.save_result(studies.as_result({"constellation": PAPER}, *designs), tmp_path / "saved")
    with lab.explorer_page(tmp_path, "saved") as page:
        yield page


def test_the_explorer_in_jupyterlab(page, tmp_path):
    expect.set_options(timeout=120_000)
    figures, status = page.locator(".leo-figures"), page.locator(".leo-status")
    canvas, press, slide = lab.canvas(page), partial(lab.press, page), partial(lab.slide, page)

    def shows(pattern):
        expect(figures).to_contain_text(re.compile(pattern))

    def click_map(x, y, said):
        lab.click_map(page, x, y)
        expect(status).to_contain_text(said)

    def take(tool, hint):
        press(tool)
        expect(status).to_contain_text(hint)

    def changes_figures(action):
        before = figures.text_content()
        action()
        expect(figures).not_to_have_text(before)
        return before

    shows("Stations951-fold")
    before = canvas.screenshot()
    click_map(420, 100, "Added S096")
    shows(r"Stations96\+1")
    wait_for(lambda: canvas.screenshot() != before)
    take("Move", "then its new place")
    click_map(420, 100, "new place for S096")
    click_map(250, 200, "Moved S096")
    take("Pin", "pin or free")
    click_map(350, 177, "<b>$x$ is pinned")
    take("Switch off", "switch it off")
    click_map(250, 200, "S096 is off")
    shows("Stations951-fold")
    press("Undo")
    shows("Stations96")
    press("SPDOP with links")
    shows(r"SPDOP with links0\.4")
    press("Stations in view")
    slide("Front", "ArrowLeft")
    shows("Stations70-25")
    changes_figures(lambda: slide("Mask, °", "ArrowRight"))
    threefold = changes_figures(lambda: slide("k", "ArrowRight"))
    press("Undo")
    expect(figures).to_have_text(threefold)
    take("Pin", "pin or free")
    click_map(350, 177, "<b>$x$ is pinned")
    page.locator("input[type=number]").fill("1")
    press("Re-optimise")
    expect(status).to_contain_text("Re-optimised")
    expect(page.locator(".widget-hprogress .progress-bar")).to_have_attribute(
        "style", re.compile("width: 100%")
    )
    press("Export")
    expect(status).to_contain_text("Wrote 70 stations")
    assert leo_gs.read_stations(tmp_path / "network.csv").sel(station="<b>$x$").lon == 0
    press("Export")
    expect(status).to_contain_text("exists already")
