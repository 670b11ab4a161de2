"""From a click or a key in the browser to the new map and figures on its screen."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import leo_gs
from benchmarks.common import PAPER, Rows, duration, land_stations
from tools import lab

_REPEATS = 7
_STOPWATCH = """() => {
    for (const kind of ["mousedown", "keydown"])
        addEventListener(kind, () => { window.asked = performance.now(); }, true);
    const draw = CanvasRenderingContext2D.prototype.drawImage;
    CanvasRenderingContext2D.prototype.drawImage = function (...parts) {
        draw.apply(this, parts);
        window.drawn = performance.now();
    };
    new MutationObserver(() => { window.drawn = performance.now(); }).observe(
        document.querySelector(".leo-figures").closest(".widget-html"),
        {childList: true, subtree: true},
    );
}"""


def run() -> Rows:
    """Return the table."""
    rows = [["Change", "Median", "Slowest"]]
    designs = [land_stations(95 + more) for more in range(_REPEATS + 1)]
    with tempfile.TemporaryDirectory() as folder:
        leo_gs.save_result(leo_gs.studies.as_result(PAPER, *designs), Path(folder, "saved"))
        with lab.explorer_page(Path(folder), "saved") as page:
            page.evaluate(_STOPWATCH)

            def measure(label: str, change: Callable[[int], None]) -> None:
                seconds = []
                for turn in range(_REPEATS):
                    change(turn)
                    page.wait_for_timeout(1500)
                    page.wait_for_function("window.drawn > window.asked")
                    seconds.append(page.evaluate("window.drawn - window.asked") / 1000)
                rows.append([label, duration(statistics.median(seconds)), duration(max(seconds))])

            def add(turn: int) -> None:
                lab.click_map(page, 200 + 50 * turn, 120)

            fields = ("SPDOP", "SPDOP with links", "Stations in view")
            measure("add a station", add)
            measure("undo", lambda _: lab.press(page, "Undo"))
            measure("slide along the front", lambda _: lab.slide(page, "Front", "ArrowRight"))
            measure("change the mask", lambda _: lab.slide(page, "Mask, °", "ArrowRight"))
            measure("switch the map", lambda turn: lab.press(page, fields[turn % 3]))
            lab.press(page, "SPDOP with links")
            page.wait_for_timeout(1500)
            measure("add a station, with links", add)
    return rows
