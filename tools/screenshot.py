"""Photograph an HTML report for the README: python -m tools.screenshot PAGE.html"""

from __future__ import annotations

import argparse
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

IMAGE = Path(__file__).resolve().parent.parent / "docs" / "images" / "matrix.png"


def screenshot(report: Path, image: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(report.resolve().as_uri())
        # Widen the window until every driver shows, and stop below the legend of the heat map.
        width = max(1280, page.evaluate("document.getElementById('matrix').offsetWidth") + 60)
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_selector("#scroller:not(.wide)")
        bottom = page.evaluate("document.querySelector('.legend').getBoundingClientRect().bottom")
        page.screenshot(path=image, full_page=True, clip={"x": 0, "y": 0, "width": width, "height": bottom + 6})
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="written by `sqlite3-conformance report --format html`")
    parser.add_argument("--out", type=Path, default=IMAGE)
    arguments = parser.parse_args()
    if not arguments.page.is_file():
        parser.error(f"there is no file {arguments.page}")
    screenshot(arguments.page, arguments.out)
    print(arguments.out)


if __name__ == "__main__":
    main()
