"""Kill the service and the broker at random moments, repeat and reorder messages, and count what was lost."""

import argparse
import asyncio
import logging
import os
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.live_rig import BROKERS, Child, Peer, free_port, mosquitto, service
from dispatcher.live.audit import audit
from dispatcher.live.mqtt.credentials import Access
from goldenhour.terminal.output import print_table
from scenarios.loader import load_scenario
from storage.reading import read_calls, read_instructions, read_snapshot

_UNITS, _MOST_OPEN = 12, 30
_STEPS = ("to_scene", "at_scene", "to_hospital", "at_hospital", "returning")
_SCENARIO = """name = "Faults"
[fleet]
stations = "sites.csv"
hospitals = "sites.csv"
ambulances = "ambulances.csv"
[live]
answer_timeout_min = 0.5
"""


@dataclass(frozen=True)
class Tally:
    requests: int
    kills: dict[str, int]
    copies_sent: int
    reordered: int
    lost: int
    dispatched_twice: int
    double_booked: int
    unconfirmed_by_audit: int

    @property
    def is_clean(self) -> bool:
        return not (self.lost or self.dispatched_twice or self.double_booked or self.unconfirmed_by_audit)


class _Town:
    """Callers who repeat a request only until its status comes, and crews on a bad radio."""

    def __init__(self, port: int, seed: int) -> None:
        topics = ["ems/requests/+/status", "ems/ambulances/+/instructions"]
        self.peer, self._random = Peer(Access("127.0.0.1", port), topics, self._receive), random.Random(seed)
        self.sent = self.copies = self.reordered = self.double_booked = 0
        self.unanswered: dict[str, object] = {}
        self.dispatches: defaultdict[str, set[str]] = defaultdict(set)
        self._busy: set[str] = set()
        self._last_job: dict[str, list[dict[str, str]]] = {}

    def call(self) -> None:
        self.sent += 1
        place = {"lat": 50 + self._random.uniform(0, 0.1), "lon": 10 + self._random.uniform(0, 0.1)}
        self.unanswered[f"C{self.sent}"] = request = {"id": f"C{self.sent}", "LO": place}
        self._send("ems/requests", request)

    def repeat(self, open_calls: set[str]) -> None:
        """A killed Mosquitto can lose what it has confirmed, so crews too repeat themselves."""
        for request in self.unanswered.values():
            self.peer.publish("ems/requests", request)
        for unit, reports in self._last_job.items():
            for report in reports if reports[0]["request"] in open_calls else ():
                self.peer.publish(f"ems/ambulances/{unit}/status", report)

    def _send(self, topic: str, message: object) -> None:
        self.peer.publish(topic, message)
        if self._random.random() < 0.15:
            self.copies += 1
            delay_s = self._random.choice((0, 0.02, 0.5, 3))
            asyncio.get_running_loop().call_later(delay_s, self.peer.publish, topic, message)

    def _receive(self, topic: str, message: dict[str, Any]) -> None:
        if topic.endswith("/status"):
            self.unanswered.pop(message["id"], None)
        elif message["kind"] == "dispatch" and message["id"] not in self.dispatches[message["request"]]:
            self.dispatches[message["request"]].add(message["id"])
            self.double_booked += message["AI"] in self._busy
            self._busy.add(message["AI"])
            asyncio.get_running_loop().call_later(self._random.uniform(0, 0.1), self._work, message)

    def _work(self, order: dict[str, Any]) -> None:
        unit, now = order["AI"], datetime.now(UTC)
        reports = [
            {
                "status": step,
                "time": (now + timedelta(microseconds=10 * number)).isoformat(),
                "request": order["request"],
            }
            for number, step in enumerate(_STEPS)
        ]
        self._last_job[unit] = list(reports)
        if self._random.random() < 0.3:
            self.reordered += 1
            self._random.shuffle(reports)
        self._busy.discard(unit)
        for report in reports:
            self._send(f"ems/ambulances/{unit}/status", report)


