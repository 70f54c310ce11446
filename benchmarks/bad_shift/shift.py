"""One shift: calls, a link that repeats and reorders, outages, and a clock that is set."""

import json
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from random import Random

from benchmarks.bad_shift.checks import Checks
from benchmarks.bad_shift.crew import FAULT_SHARES, Crew, Message
from benchmarks.bad_shift.dispatcher import Dispatcher
from benchmarks.bad_shift.town import HOMES, STEP_MIN, Patient, VirtualClock, anywhere, degrees
from benchmarks.rigs.live import skip_syncs
from dispatcher.live.config import Config
from dispatcher.live.loop.backlog import MOST_S, Backlog
from dispatcher.live.loop.jobs import Job, Tick
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.service import Service
from dispatcher.live.supervisor import Supervisor
from rules.policy import make_policy
from scenarios.scenario import Scenario
from storage.journal import open_journal

_CALLS_A_MIN, _OUTAGES_A_MIN, _CLOCK_STEPS_A_MIN = 0.9, 1 / 120, 1 / 360
_LAST_CALLS_MIN = 120
_BAD_KEYS: list[Message] = [
    {"priority": "P9"},
    {"TM": "soon"},
    {"AN": 0},
    {"AT": "?"},
    {"due": "x"},
    {"HP": ["H7"]},
]


