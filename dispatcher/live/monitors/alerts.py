"""Standing alerts: one for each problem, from when it is seen until it is over."""

from dataclasses import dataclass
from typing import Literal

from dispatcher.events import PolicyChanged
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.mqtt.messages import AlertMessage
from dispatcher.live.mqtt.topics import Channel
from dispatcher.outputs import CallChanged, Notice
from dispatcher.state.transitions import IS_BUSY, Status
from dispatcher.state.world import NONE
from storage.records import TimelineEntry

_OF_A_CALL = (
    "reassigned",
    "long_wait",
    "likely_duplicate",
    "no_fit_unit",
    "no_fit_hospital",
    "ignored",
    "scenario_changed",
    "unattended",
    "hospital_dropped",
    "priority_raised",
    "closure_ahead",
    "either_carriageway",
    "no_road",
)
_UNTIL_ON_SCENE = ("no_road", "reassigned", "unattended", "closure_ahead", "either_carriageway")
OF_A_MOMENT = ("request_refused", "internal_fault", "unconfirmed", "session_lost", "topic_refused")
"""Nothing shows when one of these is over, so a dispatcher may dismiss it."""
_MOMENT_MIN = 30
_MOST_LETTERS = 2000
_MOST_REFUSALS = 1000


@dataclass(frozen=True)
class Alert:
    kind: str
    subject: str
    text: str
    since_min: float


class Alerts:
    def __init__(self, transaction: Transaction, context: Context) -> None:
        self._transaction, self._context = transaction, context
        self._standing = Kept(transaction, "alert", Alert)

    def standing(self) -> list[Alert]:
        return list(self._standing.values())

    def raise_(self, kind: str, subject: str, text: str, now_min: float) -> None:
        """News of the same kind about the same subject is added to the alert that stands."""
        if kind == "request_refused" and len(self._standing) >= _MOST_REFUSALS:
            subject = "requests"
        known = self._standing.get(key := f"{kind}/{subject}")
        if known and text in known.text:
            return
        self._standing[key] = Alert(
            kind, subject, f"{known.text} {text}"[-_MOST_LETTERS:] if known else text, now_min
        )
        self._tell(self._standing[key], "raised", now_min)
        if kind in (*_OF_A_CALL, "unconfirmed") and subject:
            self._transaction.batch.timeline.append(TimelineEntry(subject, now_min, text, ""))

    def clear(self, kind: str, subject: str, now_min: float) -> None:
        if alert := self._standing.pop(f"{kind}/{subject}", None):
            self._tell(alert, "cleared", now_min)

    def clear_all(self, kind: str, now_min: float) -> None:
        for alert in self.standing():
            if alert.kind == kind:
                self.clear(kind, alert.subject, now_min)

    def subjects(self, kind: str) -> set[str]:
        return {key[len(kind) + 1 :] for key in self._standing if key.startswith(f"{kind}/")}

    async def on_settled(self, settled: Settled) -> None:
        now_min = settled.event.time_min
        if isinstance(settled.event, PolicyChanged):
            self.clear_all("rule_failed", now_min)
        for output in settled.outputs:
            if isinstance(output, Notice) and self._stands(output):
                if output.kind == "busy_without_call":
                    self._standing.pop(f"{output.kind}/{output.subject}", None)  # Its new status is the news.
                self.raise_(output.kind, output.subject, output.text, now_min)
            elif isinstance(output, Notice):
                self._transaction.note(output.kind, subject=output.subject, text=output.text)
        for output in settled.outputs:
            if isinstance(output, CallChanged):
                over = {
                    "proposed": ("no_road",),
                    "assigned": ("no_road",),
                    "on_scene": _UNTIL_ON_SCENE,
                    "done": _OF_A_CALL,
                    "cancelled": _OF_A_CALL,
                }
                for kind in over.get(output.state, ()):
                    self.clear(kind, output.request_id, now_min)

    def review(self, now_min: float) -> None:
        """Clear the alerts whose problem is over without an event to say so."""
        for kind in ("silent_crew", "busy_without_call", "off_map"):
            for name in self.subjects(kind):
                if name not in self._context.units or not self._holds(kind, self._context.units.row(name)):
                    self.clear(kind, name, now_min)
        for kind in OF_A_MOMENT:
            for subject in self.subjects(kind):
                if now_min - self._standing[f"{kind}/{subject}"].since_min > _MOMENT_MIN:
                    self.clear(kind, subject, now_min)

    def _stands(self, notice: Notice) -> bool:
        """A late or repeated report is everyday, and only logged."""
        return notice.kind != "ignored" or notice.subject in self._context.open_calls.by_id

    def _holds(self, kind: str, unit: int) -> bool:
        if kind == "silent_crew":
            return bool(self._context.world.units.status[unit] == Status.OUT_OF_SERVICE)
        return (
            bool(self._context.world.units.is_away[unit])
            if kind == "off_map"
            else self.is_busy_without_call(unit)
        )

    def is_busy_without_call(self, unit: int) -> bool:
        status, call = self._context.world.units.status[unit], self._context.world.units.call[unit]
        return bool(IS_BUSY[status] and call == NONE)

    def _tell(self, alert: Alert, state: Literal["raised", "cleared"], now_min: float) -> None:
        time = self._transaction.local(now_min)
        message = AlertMessage(
            kind=alert.kind, subject=alert.subject, state=state, text=alert.text, time=time
        )
        self._transaction.post(Channel.ALERTS, message)
        level = "warning" if state == "raised" else "info"
        self._transaction.note(
            f"alert_{state}", level=level, kind=alert.kind, subject=alert.subject, text=alert.text
        )
