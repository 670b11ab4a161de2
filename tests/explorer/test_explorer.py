"""The explorer: its model alone, and the whole of it in JupyterLab in a real browser."""

import os
import re
from functools import partial

import pytest
import xarray as xr
from helpers import EAST_ASIA, PAPER, REFERENCE, random_stations, scenario, wait_for
from matplotlib.backend_bases import MouseEvent
from playwright.sync_api import expect

import leo_gs
from leo_gs import studies
from leo_gs.explorer.model import Model
from leo_gs.explorer.panel import figures
from leo_gs.model.setting.setting import load_setting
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


def test_the_panel_shows_the_scenarios_own_needs_first():
    goal = {"objective": "spdop", "require": {"observing_rate": {2: 0.5}, "spdop_mean": 1.01}}
    case = scenario(sites={"region": EAST_ASIA}, goal=goal)
    stations = leo_gs.read_stations(REFERENCE / "lattice_15.csv")
    rows, report = figures(load_setting(case), stations), leo_gs.evaluate(case, stations)
    marks = {label: row.mark.strip() for label, row in rows.items() if row.is_need}
    assert marks == {"2-fold rate %": "✓", "mean SPDOP": "✗", "determinable share %": "✓"}
    assert rows["mean SPDOP"].value == round(report.spdop_mean.item(), 3)


def test_edits_snap_to_hosts_and_hovering_names_them():
    case = scenario(sites={"candidates": {"places": "base"}})
    explorer = leo_gs.explore(case)
    model, canvas = explorer._model, explorer._map
    assert model.add(-45, 50) == "Alfred Faure (Crozet Islands)"
    assert model.add(-45, 50) == "Marion Island Station"
    model.pin("Marion Island Station")
    assert model.move("Marion Island Station", -40, 0) == "Gough Island Weather Station"
    assert model.state.pinned == {"Gough Island Weather Station"}
    explorer._redraw()

    def hover(lat, lon):
        x, y = canvas.axes.transData.transform(canvas.base.project([lon], [lat]))[0]
        MouseEvent("motion_notify_event", canvas.widget, x, y)._process()
        return canvas.tooltip.get_visible() and canvas.tooltip.get_text()

    assert hover(-40, -10) == "Gough Island Weather Station\nbase, SH"
    assert not hover(0, 0)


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
    panel, status = page.locator(".leo-figures"), page.locator(".leo-status")
    canvas, press, slide = lab.canvas(page), partial(lab.press, page), partial(lab.slide, page)

    def shows(pattern):
        expect(panel).to_contain_text(re.compile(pattern))

    def click_map(x, y, said):
        lab.click_map(page, x, y)
        expect(status).to_contain_text(said)

    def take(tool, hint):
        press(tool)
        expect(status).to_contain_text(hint)

    def changes_figures(action):
        before = panel.text_content()
        action()
        expect(panel).not_to_have_text(before)
        return before

    shows("Stations953-fold")
    before = canvas.screenshot()
    lab.hover_map(page, 350, 177)
    wait_for(lambda: canvas.screenshot() != before)
    lab.hover_map(page, 5, 5)
    wait_for(lambda: canvas.screenshot() == before)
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
    shows("Stations953-fold")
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
    expect(panel).to_have_text(threefold)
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