class Shift:
    def __init__(self, scenario: Scenario, journal: Path, seed: int, badness: float = 1.0) -> None:
        """`badness` scales how often each fault happens; at 0 all behave well."""
        self.clock, self._rng, self._path, self._badness = VirtualClock(), Random(seed), journal, badness
        self.config = Config(
            scenario, make_policy(("nearest", "expected-coverage")[seed % 2]), clock=self.clock
        )
        self.crews = {unit: Crew(unit, self.clock, self._rng, badness, self._from_crew) for unit in HOMES}
        self.patients: dict[str, Patient] = {}
        """By each id that their call has had."""
        self.sent_by_radio: dict[tuple[str, str], bool] = {}
        self.instruction_ids, self.backlog_calls = set[str](), set[str]()
        self.call_count, self.is_catching_up = 0, False
        self.checks, self._dispatcher = Checks(self), Dispatcher(self)
        self._waiting: list[Patient] = []
        self._on_the_way: list[tuple[float, str, Message]] = []
        self._published: list[tuple[str, Message]] = []
        self._down_until_min, self._backlog_s, self._stack = 0.0, 0.0, AsyncExitStack()
        self._service: Service | None = None

    @property
    def supervisor(self) -> Supervisor:
        assert self._service
        return self._service.worker.intake.supervisor

    def _happens(self, share: float | str) -> bool:
        return self._rng.random() < self._badness * (FAULT_SHARES[share] if isinstance(share, str) else share)

    async def play(self, call_count: int) -> None:
        """Until every patient is attended, or a check is broken."""
        async with self._stack:
            last_call_min = 0.0
            while not self.checks.broken and (self.call_count < call_count or self._waiting):
                self.clock.true_min += STEP_MIN
                if self.call_count < call_count and self._rng.random() < _CALLS_A_MIN * STEP_MIN:
                    self._new_call()
                    last_call_min = self.clock.true_min
                elif self.clock.true_min > last_call_min + _LAST_CALLS_MIN:
                    self.checks.broken.append(
                        f"No patient is forgotten: {self._waiting[0].call} is never reached"
                    )
                await self._step()

    async def _step(self) -> None:
        for crew in self.crews.values():
            crew.step(self.patients)
        self._waiting = [each for each in self._waiting if not (each.is_attended or each.is_cancelled)]
        self._cancel_now_and_then()
        if self._service and self._happens(_OUTAGES_A_MIN * STEP_MIN):
            self._service, self._down_until_min = None, self.clock.true_min + self._rng.uniform(0, 6)
            await self._stack.aclose()
        if self.clock.true_min < self._down_until_min:
            return
        self.is_catching_up = self._service is None
        if self._service and self._happens(_CLOCK_STEPS_A_MIN * STEP_MIN):
            self.clock.set_by_min += self._rng.choice([-60, -4, 4, 60])
            self.checks.clock_was_set()
        await self._serve(self._service or await self._start())
        coming = {crew.patient for crew in self.crews.values() if crew.is_coming and crew.carries}
        for patient in self._waiting:
            self.checks.watch(patient, patient in coming)
        self._dispatcher.step()

    async def _start(self) -> Service:
        journal = await self._stack.enter_async_context(open_journal(self._path))
        # The kills here are of the process, which loses nothing that the system holds.
        await skip_syncs(journal)
        self._service = await Service.restore(self.config, journal)
        self._service.worker.backlog = Backlog(lambda: self._backlog_s)
        self._service.worker.backlog.expect()
        self._service.link_up(self._post)
        return self._service

    async def _serve(self, service: Service) -> None:
        now_min, worker = self.clock.true_min, service.worker
        due = sorted((each for each in self._on_the_way if each[0] <= now_min), key=lambda each: each[0])
        self._on_the_way = [each for each in self._on_the_way if each[0] > now_min]
        for _, topic, message in due:
            self.checks.before(topic.split("/"), message)
            service.deliver(Delivery(f"ems/{topic}", json.dumps(message).encode()), lambda: None)
        jobs: list[Job] = [worker.inbox.popleft() for _ in range(len(worker.inbox))]
        if self.is_catching_up:
            await worker.work(jobs)
            jobs, self._backlog_s = [], self._backlog_s + MOST_S
        await worker.work([*jobs, Tick(lambda: worker.linked_min)])
        published, self._published = self._published, []
        self.checks.after([(topic.split("/"), message) for _, topic, message in due], published)
        if self.is_catching_up:
            self.backlog_calls = {message["id"] for _, topic, message in due if topic == "requests"}
            self.checks.check_order(published)
        for topic, message in published:
            if topic.endswith("/instructions"):
                self.instruction_ids.add(message["id"])
                self.crews[message["AI"]].inbox += [message] * (1 + self._happens("repeated"))

    def _post(
        self,
        topic: str,
        payload: str,
        retain: bool = False,
        confirmed: Callable[[], None] | None = None,
        qos: int = 1,
    ) -> None:
        self._published.append((topic, json.loads(payload)))
        if confirmed:
            confirmed()

    def publish(self, topic: str, message: Message, delay_min: float = 0.0) -> None:
        self._on_the_way.append((self.clock.true_min + delay_min, topic, message))

    def publish_status(self, unit: str, message: Message) -> None:
        self.publish(f"ambulances/{unit}/status", message)

    def _from_crew(self, unit: str, message: Message) -> None:
        topic = f"trackers/crews/{unit}" if "_type" in message else f"ambulances/{unit}/status"
        self.publish(topic, message, self._rng.uniform(0, 0.5) * self._happens("delayed"))
        if self._happens("repeated"):
            self.publish(topic, message, self._rng.uniform(0, 2))

    def _new_call(self) -> None:
        self.call_count += 1
        patient = Patient("", anywhere(self._rng), self._rng.random() < 0.4)
        self._waiting.append(patient)
        self.enter(patient, f"C{self.call_count}")
        free = [crew for crew in self.crews.values() if crew.status == "in_station" and not crew.inbox]
        if free and self._happens("sent by radio"):
            crew = self._rng.choice(free)
            crew.go(patient)
            if crew.names_calls:
                self.sent_by_radio[crew.unit, patient.call] = True
            else:
                self.publish(f"requests/{patient.call}/assign", {"AI": crew.unit, "notify": False})

    def enter(self, patient: Patient, call: str) -> None:
        patient.call, self.patients[call] = call, patient
        request = {
            "id": call,
            "LO": degrees(patient.point),
            "priority": "high" if patient.is_urgent else "low",
        }
        request |= self._rng.choice(_BAD_KEYS) if self._happens("bad key") else {}
        self.publish("requests", request)
        if self._happens("repeated"):
            self.publish("requests", request, self._rng.uniform(0, 60))

    def _cancel_now_and_then(self) -> None:
        if self._happens(FAULT_SHARES["cancelled"] * _CALLS_A_MIN * STEP_MIN):
            patients = [
                crew.patient for crew in self.crews.values() if crew.patient and crew.status != "to_hospital"
            ]
            for patient in self._rng.sample(patients, min(len(patients), 1)):
                patient.is_cancelled = True
                self.publish(f"requests/{patient.call}/cancel", {})
