"""The console under load: 500 units on `shanghai` report every 5 s, and five consoles are open."""

import argparse
import asyncio
import gc
import itertools
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from playwright.async_api import Browser, Page

from benchmarks.measuring import Figure, report
from benchmarks.rigs.browser import CHROMIUM, NO_CHROMIUM, chromium
from benchmarks.rigs.live import BROKERS, COLD_START_S, Child, Peer, free_port, mosquitto, service, until
from dispatcher.live.mqtt.credentials import Access
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.tables import write_csv

_BUSY_SHARE = 0.2
_REPORT_EVERY_S, _PAUSE_S, _SETTLING_S, _PATIENCE_S = 5.0, 0.02, 5.0, 120.0
_MOST_ON_SCREEN_S, _MOST_TIMES_ECHO = 1.0, 5.0
# A task queued from an animation frame runs once that frame, with the map in it, has been painted.
_NOTE_NEW_CALLS = """() => {
    window.shownS = {};
    const note = (id) => requestAnimationFrame(() => setTimeout(() => (shownS[id] ??= Date.now() / 1000)));
    const watcher = new MutationObserver((changes) => {
        for (const row of changes.flatMap((change) => [...change.addedNodes])) {
            note(row.querySelector("strong").textContent);
        }
    });
    watcher.observe(document.getElementById("calls"), { childList: true });
}"""


def _large_fleet(folder: Path, unit_count: int) -> Scenario:
    shanghai = load_scenario("shanghai")
    shutil.copytree(shanghai.path.parent, folder)
    stations = [[site.id, site.name, site.lat, site.lon] for site in shanghai.stations]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon"], stations)
    units = [[f"A{number + 1}", stations[number % len(stations)][0], "A"] for number in range(unit_count)]
    write_csv(folder / "ambulances.csv", ["id", "station", "type"], units)
    return load_scenario(folder)


class _City:
    """Callers and crews. A timed call is over at once; any other keeps its crew on the road."""

    def __init__(self, scenario: Scenario, port: int) -> None:
        demand, access = scenario.required_demand(), Access("127.0.0.1", port)
        self._scenes: Iterator[Any] = itertools.cycle(np.column_stack([demand.lat, demand.lon]).tolist())
        homes = zip(scenario.ambulances, itertools.cycle(scenario.stations))
        self._places = {unit.id: np.array([home.lat, home.lon]) for unit, home in homes}
        self._bound_for: dict[str, Any] = {}
        self._waiting: dict[str, asyncio.Future[float]] = {}
        self.callers = Peer(access, ["echo/out", "ems/ambulances/+/instructions"], self._receive, "callers")
        self.crews = Peer(access, [], lambda *_: None, "crews")
        self.report_count = 0

    async def ask(self, topic: str, name: str) -> float:
        """Milliseconds until the answer."""
        answered = self._waiting[name] = asyncio.get_running_loop().create_future()
        (lat, lon), began_s = next(self._scenes), time.perf_counter()
        self.callers.publish(topic, {"id": name, "LO": {"lat": lat, "lon": lon}})
        return float(await asyncio.wait_for(answered, _PATIENCE_S) - began_s) * 1000

    async def report_positions(self) -> None:
        began_s = time.perf_counter()
        for number, unit in enumerate(itertools.cycle(self._places)):
            await asyncio.sleep(began_s + number * _REPORT_EVERY_S / len(self._places) - time.perf_counter())
            place = self._places[unit]
            place += (self._bound_for.get(unit, place) - place) * 0.01
            self._report(unit, location={"lat": place[0], "lon": place[1]})
            self.report_count += 1

    def _report(self, unit: str, **details: object) -> None:
        self.crews.publish(f"ems/ambulances/{unit}/status", details)

    def _receive(self, _: str, message: dict[str, Any]) -> None:
        name = message.get("request", message["id"])
        if answered := self._waiting.pop(name, None):
            answered.set_result(time.perf_counter())
        if message.get("kind") == "stand_down":
            self._bound_for.pop(message["AI"], None)
            self._report(message["AI"], status="in_station")
        elif message.get("kind") == "dispatch" and name.startswith("timed"):
            # Without these places the crew's tracker would refute it, and unit after unit would be sent.
            lat, lon = self._places[message["AI"]].tolist()
            self._report(message["AI"], status="at_scene", location=message["LA"])
            self._report(message["AI"], status="in_station", location={"lat": lat, "lon": lon})
        elif message.get("kind") == "dispatch":
            self._bound_for[message["AI"]] = np.array([message["LA"]["lat"], message["LA"]["lon"]])
            self._report(message["AI"], status="to_scene")


async def _open_console(browser: Browser, port: int, has_call_open: bool) -> Page:
    page = await browser.new_page(viewport={"width": 1366, "height": 768})
    await page.goto(f"http://127.0.0.1:{port}/")
    await page.locator("#calls button").first.wait_for(timeout=COLD_START_S * 1000)
    if has_call_open:
        await page.keyboard.press("w")
    await page.evaluate(_NOTE_NEW_CALLS)
    return page


