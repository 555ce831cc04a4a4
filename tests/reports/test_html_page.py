"""The HTML report in a real browser."""

import importlib.util
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from report_samples import HOSTILE, LINK, clause, field, hostile_run, outcome, passing, run

from sqlite3_reports import EDITIONS, render, score

pytestmark = pytest.mark.field


@pytest.fixture(scope="module")
def browser(need):
    need(importlib.util.find_spec("playwright") and shutil.which("chromium"), "playwright and Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report. The test fails if the page logs an error or asks for anything but itself."""
    pages, trouble = [], []

    def visit(runs=None, address="", *, edition=None, **context):
        path = tmp_path / f"{len(pages)}.html"
        path.write_text(render("html", runs or field(), edition=edition), "utf-8")
        page = browser.new_page(offline=True, **context)
        pages.append(page)
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("request", lambda request: request.url.startswith(path.as_uri()) or trouble.append(request.url))
        page.goto(path.as_uri() + address)
        return page

    yield visit
    for page in pages:
        page.close()
    assert trouble == []


def cells(page, row):
    return [" ".join(text.split()) for text in page.locator(f"{row} td").all_inner_texts()]


def listed(page, kind):
    return page.eval_on_selector_all(f"tr.{kind}", f"rows => rows.map(row => row.dataset.{kind})")


def test_heat_map_opens_down_to_what_the_driver_did(visit):
    page = visit()
    assert listed(page, "section") == ["cursor", "blob", "transactions"]
    assert page.inner_text("[data-section=blob] th") == "Blob objects"
    assert cells(page, "[data-section=blob]") == ["✓ 2/2", "∅ 0/2", "∅ 0/2"]
    assert cells(page, "[data-section=cursor]") == ["✓ 3/3", "✓ 2/2 1 skipped", "‼ 1/3"]
    assert cells(page, ".total") == ["100% 6/6 conforms", "50% 2/4 1 skipped deviates", "16% 1/6 deviates"]
    page.click("[data-section=blob] td")
    assert cells(page, "[data-clause='blob.open.reads']") == ["✓ pass", "∅ missing", "∅ missing"]
    page.click("[data-clause='blob.open.reads'] button")
    for expected in ("blobopen gives the stored bytes.", "missing: fork (1 of 2 cases)", "engine went astray"):
        assert expected in page.inner_text(".detail")
    assert page.get_by_role("link", name="Documentation").get_attribute("href") == LINK
    assert page.url.endswith("#blob.open.reads")
    assert "never set out to be drop-in" in page.inner_text("header")


def test_every_edition_is_scored_as_the_kit_scores_it(visit):
    page = visit(edition="3.12")
    assert page.input_value("[name=edition]") == "3.12"
    for edition in EDITIONS:
        page.select_option("[name=edition]", edition)
        for shown, results in zip(cells(page, ".total"), field()):
            scored = score(results, edition)
            assert shown.startswith(f"{scored.documented.percent}% {scored.documented.fraction}")
            assert shown.endswith(scored.verdict)
        assert ("unconfirmed" in page.inner_text("#scope")) == (edition == "2.5")


def test_search_and_filters_live_in_the_address(visit):
    page = visit()
    page.fill("[name=q]", "STORED bytes")
    assert listed(page, "clause") == ["blob.open.reads"]
    page.fill("[name=q]", "sorts")
    assert "No clause matches" in page.inner_text("#scope")
    assert page.inner_text("#count-disputed") == "1"
    page.fill("[name=q]", "cursor")
    page.check("[name=differences]")
    assert listed(page, "clause") == ["cursor.fetch.one", "cursor.fetch.threads"]
    page.click("#picker summary")
    page.get_by_role("checkbox", name="engine").uncheck()
    assert listed(page, "clause") == ["cursor.fetch.threads"]
    page.reload()
    assert cells(page, ".clause") == ["✓ pass", "○ skipped"]
    page.check("[name=failures]")
    assert listed(page, "section") == []


def test_links_reach_a_clause_in_any_tier_and_edition(visit):
    page = visit(address="#row.keys.order")
    assert "CPython instead: CPython sorts them." in page.inner_text(".detail")
    assert page.is_checked("[value=disputed]")
    page.evaluate("location.hash = 'transactions.legacy.ddl-commits'")
    page.wait_for_selector("[data-clause='transactions.legacy.ddl-commits'] + .detail")
    assert page.input_value("[name=edition]") == "2.7"
    page.locator("#overview").get_by_role("link", name="fork").click()
    page.locator("#driver-2").get_by_text("What to fix first").click()
    page.locator("#driver-2").get_by_role("link", name="blob.open.reads").click()
    page.wait_for_selector("[data-clause='blob.open.reads'] + .detail")


def test_a_feature_opens_to_its_notes(visit):
    near = run(*field()[1].outcomes, driver="near", names=("Connection.open_blob",))
    page = visit([*field(), near], java_script_enabled=False)
    assert cells(page, "[data-feature='Connection.blobopen']") == ["✓", "∅", "∅", "∅"]
    assert "open_blob" not in page.inner_text("#features")
    page.click("[data-feature='Connection.blobopen'] label")
    assert "near (absent) has Connection.open_blob instead" in page.inner_text("#features")


def test_keyboard_alone(visit):
    page = visit()
    page.keyboard.press("/")
    page.keyboard.type("fetch")
    for _ in range(12):
        if page.evaluate("document.activeElement.dataset.key"):
            break
        page.keyboard.press("Tab")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert "crash: engine" in page.inner_text(".detail")
    assert page.get_attribute(":focus", "aria-expanded") == "true"
    for key in ("ArrowUp", "ArrowUp", "Space"):
        page.keyboard.press(key)
    assert listed(page, "clause") == []


def test_phone_scrolls_only_the_table(visit):
    runs = [replace(results, driver=f"{results.driver}-{n}") for n in range(6) for results in field()]
    page = visit(runs, "#blob.open.reads", viewport={"width": 360, "height": 700}, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate("scroller.scrollLeft = 400, scroller.scrollLeft") == 400
    for selector in (".detail article", ":focus"):
        box = page.locator(selector).bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 360


LOWEST_CONTRAST = """() => {
  const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
    .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(node.parentElement) : colour;
  };
  const ratios = [...document.querySelectorAll("body :is(td, th, p, a, small, b, pre, dt)")].map((node) => {
    const [dark, light] = [getComputedStyle(node).color, behind(node)].map(luminance).sort((a, b) => a - b);
    return (light + 0.05) / (dark + 0.05);
  });
  return [Math.min(...ratios), luminance(behind(document.body))];
}"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_heat_is_legible(visit, scheme):
    outcomes = [outcome(f"s{good}.t.c{n}", "pass" if n < good else "fail") for good in range(11) for n in range(10)]
    page = visit([run(*outcomes)], "#s5.t.c7", color_scheme=scheme)
    assert all(page.locator(f".heat{level}").count() for level in range(5))
    contrast, background = page.evaluate(LOWEST_CONTRAST)
    assert contrast >= 4.5
    assert (background < 0.5) is (scheme == "dark")


def test_driver_text_stays_text(visit):
    # Without its content security policy, so that the escaping itself is what is tested.
    page = visit([hostile_run(HOSTILE)], "#a.b.fails", bypass_csp=True)
    assert "<img src=x onerror=window.owned=1>" in page.inner_text(".detail")
    assert page.evaluate("[window.owned, document.images.length, document.scripts.length]") == [None, 0, 2]
    assert page.locator("a:not([href^='#'])").count() == 0


def test_runs_of_different_kits(visit):
    old = run(*passing(1), outcome("a.b.moved", "fail"), driver="old", not_run=[clause("a.b.partial")])
    new = run(*passing(1), outcome("a.b.moved", "fail", tier="de-facto"), outcome("a.b.partial"), driver="new")
    page = visit([old, new])
    assert cells(page, ".total") == ["1/3 1 not run deviates, incomplete", "100% 2/2 conforms"]


def test_verdicts_need_no_javascript(visit):
    page = visit(java_script_enabled=False)
    assert "fork deviates from edition 3.11" in page.inner_text("main")


def test_screenshot_tool(browser, tmp_path):
    (tmp_path / "page.html").write_text(render("html", field()), "utf-8")
    command = [sys.executable, "-m", "tools.screenshot", tmp_path / "page.html", "--out", tmp_path / "shot.png"]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)
    assert (tmp_path / "shot.png").read_bytes().startswith(b"\x89PNG")