class _Run:
    def __init__(self, folder: Path, served: Child, broker: Child | None, town: _Town) -> None:
        self._folder, self._served, self._broker, self._town = folder, served, broker, town
        self.kills: Counter[str] = Counter()

    async def play(self, requests: int, kills: int, rng: random.Random, most_s: float) -> None:
        town, repeated_s, open_calls = self._town, time.monotonic(), set[str]()
        victims = [("service", "broker", "service", "both")[number % 4] for number in range(kills)]
        moments = sorted(rng.sample(range(1, requests), kills))
        with suppress(TimeoutError):
            async with asyncio.timeout(most_s):
                while town.sent < requests or town.unanswered or open_calls:
                    for _ in range(
                        min(5, requests - town.sent, _MOST_OPEN - len({*open_calls, *town.unanswered}))
                    ):
                        town.call()
                        if town.sent in moments:
                            await asyncio.sleep(rng.uniform(0, 0.02))
                            self._kill(victims.pop(0))
                    await asyncio.sleep(0.02)
                    open_calls = set(read_snapshot(self._folder / "journal.db")["call"])
                    if time.monotonic() - repeated_s > 1.5 and town.peer.is_service_online:
                        repeated_s = time.monotonic()
                        town.repeat(open_calls)

    def _kill(self, victim: str) -> None:
        self.kills[victim] += 1
        if victim != "service" and self._broker:
            self._broker.kill()
            self._broker.start()
        elif victim != "service":
            with suppress(OSError, ValueError):
                os.kill(int((self._folder / "journal.db-broker" / "broker.pid").read_text()), signal.SIGKILL)
        if victim != "broker":
            self._served.kill()
            self._served.start()


async def run(folder: Path, broker: str, requests: int, kills: int, seed: int) -> Tally:
    (folder / "scenario.toml").write_text(_SCENARIO)
    (folder / "sites.csv").write_text("id,lat,lon\nP1,50.02,10.02\nP2,50.08,10.08\n")
    (folder / "ambulances.csv").write_text(
        "id,station\n" + "".join(f"A{n},P{n % 2 + 1}\n" for n in range(_UNITS))
    )
    port = free_port()
    town = _Town(port, seed)
    with ExitStack() as stack:
        own_broker = stack.enter_context(mosquitto(folder, port)) if broker == "mosquitto" else None
        served = stack.enter_context(service(folder, folder, broker, port))
        game = _Run(folder, served, own_broker, town)
        async with town.peer:
            await served.online(town.peer)
            await game.play(requests, kills, random.Random(seed), 60 + 20 * kills + requests / 10)
    return _tally(folder / "journal.db", town, requests, game.kills)


def _tally(journal: Path, town: _Town, requests: int, kills: Counter[str]) -> Tally:
    """By what the crews heard, and by the journal."""
    calls = {call.id: call for call in read_calls(journal)}
    jobs = defaultdict(list)
    for each in read_instructions(journal):
        if each.kind == "dispatch" and each.call:
            jobs[each.unit].append((each.time_min, calls[each.call].closed_min or float("inf")))
    overlaps = sum(later[0] < earlier[1] for spans in jobs.values() for earlier, later in pairwise(spans))
    served = [name for name, call in calls.items() if call.state == "done" and town.dispatches[name]]
    audited = audit(journal, load_scenario)
    for doubt in (*audited.unchecked, *audited.mismatches):
        print(doubt, file=sys.stderr)
    return Tally(
        requests=requests,
        kills=dict(kills),
        copies_sent=town.copies,
        reordered=town.reordered,
        lost=requests - len(served),
        dispatched_twice=sum(
            len(call.units) > 1 or len(town.dispatches[name]) > 1 for name, call in calls.items()
        ),
        double_booked=town.double_booked + overlaps,
        unconfirmed_by_audit=audited.decisions - audited.confirmed,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=BROKERS, action="append")
    parser.add_argument("--requests", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger("mqtt").disabled = True  # It reports each kill as an error.
    tallies = {}
    for broker in options.broker or BROKERS:
        with TemporaryDirectory() as folder:
            tallies[broker] = asyncio.run(
                run(Path(folder), broker, options.requests, options.kills, options.seed)
            )
    columns = [_lines(tally) for tally in tallies.values()]
    print_table(["Broker", *tallies], ([name, *(each[name] for each in columns)] for name in columns[0]))
    return int(not all(tally.is_clean for tally in tallies.values()))


def _lines(tally: Tally) -> dict[str, object]:
    kills = ", ".join(str(tally.kills.get(victim, 0)) for victim in ("service", "broker", "both"))
    return {name.replace("_", " ").capitalize(): value for name, value in asdict(tally).items()} | {
        "Kills": f"{kills} (service, broker, both)"
    }


if __name__ == "__main__":
    sys.exit(main())
