"""The explorer: its model alone, and the whole of it in JupyterLab in a real browser."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys

import nbformat
import pytest
import xarray as xr
from support import EAST_ASIA, PAPER, REFERENCE, ROOT, random_stations, scenario, wait_for

import leo_gs
from leo_gs import studies
from leo_gs.explorer.model import Model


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
def lab(tmp_path):
    """The explorer's notebook, open on a saved front of two designs."""
    browser = (
        os.environ.get("LEO_GS_BROWSER")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
    )
    if not browser:
        assert not os.environ.get("LEO_GS_REQUIRE_BROWSER"), "CI must have a browser"
        pytest.skip("needs chromium on PATH, or LEO_GS_BROWSER")
    from playwright.sync_api import sync_playwright

    known = leo_gs.make_stations([0], [0], 0, ["<b>$x$"])
    designs = [xr.concat([known, random_stations(1, n)], "station") for n in (94, 69)]
    leo_gs.save_result(studies.as_result({"constellation": PAPER}, *designs), tmp_path / "saved")
    notebook = nbformat.read(ROOT / "notebooks/explore.ipynb", 4)
    notebook.cells[1].source = 'source = "saved"'
    nbformat.write(notebook, tmp_path / "explore.ipynb")
    token, folders = secrets.token_hex(8), ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        *(f"--IdentityProvider.token={token}", "--LabApp.expose_app_in_browser=True"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    env = os.environ | dict.fromkeys(folders, str(tmp_path / "jupyter"))
    with subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL) as server:
        try:
            (about,) = wait_for(
                lambda: [f for f in tmp_path.glob("jupyter/jpserver-*.json") if f.stat().st_size]
            )
            url = json.loads(about.read_text())["url"]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=browser).new_page(
                    viewport={"width": 1500, "height": 1150}
                )
                page.set_default_timeout(120_000)
                page.goto(f"{url}lab/tree/explore.ipynb?token={token}")
                page.get_by_text("| Idle").wait_for()
                page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
                yield page
        finally:
            server.terminate()


def test_the_explorer_in_jupyterlab(lab, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    figures, status = lab.locator(".leo-figures"), lab.locator(".leo-status")
    canvas = lab.locator(".jupyter-matplotlib-canvas-div canvas").last

    def shows(pattern):
        expect(figures).to_contain_text(re.compile(pattern))

    def press(label):
        lab.get_by_role("button", name=label, exact=True).click()

    def click_map(x, y, said):
        canvas.click(position={"x": x, "y": y}, force=True)
        expect(status).to_contain_text(said)

    def slide(label, key):
        lab.locator(".widget-slider", has=lab.get_by_text(label, exact=True)).locator(
            ".noUi-handle"
        ).press(key)

    shows("Stations951-fold")
    wait_for(lambda: len(canvas.screenshot()) > 50_000)
    before = canvas.screenshot()
    click_map(420, 100, "Added S096")
    shows(r"Stations96\+1")
    wait_for(lambda: canvas.screenshot() != before)
    press("Move")
    click_map(420, 100, "new place for S096")
    click_map(250, 200, "Moved S096")
    press("Pin")
    click_map(350, 177, "<b>$x$ is pinned")
    press("Switch off")
    click_map(250, 200, "S096 is off")
    shows("Stations951-fold")
    press("Undo")
    shows("Stations96")
    press("SPDOP with links")
    shows(r"SPDOP with links0\.4")
    press("Stations in view")
    slide("Front", "ArrowLeft")
    shows("Stations70-25")
    rates = figures.text_content()
    slide("Mask, °", "ArrowRight")
    expect(figures).not_to_have_text(rates)
    slide("k", "PageUp")
    slide("k", "Home")
    shows(r"Longest gap")
    press("Undo")
    press("Undo")
    press("Pin")
    click_map(350, 177, "<b>$x$ is pinned")
    lab.locator("input[type=number]").fill("1")
    press("Re-optimise")
    expect(status).to_contain_text("Re-optimised")
    expect(lab.locator(".widget-hprogress .progress-bar")).to_have_attribute(
        "style", re.compile("width: 100%")
    )
    press("Export")
    expect(status).to_contain_text("Wrote 70 stations")
    assert leo_gs.read_stations(tmp_path / "network.csv").sel(station="<b>$x$").lon == 0
    press("Export")
    expect(status).to_contain_text("exists already")
