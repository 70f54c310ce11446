"""The callers and crews of the fault benchmarks, and the count of what went wrong for them."""

import asyncio
import random
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.rigs.live import Peer
from dispatcher.live.audit import audit
from dispatcher.live.mqtt.credentials import Access
from scenarios.loader import load_scenario
from storage.reading import read_calls, read_instructions
from storage.stores import Store

_UNITS = 12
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


class Town:
    """Callers who repeat a request only until its status comes, and crews on a bad radio."""

    def __init__(self, port: int, seed: int) -> None:
        topics = ["ems/requests/+/status", "ems/ambulances/+/instructions"]
        self.peer, self._random = Peer(Access("127.0.0.1", port), topics, self._receive), random.Random(seed)
        self.sent = self.copies = self.reordered = self.double_booked = 0
        self.unanswered: dict[str, object] = {}
        self.dispatches: defaultdict[str, set[str]] = defaultdict(set)
        self._busy: set[str] = set()
        self._last_job: dict[str, list[dict[str, str]]] = {}

    def call(self) -> str:
        self.sent += 1
        place = {"lat": 50 + self._random.uniform(0, 0.1), "lon": 10 + self._random.uniform(0, 0.1)}
        self.unanswered[f"C{self.sent}"] = request = {"id": f"C{self.sent}", "LO": place}
        self._send("ems/requests", request)
        return f"C{self.sent}"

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


def write_scenario(folder: Path) -> None:
    (folder / "scenario.toml").write_text(_SCENARIO)
    (folder / "sites.csv").write_text("id,lat,lon\nP1,50.02,10.02\nP2,50.08,10.08\n")
    (folder / "ambulances.csv").write_text(
        "id,station\n" + "".join(f"A{n},P{n % 2 + 1}\n" for n in range(_UNITS))
    )


def tally_of(journal: Store, town: Town, requests: int, kills: Counter[str]) -> Tally:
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
