"""The report as a page and on paper, and its figures and tables as files for a paper."""

import re
from base64 import b64encode

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import EAST_ASIA, REFERENCE, scenario
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import sync_playwright

import leo_gs
from leo_gs import plots, studies
from leo_gs.report.html import write_report
from leo_gs.report.table import Table
from tools.lab import NO_BROWSER, find_browser

#: A4 less its margins, in pixels.
A4_WIDTH = 688


def page_of(folder, *cells):
    write_report(nbformat.from_dict(new_notebook(cells=list(cells))), "mine", folder / "a.html")
    return (folder / "a.html").read_text()


def test_inline_maths_is_drawn_and_prices_and_code_are_not(tmp_path):
    text = r"With $R_k * d_{\min}$ at $5 to $10, `$a$` and \$b\$: $\nosuchsign$"
    shown = new_code_cell(outputs=[new_output("display_data", {"text/markdown": "and $x^2$"})])
    page = page_of(tmp_path, new_markdown_cell(text), shown)
    assert re.findall('<img alt="(.*?)"', page) == [r"R_k * d_{\min}", "x^2"]
    assert "at $5 to $10, <code>$a$</code>" in page
    assert r"$\nosuchsign$" in page


@pytest.fixture(scope="module")
def page():
    if not (browser := find_browser()):
        pytest.skip(NO_BROWSER)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser).new_page()


def test_the_verdict_and_the_map_are_on_a_phones_first_screen(tmp_path, page):
    require = {"observing_rate": {3: "90%"}, "longest_gap": "5min"}
    goal = {"require": require, "resilient": True, "budget": 400}
    case = scenario(sites={"region": EAST_ASIA}, window={"duration": "10min"}, goal=goal)
    result = studies.as_result(case, leo_gs.read_stations(REFERENCE / "lattice_15.csv"))
    shown = [
        {"image/png": b64encode(part._repr_png_()).decode()}
        if isinstance(part, Figure)
        else {"text/html": part._repr_html_()}
        for part in leo_gs.Outputs(None).answer(result)
    ]
    page_of(tmp_path, new_code_cell(outputs=[new_output("display_data", data) for data in shown]))
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto((tmp_path / "a.html").as_uri())
    for part in ("strong", "table", "img"):
        box = page.locator(part).first.bounding_box()
        assert box["y"] + box["height"] <= 844, part


def test_no_table_is_clipped_on_a_screen_or_on_paper(tmp_path, page):
    names = pd.Index(["W" * 90, "Perth"], name="station")
    tables = [
        pd.DataFrame({f"determinable {n}": [88888.88, 1] for n in range(count)}, names)
        for count in (1, 2, 7, 30)
    ]
    outputs = [new_output("display_data", {"text/html": Table(t)._repr_html_()}) for t in tables]
    page_of(tmp_path, new_code_cell(outputs=outputs))
    page.goto((tmp_path / "a.html").as_uri())
    for media, width in (
        ("screen", 390),
        ("screen", 700),
        ("screen", 1200),
        ("print", A4_WIDTH),
    ):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        cells = page.eval_on_selector_all(
            "td",
            "all => all.map(td => [td.innerText, td.getBoundingClientRect().right, parseFloat(getComputedStyle(td).fontSize)])",
        )
        texts, right_edges, sizes = zip(*cells, strict=True)
        assert texts.count("88,888.88") == 40
        assert max(right_edges) <= width
        assert min(sizes) >= 8


def test_a_plain_table_has_sensible_digits(tmp_path):
    table = pd.DataFrame({"lat": [0.1 + 0.2, -156.78912345], "cost": [1.2e7, np.nan]})
    shown = leo_gs.Outputs(tmp_path).table(table, "a")
    assert repr(shown).split()[1:] == [
        "lat",
        "cost",
        "0",
        "0.3",
        "12,000,000",
        "1",
        "-156.7891",
        "–",
    ]
    assert "0,0.3,12000000.0\n" in (tmp_path / "a.csv").read_text()


def test_a_table_in_latex_keeps_users_text_as_text(tmp_path):
    names = pd.Index([r"[a] \input{x} 5% & $_#", "b--c"], name="station")
    table = pd.DataFrame({"rate %": [-1.5, np.nan], "met": ["✓", "<no>"]}, names)
    leo_gs.Outputs(tmp_path, "latex").table(table, "a")
    assert (tmp_path / "a.tex").read_text().splitlines() == [
        r"\begin{tabular}{lrl}",
        r"\hline",
        r"station & rate \% & met \\",
        r"\hline",
        r"{[}a] \textbackslash{}input\{x\} 5\% \& \$\_\# & $-$1.5 & $\surd$ \\",
        r"b-{}-c & – & \textless{}no\textgreater{} \\",
        r"\hline",
        r"\end{tabular}",
    ]


def test_figures_for_a_paper_are_vectors_and_the_same_at_every_run(tmp_path):
    for name in "ab":
        figure, (axes,) = plots.style.chart(2, 2)
        axes.plot([1, 2])
        leo_gs.Outputs(tmp_path, ["pdf", "svg"]).figure(figure, name)
    for ending, start in (("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")):
        content = (tmp_path / f"a.{ending}").read_bytes()
        assert content.startswith(start)
        assert content == (tmp_path / f"b.{ending}").read_bytes()
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    with pytest.raises(leo_gs.InputError, match="'eps' is not one of"):
        leo_gs.Outputs(tmp_path, ["eps"])
