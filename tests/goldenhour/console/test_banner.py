"""The page says when it cannot be trusted, and comes back by itself."""

import signal
from contextlib import AsyncExitStack

from playwright.async_api import expect

from benchmarks.rigs.live import COLD_START_S, free_port, service, until
from goldenhour.server.broker import embedded
from goldenhour.web.ports import Listener
from tests.goldenhour.console.rig import TOWN, Caller, log_in, point, press, serving, visit, write_users
from tests.towns import write_town


async def test_the_banner_comes_and_goes_across_a_hang_and_a_restart_and_the_login_lasts(page, tmp_path):
    town, port, banner = write_town(tmp_path / "town", **TOWN), free_port(), page.locator("#banner")
    options = ("--port", port, "--users", write_users(tmp_path))
    with service(town, tmp_path, "embedded", free_port(), *options) as served:
        await until(lambda: b"Console: " in served.log.read_bytes(), COLD_START_S)
        await page.goto(url := f"http://127.0.0.1:{port}")
        await log_in(page, "desk1")
        await expect(page.locator("#new-call")).to_be_visible()
        await (other := Caller(url)).log_in("desk1")
        await other.act("call", id="C1", LO=point(0))
        await expect(page.locator("#calls")).to_contain_text("C1")
        await expect(banner).to_be_hidden()

        served.process.send_signal(signal.SIGSTOP)
        await expect(banner).to_contain_text("Not live")
        served.process.send_signal(signal.SIGCONT)
        await expect(banner).to_be_hidden()

        served.kill()
        await expect(banner).to_contain_text("No word from the service since")
        await expect(page.locator("#new-call")).to_be_disabled()
        await expect(page.get_by_role("button", name="Take out A2")).to_be_disabled()
        served.start()
        await expect(banner).to_be_hidden(timeout=COLD_START_S * 1000)
        await expect(page.locator("#calls")).to_contain_text("A1 sent, no answer yet")
        await press(page, "Take out A2 from service")
        await expect(page.locator("#free-count")).to_have_text("0 of 2")


async def test_without_a_broker_the_page_says_so_and_an_instruction_waits_for_it(page, tmp_path):
    listener, banner = Listener(port=free_port()), page.locator("#banner")
    async with AsyncExitStack() as brokers:
        access = (await brokers.enter_async_context(embedded(tmp_path / "broker", listener))).access
        async with serving(tmp_path, advises=True, broker=access) as rig:
            await visit(page, rig.url)
            await rig.call("C1")
            await brokers.aclose()
            await expect(banner).to_contain_text("No broker")
            await page.locator("#calls button").click()
            await press(page, "Confirm A1")
            await expect(page.locator("#toast")).to_contain_text("no crew is told until the broker is back")
            await brokers.enter_async_context(embedded(tmp_path / "broker", listener))
            await expect(banner).to_be_hidden()
            assert (await rig.told(1))[0] == ("dispatch", "A1")
