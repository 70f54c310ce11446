"""Each call's record and published state, and the alerts that concern calls."""

from collections.abc import Iterator

import numpy as np

from dispatcher.events import CallDue, CallReceived, CallUpdated, ClockStepped, CrewReported, RefusalsLapsed
from dispatcher.handlers.bookings import is_due
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.live.mqtt.messages import RequestStatus
from dispatcher.live.mqtt.topics import Channel
from dispatcher.outputs import CallChanged, Dispatch, Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.request import Request
from dispatcher.state.transitions import HAS_ARRIVED, Cause, Status
from dispatcher.state.world import NONE
from storage.records import CallRecord

_MOMENTS = ("received_min", "dispatched_min", "on_scene_min", "left_scene_min", "at_hospital_min")
_ASKED = (*CallRecord._fields[: CallRecord._fields.index("state")], "address", "notes", "due_min")


class Calls:
    def __init__(self, transaction: Transaction, context: Context, alerts: Alerts) -> None:
        self._transaction, self._context, self._alerts = transaction, context, alerts
        self._options = context.scenario.settings.live
        self._refused_min = Kept(transaction, "refused", float)

    def record(self, request_id: str) -> CallRecord | None:
        """Of any call that the journal has ever taken."""
        return self._transaction.batch.calls.get(request_id) or self._transaction.journal.call(request_id)

    def publish_state(self, record: CallRecord) -> None:
        status = RequestStatus.model_validate({"id": record.id, "state": record.state})
        self._transaction.post(Channel.STATUS, status, record.id)

    async def on_settled(self, settled: Settled) -> None:
        event = settled.event
        if isinstance(event, CallReceived):
            self._open(event.request, event.time_min)
        for output in settled.outputs:
            if isinstance(output, Dispatch) and output.kind == "dispatch":
                self._note_dispatch(output)
            elif isinstance(output, CallChanged):
                self._note_state(output)
            elif isinstance(output, Notice) and output.kind in ("reassigned", "unattended"):
                self._refused_min[output.subject] = output.time_min
        if isinstance(event, CrewReported):
            self._undo_arrival(event, settled)
            self._follow_crew(event)
        elif isinstance(event, CallUpdated):
            self._update(event.request, settled)
        elif isinstance(event, ClockStepped):
            self._shift(event.by_min)

    def due(self, now_min: float) -> Iterator[CallDue]:
        for case in list(self._context.open_calls.by_id.values()):
            if case.is_scheduled and is_due(self._context, case, now_min):
                yield CallDue(now_min, case.request.id)

    def _shift(self, by_min: float) -> None:
        for request_id in self._context.open_calls.by_id:
            record = self._known(request_id)
            moments = {name: getattr(record, name) for name in _MOMENTS}
            self.amend(
                request_id, **{name: each + by_min for name, each in moments.items() if each is not None}
            )

    def lapses(self, now_min: float) -> Iterator[RefusalsLapsed]:
        for request_id, refused_min in list(self._refused_min.items()):
            if now_min - refused_min >= self._options.refusal_lapse_min:
                del self._refused_min[request_id]
                if request_id in self._context.open_calls.by_id:
                    yield RefusalsLapsed(now_min, request_id)

    def review(self, now_min: float) -> None:
        """Alert on each call that has lacked a unit, or a confirmation, for too long."""
        world, limit_min = self._context.world, self._options.long_wait_min
        lacking = world.queue.missing > 0
        # Another system may well send no responder where one is advised.
        is_awaited = (world.units.status == Status.PROPOSED) & ~(
            world.units.responder & self._context.shadows
        )
        lacking[world.units.call[is_awaited]] = True
        slots = np.flatnonzero(lacking & (world.calls.received_min <= now_min - limit_min)).tolist()
        late = {self._context.open_calls.by_slot[slot].request.id for slot in slots}
        known = self._alerts.subjects("long_wait")
        for request_id in sorted(late - known):
            text = f"{request_id} came in over {limit_min:g} min ago, and a unit has still to be sent."
            self._alerts.raise_("long_wait", request_id, text, now_min)
        for request_id in sorted(known - late):
            self._alerts.clear("long_wait", request_id, now_min)

    def amend(self, request_id: str, **changes: object) -> CallRecord:
        changed = self._known(request_id)._replace(**changes)  # type: ignore[arg-type]
        self._transaction.batch.calls[request_id] = changed
        return changed

    def _known(self, request_id: str) -> CallRecord:
        if (record := self.record(request_id)) is None:
            raise LookupError(f"The journal has no record of the open call {request_id}.")
        return record

    def _details(self, case: OpenCall, request: Request) -> CallRecord:
        calls = self._context.open_calls.calls
        priority = self._context.scenario.settings.priorities[calls.priority[case.slot]]
        return CallRecord(
            request.id,
            calls.received_min.item(case.slot),
            request.lat,
            request.lon,
            priority.name,
            priority.target_min,
            request.time_limit_min,
            request.needs_advanced,
            request.units_needed,
            request.hospitals,
            address=request.address,
            notes=request.notes,
            due_min=request.due_min,
        )

    def _open(self, request: Request, now_min: float) -> None:
        case = self._context.open_calls.case(request.id)
        self._transaction.batch.calls[request.id] = self._details(case, request)
        if not case.is_scheduled and (other := self._likely_original(case)):
            text = f"{request.id} may be the same incident as {other.request.id}. Cancel it if so."
            self._alerts.raise_("likely_duplicate", request.id, text, now_min)

    def _likely_original(self, case: OpenCall) -> OpenCall | None:
        book, options = self._context.open_calls, self._options
        slots = np.fromiter(book.by_slot, np.int64, len(book.by_slot))
        away_km = np.hypot(*(book.calls.places[slots, 3:] - book.calls.places[case.slot, 3:]).T)
        age_min = abs(book.calls.received_min[case.slot] - book.calls.received_min[slots])
        like = slots[
            (away_km < options.duplicate_km) & (age_min <= options.duplicate_min) & (slots != case.slot)
        ]
        return next((other for slot in like if not (other := book.by_slot[slot]).is_scheduled), None)

    def _update(self, request: Request, settled: Settled) -> None:
        if (case := self._context.open_calls.by_id.get(request.id)) is None:
            return
        details = self._details(case, request)._asdict()
        record = self.amend(request.id, **{name: details[name] for name in _ASKED})
        if not any(
            isinstance(output, CallChanged) and output.request_id == request.id for output in settled.outputs
        ):
            self.publish_state(record)

    def _note_dispatch(self, order: Dispatch) -> None:
        record = self._known(order.request_id)
        self.amend(
            record.id,
            units=(*record.units, order.unit),
            dispatched_min=record.dispatched_min or order.time_min,
        )

    def _note_state(self, change: CallChanged) -> None:
        closed_min = change.time_min if change.state in ("done", "cancelled") else None
        record = self.amend(change.request_id, state=change.state, closed_min=closed_min)
        if record.due_min and (case := self._context.open_calls.by_id.get(record.id)):
            # A booking's response counts from when it fell due.
            self.amend(record.id, received_min=self._context.open_calls.calls.received_min.item(case.slot))
        self.publish_state(record)
        self._transaction.note("call_changed", request=change.request_id, state=change.state)
        if closed_min is not None:
            self._refused_min.pop(change.request_id, None)

    def _undo_arrival(self, report: CrewReported, settled: Settled) -> None:
        """An arrival that a position refutes, or a dispatcher takes back, gives no response time."""
        names = [
            each.subject for each in settled.outputs if isinstance(each, Notice) and each.kind == "unattended"
        ]
        case = self._context.case_of(self._context.units.row(report.unit))
        if case and report.user and report.status == Cause.TO_SCENE:
            names.append(case.request.id)
        for name in names:
            if self._known(name).unit == report.unit:
                self.amend(name, unit=None, on_scene_min=None, left_scene_min=None, at_hospital_min=None)

    def _follow_crew(self, report: CrewReported) -> None:
        unit = self._context.units.row(report.unit)
        case, units = self._context.case_of(unit), self._context.world.units
        if case is None or not HAS_ARRIVED[status := units.status[unit]]:
            return
        record = self._known(case.request.id)
        time_min = moment_of(report, record.dispatched_min or record.received_min)
        if record.unit is None:
            # A crew that skipped at_scene gives no time for it, and none is made up.
            self.amend(
                record.id, unit=report.unit, on_scene_min=time_min if status == Status.AT_SCENE else None
            )
        if units.responder[unit]:
            return
        if status == Status.TO_HOSPITAL and record.left_scene_min is None:
            self.amend(record.id, left_scene_min=time_min)
        if status == Status.AT_HOSPITAL and record.at_hospital_min is None:
            self.amend(record.id, at_hospital_min=time_min)
        is_known = status == Status.AT_HOSPITAL or (status == Status.TO_HOSPITAL and report.hospital)
        is_its_to_say = (
            record.hospital is None or record.unit == report.unit or self._is_responder(record.unit)
        )
        if is_known and units.hospital[unit] != NONE and is_its_to_say:
            self.amend(record.id, hospital=self._context.open_calls.hospitals.ids[units.hospital[unit]])

    def _is_responder(self, name: str | None) -> bool:
        units = self._context.units
        return name is not None and name in units and self._context.is_responder(units.row(name))


def moment_of(report: CrewReported, earliest_min: float) -> float:
    """The crew's own time where that is possible, as the report may have waited at the broker."""
    is_possible = report.reported_min is not None and earliest_min <= report.reported_min <= report.time_min
    return report.reported_min if is_possible and report.reported_min is not None else report.time_min