async def _time_dispatch(city: _City, seconds: float) -> dict[str, list[float]]:
    """The echo and the service take turns, so that both meet the same noise."""
    times_ms: dict[str, list[float]] = {"echo/in": [], "ems/requests": []}
    end_s, numbers = time.perf_counter() + seconds, itertools.count()
    while time.perf_counter() < end_s:
        for topic, taken_ms in times_ms.items():
            taken_ms.append(await city.ask(topic, f"timed{next(numbers)}"))
            await asyncio.sleep(_PAUSE_S)
    return times_ms


async def _time_screens(city: _City, pages: list[Page], seconds: float) -> list[float]:
    """From publishing a request until each console has painted it. One that never does counts as infinite."""
    sent_s, rng, loop = dict[str, float](), np.random.default_rng(1), asyncio.get_running_loop()
    end_s = time.perf_counter() + seconds
    while time.perf_counter() < end_s:
        sent_s[name := f"watched{len(sent_s)}"] = time.time()
        await city.ask("ems/requests", name)
        loop.call_later(_SETTLING_S, city.callers.publish, f"ems/requests/{name}/cancel", {})
        await asyncio.sleep(rng.uniform(0.2, 0.8))
    await asyncio.sleep(_SETTLING_S)
    shown_s = [await page.evaluate("shownS") for page in pages]
    return [shown.get(name, np.inf) - sent for shown in shown_s for name, sent in sent_s.items()]


async def _measure(folder: Path, options: argparse.Namespace) -> list[Figure]:
    broker, seconds = options.broker, options.seconds
    scenario, port, http_port = _large_fleet(folder / "city", options.units), free_port(), free_port()
    city = _City(scenario, port)
    async with AsyncExitStack() as stack:
        if broker == "mosquitto":
            stack.enter_context(mosquitto(folder, port))
        served = stack.enter_context(service(scenario.path, folder, broker, port, "--port", http_port))
        for peer in (city.callers, city.crews):
            await served.online(await stack.enter_async_context(peer))
        command = [sys.executable, "-m", "benchmarks.live_speed", "--echo", port, folder / "echo.db"]
        echo = stack.enter_context(Child(command, folder / "echo.log"))
        await until(lambda: b"ready" in echo.log.read_bytes(), 60)
        for number in range(int(options.units * _BUSY_SHARE)):
            await city.ask("ems/requests", f"C{number}")
        browser = await stack.enter_async_context(chromium())
        pages = [
            await _open_console(browser, http_port, number % 2 == 0) for number in range(options.consoles)
        ]
        gc.freeze()
        began_s = time.perf_counter()
        stack.callback(asyncio.create_task(city.report_positions()).cancel)
        await asyncio.sleep(_SETTLING_S)
        times_ms, delays_s = await asyncio.gather(
            _time_dispatch(city, seconds), _time_screens(city, pages, seconds)
        )
        return _figures(times_ms, delays_s, city.report_count / (time.perf_counter() - began_s))


def _figures(
    times_ms: dict[str, list[float]], delays_s: list[float], reports_a_second: float
) -> list[Figure]:
    echo, served = (np.percentile(taken_ms, [50, 99]) for taken_ms in times_ms.values())
    return [
        Figure(
            "Position reports",
            f"{reports_a_second:.0f} a second",
            beside=f"{_BUSY_SHARE:.0%} of units on calls",
        ),
        Figure(
            f"Request to screen, worst of {len(delays_s):,}",
            f"{max(delays_s):.2f} s",
            f"{_MOST_ON_SCREEN_S:g} s or less",
            max(delays_s) <= _MOST_ON_SCREEN_S,
            f"median {np.median(delays_s):.2f} s",
        ),
        Figure(
            f"Request to instruction, p99 of {len(times_ms['ems/requests']):,}",
            f"{served[1] / echo[1]:.1f} times the echo",
            f"{_MOST_TIMES_ECHO:g} or less",
            served[1] <= _MOST_TIMES_ECHO * echo[1],
            f"{served[1]:.1f} and {echo[1]:.1f} ms; medians {served[0]:.1f} and {echo[0]:.1f}",
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=BROKERS, default="embedded")
    parser.add_argument("--seconds", type=float, default=60, help="how long to measure (default: 60)")
    parser.add_argument("--units", type=int, default=500)
    parser.add_argument("--consoles", type=int, default=5)
    options = parser.parse_args()
    if not CHROMIUM:
        parser.error(NO_CHROMIUM)
    for name, least, most in (("seconds", 1, 3600), ("units", 50, 2000), ("consoles", 1, 20)):
        if not least <= getattr(options, name) <= most:
            parser.error(f"--{name} must be from {least} to {most}")
    with TemporaryDirectory() as folder:
        figures = asyncio.run(_measure(Path(folder), options))
    return report(f"{options.units} units, {options.consoles} consoles", figures)


if __name__ == "__main__":
    sys.exit(main())
