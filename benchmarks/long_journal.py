"""A year of `shanghai` through the service on a virtual clock; then playback, a copy and retention on it."""

import argparse
import asyncio
import logging
import sys
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.live_memory import City, VirtualClock
from benchmarks.live_rig import skip_syncs
from benchmarks.measuring import Figure, report, seconds
from benchmarks.postgres_rig import postgres
from dispatcher.live.config import Config
from dispatcher.live.precompile import precompile
from dispatcher.live.service import Service
from goldenhour.console.playback.days import journalled_day
from goldenhour.server.logs import json_logs
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from storage.backup import back_up
from storage.journal import open_journal
from storage.records import Batch
from storage.retention import prune
from storage.stores import Store, store_at

_GOAL_S = 10


async def _write(scenario: Scenario, path: Path, days: int) -> None:
    config = Config(scenario, clock=(clock := VirtualClock()))
    city = City(config)
    async with open_journal(path) as journal:
        await skip_syncs(journal)
        service = await Service.restore(config, journal)
        service.link_up(city.post)
        for _ in range(days):
            await city.play_day(service, clock)


def _playback(scenario: Scenario, name: str, store: Store, days: int) -> Figure:
    def opening_s(day: date) -> float:
        return seconds(lambda: journalled_day(scenario, store, day.isoformat(), None))

    moments_min = (VirtualClock.time_min + day * MINUTES_A_DAY for day in (1, days // 3, days // 2, days - 1))
    worst_s = max(opening_s(scenario.timetable.local(each).date()) for each in moments_min)
    return Figure(
        f"{name}: a day's playback, worst of 4", f"{worst_s:.1f} s", f"{_GOAL_S} s", worst_s <= _GOAL_S
    )


async def _retention(name: str, store: Store) -> Figure:
    """A daily run's work, while commits go on."""
    first_min, waits_s = VirtualClock.time_min, []
    async with open_journal(store) as journal:
        pruning = asyncio.create_task(prune(journal, first_min + 1.5 * MINUTES_A_DAY))
        began_s = time.perf_counter()
        while not pruning.done():
            asked_s = time.perf_counter()
            await journal.commit(Batch(sent_up_to=1))
            waits_s.append(time.perf_counter() - asked_s)
            await asyncio.sleep(0.01)
        assert pruning.result()
    beside = f"the slowest commit meanwhile took {max(waits_s) * 1000:.0f} ms"
    return Figure(f"{name}: erasing the oldest day", f"{time.perf_counter() - began_s:.1f} s", beside=beside)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    days, scenario = parser.parse_args().days, load_scenario("shanghai")
    precompile(Config(scenario))
    with TemporaryDirectory() as folder, json_logs(logging.ERROR):
        asyncio.run(_write(scenario, path := Path(folder, "journal.db"), days))
        figures = [Figure(f"Journal of {days} days", f"{path.stat().st_size / 1e9:.1f} GB")]
        with postgres() as server:
            database = store_at(server.url())
            figures.append(
                Figure("Copying it to PostgreSQL", f"{seconds(lambda: back_up(path, database)):.0f} s")
            )
            for name, store in (("SQLite", path), ("PostgreSQL", database)):
                figures += [_playback(scenario, name, store, days), asyncio.run(_retention(name, store))]
    return report("A long journal, synthetic", figures)


if __name__ == "__main__":
    sys.exit(main())
