"""Take the README's picture of the explorer, on the result of ``global_best``."""

import tempfile
from pathlib import Path

from tools import lab

ROOT = Path(__file__).parents[1]

with (
    tempfile.TemporaryDirectory() as folder,
    lab.explorer_page(Path(folder), ROOT / "outputs" / "global_best") as page,
):
    lab.click_map(page, 420, 200)
    page.get_by_text("Added").wait_for()
    page.wait_for_timeout(2000)
    page.locator(".widget-vbox").first.screenshot(path=ROOT / "docs" / "explorer.png")
