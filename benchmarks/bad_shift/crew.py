"""A crew as it really is, with its tablet and its tracker. It knows only what it is told."""

import cmath
import math
from collections.abc import Callable, Iterator
from datetime import datetime
from random import Random
from typing import Any

from benchmarks.bad_shift.town import (
    HOMES,
    HOSPITALS,
    KM_A_MIN,
    RESPONDERS,
    STATIONS,
    STEP_MIN,
    Patient,
    VirtualClock,
    anywhere,
    degrees,
    point_of,
)

Message = dict[str, Any]
Steps = Iterator[None]
FIX_EVERY_MIN = {True: 1.5, False: 4.0}
"""While it moves, and while it stands."""
FAULT_SHARES = {
    "slow to set out": 0.03,
    "held up on the way": 0.02,
    "breaks down in silence": 0.01,
    "wrong button": 0.04,
    "wrong address": 0.01,
    "skips a status": 0.05,
    "tablet dies": 0.02,
    "ignores a move": 0.1,
    "leaves town": 0.005,
    "goes out of service": 0.03,
    "other hospital": 0.1,
    "wild fix": 0.01,
    "stale fix": 0.01,
    "repeated": 0.03,
    "delayed": 0.1,
    "sent by radio": 0.05,
    "bad key": 0.05,
    "cancelled": 0.04,
}
"""Each is the share of its occasions: of jobs, statuses, fixes, messages or calls."""


