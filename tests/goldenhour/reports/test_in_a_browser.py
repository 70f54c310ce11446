"""Reports in headless Chromium."""

import shutil

import pytest

from tests.goldenhour.reports.samples import TITLE

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def tab():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("There is no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_page(offline=True)
        browser.close()


def test_a_report_works_offline_by_keyboard_and_at_any_width(written, tab):
    report, requests, complaints = written("deploy"), [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.goto(report.path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [report.path.as_uri()]
    assert not complaints
    assert tab.title().startswith(TITLE)

    for width, height in ((390, 844), (1366, 768), (2560, 1440)):
        tab.set_viewport_size({"width": width, "height": height})
        finding = tab.locator("h1").bounding_box()
        assert finding["y"] + finding["height"] < height
        assert tab.evaluate("document.documentElement.scrollWidth") <= width

    table = tab.locator("details table").first
    assert not table.is_visible()
    tab.locator("summary").first.press("Enter")
    assert table.is_visible()
