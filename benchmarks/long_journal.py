"""Playback, a copy and retention on a year's journal of `shanghai`.

The service writes three days at each end and three in the middle, on a virtual clock. The days between are
copies of the first three, which give the journal its size and are never played back.
"""

import argparse
import asyncio
import logging
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.live_memory import City, VirtualClock
from benchmarks.measuring import Figure, report
from benchmarks.rigs.live import skip_syncs
from benchmarks.rigs.postgres import postgres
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
from storage.sql import listed
from storage.stores import Store, store_at

_STRETCH_DAYS, _GOAL_S = 3, 10
_COPIED = ("entries", "calls", "instructions", "trips", "answers", "positions", "timeline")


async def _serve(config: Config, clock: VirtualClock, city: City, path: Path) -> None:
    async with open_journal(path) as journal:
        await skip_syncs(journal)
        service = await Service.restore(config, journal)
        service.link_up(city.post)
        for _ in range(_STRETCH_DAYS):
            await city.play_day(service, clock)


def _copy_first_stretch(path: Path, counts: dict[str, int], day: int) -> None:
    with closing(sqlite3.connect(path)) as connection, connection:
        for table in _COPIED:
            query = "SELECT name FROM pragma_table_info(?) WHERE name != 'number'"
            names = [name for (name,) in connection.execute(query, (table,))]
            values = ", ".join(_moved(name, day) for name in names)
            counts.setdefault(table, connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0])
            source = f"SELECT {values} FROM {table} WHERE rowid <= {counts[table]}"
            connection.execute(f"INSERT INTO {table} ({listed(names)}) {source}")


def _moved(column: str, days: int) -> str:
    if column in ("id", "call"):
        return f"{column} || '-{days}'"
    is_moment = column.endswith("_min") and column not in ("target_min", "time_limit_min")
    return f"{column} + {days * MINUTES_A_DAY}" if is_moment else column


def _write(scenario: Scenario, path: Path, days: int) -> list[int]:
    """Returns the first day of each stretch that the service wrote."""
    config = Config(scenario, clock=(clock := VirtualClock()))
    city, counts, starts = City(config), dict[str, int](), range(0, days, _STRETCH_DAYS)
    served = [starts[0], starts[len(starts) // 2], starts[-1]]
    for day in starts:
        if day in served:
            clock.time_min = VirtualClock.time_min + day * MINUTES_A_DAY
            asyncio.run(_serve(config, clock, city, path))
        else:
            _copy_first_stretch(path, counts, day)
    return served


def _times_s(work: Callable[[], object]) -> tuple[float, float]:
    """Of this process's CPU, and on the wall."""
    cpu_s, wall_s = time.process_time(), time.perf_counter()
    work()
    return time.process_time() - cpu_s, time.perf_counter() - wall_s


def _playback(scenario: Scenario, name: str, store: Store, served: list[int]) -> Figure:
    def open_day(day: int) -> None:
        date = scenario.timetable.local(VirtualClock.time_min + day * MINUTES_A_DAY).date()
        assert not any(journalled_day(scenario, store, date.isoformat(), None).recording.gap.values)

    cpu_s, wall_s = max(_times_s(partial(open_day, day + 2)) for day in served)
    title = f"{name}: opening a day, worst of 3"
    return Figure(title, f"{cpu_s:.1f} s of CPU", f"{_GOAL_S} s", cpu_s <= _GOAL_S, f"{wall_s:.1f} s in all")


async def _retention(name: str, store: Store, archives: Path) -> Figure:
    """A daily run's work, while commits go on."""
    waits_s, began_s = [], time.perf_counter()
    async with open_journal(store) as journal:
        pruning = asyncio.create_task(prune(journal, VirtualClock.time_min + 1.5 * MINUTES_A_DAY, archives))
        while not pruning.done():
            asked_s = time.perf_counter()
            await journal.commit(Batch(snapshot={("benchmark", "time"): str(asked_s)}))
            waits_s.append(time.perf_counter() - asked_s)
            await asyncio.sleep(0.01)
        assert pruning.result()
    beside = f"slowest commit meanwhile {max(waits_s) * 1000:.0f} ms"
    return Figure(
        f"{name}: archiving the oldest day", f"{time.perf_counter() - began_s:.0f} s", beside=beside
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=366)
    days, scenario = parser.parse_args().days, load_scenario("shanghai")
    precompile(Config(scenario))
    with TemporaryDirectory() as folder, json_logs(logging.ERROR), postgres() as server:
        served = _write(scenario, path := Path(folder, "journal.db"), days)
        database = store_at(server.url())
        copy_s = _times_s(lambda: back_up(path, database))[1]
        figures = [Figure(f"Copying {path.stat().st_size / 1e9:.1f} GB to PostgreSQL", f"{copy_s:.0f} s")]
        for name, store in (("SQLite", path), ("PostgreSQL", database)):
            (archives := Path(folder, name)).mkdir()
            figures += [
                _playback(scenario, name, store, served),
                asyncio.run(_retention(name, store, archives)),
            ]
    return report(f"{days} days, synthetic", figures)


if __name__ == "__main__":
    sys.exit(main())