class Crew:
    def __init__(
        self,
        unit: str,
        clock: VirtualClock,
        rng: Random,
        badness: float,
        send: Callable[[str, Message], None],
    ) -> None:
        self.unit, self._clock, self._rng, self._badness, self._send = unit, clock, rng, badness, send
        self.is_tracked, self.names_calls = not self.slips(0.15), not self.slips(0.25)
        self.point = self.station = STATIONS[HOMES[unit]]
        self.carries = unit not in RESPONDERS
        self.status, self.hospital = "in_station", "H1"
        self.patient: Patient | None = None
        self.is_coming = self.is_moving = self.is_ignoring_move = False
        self.tablet_dead_until_min = self.fix_due_min = 0.0
        self.inbox: list[Message] = []
        self._unsent: list[Message] = []
        self._last_fix: Message = {}
        self._seen: set[str] = set()
        self._job: Steps = iter(())

    def slips(self, share: float | str) -> bool:
        return self._rng.random() < self._badness * (FAULT_SHARES[share] if isinstance(share, str) else share)

    @property
    def is_free(self) -> bool:
        return self.status in ("in_station", "returning")

    @property
    def has_tablet(self) -> bool:
        return self._clock.true_min >= self.tablet_dead_until_min

    def step(self, patients: dict[str, Patient]) -> None:
        while self.has_tablet and self._unsent:
            self._send(self.unit, self._unsent.pop(0))
        while self.has_tablet and self.inbox:
            self._obey(self.inbox.pop(0), patients)
        next(self._job, None)
        if self.is_tracked and self._clock.true_min >= self.fix_due_min:
            self._send_fix()

    def go(self, patient: Patient) -> None:
        self._start(self._attend(patient, self.status == "in_station"))
        self.patient, self.status, self.is_coming = patient, "to_scene", True

    def _start(self, job: Steps) -> None:
        self._job, self.patient = job, None
        self.is_coming = self.is_moving = self.is_ignoring_move = False

    def _obey(self, order: Message, patients: dict[str, Patient]) -> None:
        is_stale = datetime.fromisoformat(order["expires"]).timestamp() / 60 < self._clock.now_min()
        if order["id"] in self._seen or is_stale:
            return
        self._seen.add(order["id"])
        patient, may_turn = patients.get(order.get("request", "")), self.is_free or self.is_coming
        if order["kind"] == "dispatch" and patient and may_turn:
            self.hospital = order["LH"]["id"]
            self.go(patient)
        elif order["kind"] == "dispatch" and patient:
            self._report(self.status if patient is self.patient else "declined", patient)
        elif order["kind"] == "stand_down" and patient is self.patient and self.is_coming:
            self._start(self._go_back(patient))
            self.status = "returning"
        elif order["kind"] == "break" and self.is_free:
            if self.names_calls:
                self._report("on_break", None)
        elif order["kind"] == "relocate" and self.is_free:
            if self.status == "in_station" and self.slips("ignores a move"):
                self.is_ignoring_move = True
            else:
                self.station = point_of(**order["LA"])
                self._start(self._go_back(None))

    def _attend(self, patient: Patient, is_resting: bool) -> Steps:
        rng = self._rng
        if self.slips("tablet dies"):
            yield from self._wait(rng.uniform(0, 1))
            self.tablet_dead_until_min = self._clock.true_min + rng.uniform(10, 60)
        yield from self._wait(
            rng.uniform(3, 6) if self.slips("slow to set out") else is_resting * rng.uniform(0.5, 1.5)
        )
        self._enter("to_scene", patient)
        yield from self._drive(self.point + (patient.point - self.point) * rng.random())
        # From near enough, they walk.
        if abs(patient.point - self.point) > 0.4 and self.slips("breaks down in silence"):
            self.status, self.patient, self.is_coming = "out_of_service", None, False
            yield from self._wait(40)
        # With no tracker, nothing could tell this from a patient who was treated.
        elif self.is_tracked and self.slips("wrong address"):
            self.is_coming, patient.was_misreported = False, True
            yield from self._drive(patient.point - 3 * cmath.exp(1j * cmath.phase(patient.point)))
            self._enter("at_scene", patient)
            yield from self._wait(5)
        else:
            yield from self._arrive_and_treat(patient)
        yield from self._go_back(patient)

    def _arrive_and_treat(self, patient: Patient) -> Steps:
        rng = self._rng
        if self.slips("wrong button"):
            patient.was_misreported = True
            self._report(
                rng.choice(["at_scene", "to_hospital", "returning", "in_station", "declined"]), patient
            )
        yield from self._wait(rng.uniform(5, 20) * self.slips("held up on the way"))
        yield from self._drive(patient.point)
        patient.is_attended, self.is_coming = patient.is_attended or self.carries, False
        self._enter("at_scene", patient)
        if not self.carries:
            while not (patient.is_attended or patient.is_cancelled):
                yield
            return
        yield from self._wait(rng.uniform(5, 11))
        if rng.random() < 0.75 and not patient.is_cancelled:
            chosen = {"LH": rng.choice(list(HOSPITALS))} if self.slips("other hospital") else {}
            self.hospital = chosen.get("LH", self.hospital)
            self._enter("to_hospital", patient, **chosen)
            yield from self._drive(HOSPITALS[self.hospital])
            self._enter("at_hospital", patient)
            yield from self._wait(rng.uniform(4, 8))

    def _go_back(self, patient: Patient | None) -> Steps:
        self.patient = None
        self._enter("returning", patient)
        if self.is_tracked and self.slips("leaves town"):
            self.status = "out_of_service"
            yield from self._drive(self.point + 35)
            yield from self._drive(self.station)
        yield from self._drive(self.station)
        self._enter("in_station", None)
        if self.slips("goes out of service"):
            yield
            self._enter("out_of_service", None)
            self.fix_due_min = self._clock.true_min + STEP_MIN / 2
            yield from self._wait(20)
            self._enter("in_station", None)

    def _drive(self, target: complex) -> Steps:
        self.is_moving, step_km = True, KM_A_MIN * STEP_MIN * self._rng.uniform(0.85, 1.2)
        self.fix_due_min = min(self.fix_due_min, self._clock.true_min + FIX_EVERY_MIN[True])
        while abs(target - self.point) > step_km:
            self.point += (target - self.point) / abs(target - self.point) * step_km
            yield
        self.point, self.is_moving = target, False

    def _wait(self, minutes: float) -> Steps:
        yield from (None for _ in range(math.ceil(minutes / STEP_MIN)))

    def _enter(self, status: str, patient: Patient | None, **more: str) -> None:
        self.status = status
        if not self.slips("skips a status"):
            self._report(status, patient, **more)

    def _report(self, status: str, patient: Patient | None, **more: str) -> None:
        message: Message = {"status": status, "time": self._clock.now_min() * 60, **more}
        if patient and self.names_calls:
            message["request"] = patient.call
        if self.has_tablet:
            self._send(self.unit, message)
        elif self._rng.random() < 0.5:
            self._unsent.append(message)

    def _send_fix(self) -> None:
        self.fix_due_min = self._clock.true_min + FIX_EVERY_MIN[self.is_moving]
        point = self.point + complex(self._rng.gauss(0, 0.01), self._rng.gauss(0, 0.01))
        if self.slips("wild fix"):
            point = anywhere(self._rng) * self._rng.choice([1, 20])
        if self.slips("stale fix") and self._last_fix:
            self._send(self.unit, self._last_fix)
        self._last_fix = {"_type": "location", "tst": self._clock.now_min() * 60, **degrees(point)}
        self._send(self.unit, self._last_fix)
