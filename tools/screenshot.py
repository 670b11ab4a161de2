"""Take the manual's picture of the explorer, on the stored designs of ``global_best``."""

import tempfile
from pathlib import Path

import leo_gs
from tools import lab

ROOT = Path(__file__).parents[1]
STORED = ROOT / "outputs" / "global_best"

best = leo_gs.read_stations(STORED / "stations.csv")
designs = map(leo_gs.read_stations, sorted(STORED.glob("designs/n*.csv")))
others = [design for design in designs if design.sizes != best.sizes]
result = leo_gs.studies.as_result(ROOT / "params" / "global_best.yaml", best, *others)
with tempfile.TemporaryDirectory() as folder:
    leo_gs.save_result(result, Path(folder, "saved"))
    with lab.explorer_page(Path(folder), "saved") as page:
        lab.click_map(page, 400, 200)
        page.get_by_text("Added").wait_for()
        lab.hover_map(page, 401, 201)
        page.wait_for_timeout(5000)
        page.locator(".widget-vbox").first.screenshot(path=ROOT / "docs" / "explorer.png")
