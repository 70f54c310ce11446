import pytest
from playwright.async_api import expect

from benchmarks.rigs.browser import CHROMIUM, NO_CHROMIUM, chromium
from dispatcher.live.config import Config
from dispatcher.live.precompile import precompile
from goldenhour.console.frames import Painter
from tests.goldenhour.console.rig import TOWN
from tests.towns import town

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session", autouse=True)
def _compiled(tmp_path_factory):
    """Once, so that no test's time-out has to allow for the compiler."""
    scenario = town(tmp_path_factory.mktemp("warm"), **TOWN)
    precompile(Config(scenario))
    Painter(scenario)


@pytest.fixture
async def page():
    """Whatever a test did, no script may have failed, and nothing may have been fetched from elsewhere."""
    if not CHROMIUM:
        pytest.skip(NO_CHROMIUM)
    faults, urls = [], []
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: urls.append(request.url))
        yield page
    assert faults == []
    assert [url for url in urls if not url.startswith("http://127.0.0.1:")] == []
