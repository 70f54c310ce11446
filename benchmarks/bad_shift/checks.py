"""What must hold throughout a shift, judged against the truth; and which alerts were false."""

from collections import Counter
from typing import TYPE_CHECKING

from benchmarks.bad_shift.crew import Crew, Message
from benchmarks.bad_shift.town import BREAK_MIN, STEP_MIN, Patient, point_of
from dispatcher.state.transitions import HAS_ARRIVED, Status
from dispatcher.state.units import whereabouts

if TYPE_CHECKING:
    from benchmarks.bad_shift.shift import Shift

NEW_KINDS = ("overdue", "unattended", "unconfirmed", "off_map", "hospital_dropped", "priority_raised")
_SLACK_MIN = 1.0
"""For messages on their way, and the steps of the simulation."""
_FAR_KM = 28


class Checks:
    def __init__(self, shift: "Shift") -> None:
        self._shift, self._options = shift, shift.config.scenario.settings.live
        self.broken: list[str] = []
        self.alerts, self.false_alerts = Counter[str](), Counter[str]()
        self._calls_of: dict[str, str] = {}
        self._sent_min: dict[str, float] = {}
        self._newest_s: dict[str, float] = {}
        self._standing_fixes = Counter[str]()
        self._resting_until_min: dict[str, float] = {}
        self.break_count = self.responder_count = 0
        self._just_stood_down: set[str] = set()
        self._known_busy: set[str] = set()
        self._standing: set[tuple[str, str]] = set()

    def _break(self, check: str, detail: str) -> None:
        self.broken.append(f"{check}: {detail}, at minute {self._shift.clock.true_min:.1f}")

    def before(self, topic: list[str], message: Message) -> None:
        """A message is about to reach the service."""
        if topic[0] == "ambulances":
            self._known_busy.discard(topic[1])
            self._resting_until_min.pop(topic[1], None)
            if message["status"] != "to_scene" or message.get("request", "") != self._calls_of.get(topic[1]):
                self._calls_of.pop(topic[1], None)
        elif topic[0] == "trackers" and (crew := self._shift.crews[topic[-1]]).is_ignoring_move:
            # It takes two true fixes since it was told to move to show that it stands.
            if self._standing_fixes[crew.unit] >= 2:
                self._check_place(crew)
            is_true = abs(point_of(message["lat"], message["lon"]) - crew.point) < 0.1
            self._standing_fixes[crew.unit] = (self._standing_fixes[crew.unit] + 1) * is_true

    def _check_place(self, crew: Crew) -> None:
        context = self._shift.supervisor.context
        unit, now_min = context.units.row(crew.unit), self._shift.clock.now_min()
        fix, trips = context.tracks[unit].fix, context.world.units.trips
        if (
            fix
            and fix.time_min == trips.start_min[unit]
            and abs(point_of(fix.lat, fix.lon) - crew.point) < 0.1
        ):
            place = whereabouts(context.world, unit, now_min)
            if abs(point_of(*context.scenario.atlas.degrees(place)) - crew.point) > 1:
                self._break("A unit is where it reports", f"{crew.unit} is shown driving, and stands")

    def after(self, delivered: list[tuple[list[str], Message]], published: list[tuple[str, Message]]) -> None:
        self._just_stood_down = {each["AI"] for _, each in published if each.get("kind") == "stand_down"}
        for name, message in published:
            if name.endswith("/instructions"):
                self._instruction(message)
            elif name.endswith("/alerts"):
                self._alert(message)
            elif message.get("state") in ("done", "cancelled"):
                self._calls_of = {
                    unit: call for unit, call in self._calls_of.items() if call != message["id"]
                }
        last_of = {topic[1]: message for topic, message in delivered if topic[0] == "ambulances"}
        for topic, message in delivered:
            if topic == ["requests"] and self._shift.supervisor.calls.record(message["id"]) is None:
                self._break("A request with a place is served", message["id"])
            elif topic[0] == "ambulances":
                is_newest = message.get("time", 0) > self._newest_s.get(topic[1], 0)
                time_s = message.get("time", self._shift.clock.now_min() * 60)
                self._newest_s[topic[1]] = max(time_s, self._newest_s.get(topic[1], 0))
                if is_newest and last_of[topic[1]] is message:
                    self._status(self._shift.crews[topic[1]], message)
        units = self._shift.supervisor.context.world.units
        self._known_busy |= {
            unit for unit, has in zip(self._shift.crews, HAS_ARRIVED[units.status], strict=True) if has
        }

    def clock_was_set(self) -> None:
        self._newest_s = dict.fromkeys(self._shift.crews, float("inf"))

    def _status(self, crew: Crew, message: Message) -> None:
        context = self._shift.supervisor.context
        unit = context.units.row(crew.unit)
        case, status = context.case_of(unit), context.status(unit)
        if message["status"] == "out_of_service" and status != Status.OUT_OF_SERVICE:
            self._break("A crew's newest status counts", f"{crew.unit} is shown {status.name}")
        is_own_call = case and crew.patient and case.request.id == crew.patient.call
        if (
            "LH" in message
            and is_own_call
            and context.open_calls.hospitals.ids[context.world.units.hospital[unit]] != message["LH"]
        ):
            self._break("The crew's hospital is recorded", crew.unit)
        fix, patient = context.tracks[unit].fix, crew.patient
        if is_own_call and patient and fix and status == Status.AT_SCENE and not patient.is_attended:
            is_fresh = self._shift.clock.now_min() - fix.time_min <= 0.5
            if is_fresh and abs(point_of(fix.lat, fix.lon) - patient.point) > 2.7:
                self._break("An arrival that a position refutes is not taken", crew.unit)
        call = message.get("request")
        is_first_word = (
            self._shift.sent_by_radio.pop((crew.unit, str(call)), False) and message["status"] == "to_scene"
        )
        if (
            is_first_word
            and call in context.open_calls.by_id
            and not is_own_call
            and crew.is_coming
            and not case
            and crew.unit not in self._just_stood_down
        ):
            self._break("A unit sent by radio is its call's unit", f"{crew.unit} for {call}")

    def _instruction(self, order: Message) -> None:
        unit, now_min = order["AI"], self._shift.clock.true_min
        del self._standing_fixes[unit]
        if order["kind"] == "stand_down":
            self._calls_of.pop(unit, None)
        if order["kind"] == "break" and order["id"] not in self._shift.instruction_ids:
            self._resting_until_min[unit] = now_min + BREAK_MIN
            self.break_count += 1
        if order["kind"] != "dispatch" or order["id"] in self._shift.instruction_ids:
            return
        if self._calls_of.get(unit, order["request"]) != order["request"]:
            self._break("No unit has two calls", f"{unit} has {self._calls_of[unit]} and {order['request']}")
        if order["priority"] != "high" and self._resting_until_min.get(unit, 0) > now_min + _SLACK_MIN:
            self._break("Only an urgent call interrupts a break", f"{unit} was sent to {order['request']}")
        self._resting_until_min.pop(unit, None)
        self.responder_count += "carries" in order
        if unit in self._known_busy:
            self._break("A crew is not free until it says so", f"{unit} was sent to {order['request']}")
        if self._shift.crews[unit].point.real > _FAR_KM and not self._shift.is_catching_up:
            self._break("No unit is sent from far off the map", unit)
        self._calls_of[unit], self._sent_min[unit] = order["request"], now_min

    def check_order(self, published: list[tuple[str, Message]]) -> None:
        """Of the calls that waited at the broker. An earlier dispatch may be sent again first."""
        sent = {
            each["request"]: each["priority"]
            for _, each in published
            if each.get("kind") == "dispatch"
            and "carries" not in each
            and each["id"] not in self._shift.instruction_ids
        }
        priorities = [priority for call, priority in sent.items() if call in self._shift.backlog_calls]
        if priorities != sorted(priorities):
            self._break("After an outage the gravest calls come first", str(sent))

    def _alert(self, alert: Message) -> None:
        kind, subject = key = alert["kind"], alert["subject"]
        if alert["state"] == "cleared" or key in self._standing:
            (self._standing.discard if alert["state"] == "cleared" else self._standing.add)(key)
            return
        self._standing.add(key)
        self.alerts[kind] += 1
        self.false_alerts[kind] += not self._is_true(kind, subject)
        waited_min = self._shift.clock.true_min - self._sent_min.get(subject, -99)
        if kind == "internal_fault" or (
            kind == "silent_crew" and waited_min < self._options.answer_timeout_min - 0.01
        ):
            self._break("No fault, and no time-out comes early", alert["text"])

    def _is_true(self, kind: str, subject: str) -> bool:
        """An alert is false if it suggests a problem where there is none. The rest state what happened."""
        if crew := self._shift.crews.get(subject):
            context = self._shift.supervisor.context
            has_moved_on = crew.status != context.status(context.units.row(subject)).name.lower()
            truths = {
                "overdue": not has_moved_on
                or crew.status == "out_of_service"
                or crew.is_free
                or not crew.has_tablet,
                "off_map": crew.point.real > 7,
                "stale_position": not crew.is_tracked,
            }
            return truths.get(kind, True)
        patient = self._shift.patients.get(subject)
        truths = {"unattended": bool(patient and patient.was_misreported), "likely_duplicate": False}
        return (truths | {"unconfirmed": bool(patient and not patient.is_attended)}).get(kind, True)

    def watch(self, patient: Patient, has_crew: bool) -> None:
        """At each step while the service runs, for a patient who has not been attended."""
        supervisor, options = self._shift.supervisor, self._options
        context, subjects = supervisor.context, {patient.call}
        case = None if has_crew else context.open_calls.by_id.get(patient.call)
        for unit in context.units_on(case) if case else ():
            subjects.add(context.units.ids[unit])
            overdue_min = context.world.units.scene_min[unit] + options.overdue_min
            # Until a crew that has set out is overdue, nothing can be known.
            has_crew |= context.status(unit) == Status.TO_SCENE and self._shift.clock.now_min() < overdue_min
            # Nor until its tracker has had that long to bear an arrival out.
            proof_min = context.world.units.since_min[unit] + options.overdue_min
            has_crew |= context.status(unit) == Status.AT_SCENE and self._shift.clock.now_min() < proof_min
        # That a unit has no tracker is no news about its patient.
        # Time-outs count from when the service is back, as no answer could reach it before.
        if (
            has_crew
            or self._shift.is_catching_up
            or any(subject in subjects and kind != "stale_position" for kind, subject in self._standing)
        ):
            patient.forgotten_min = 0.0
            return
        patient.forgotten_min += STEP_MIN
        if patient.forgotten_min > max(options.answer_timeout_min, options.long_wait_min) + _SLACK_MIN:
            self._break("No patient is forgotten", patient.call)
            patient.is_cancelled = True
