"""Crews that are overdue, units that have not been heard, and waits that are over."""

from collections.abc import Iterator

import numpy as np

from dispatcher.events import CrewReported, UnitQuiet, WaitEnded
from dispatcher.handlers.context import Context
from dispatcher.handlers.crews.positions import doubt
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.live.monitors.positions import Tracks
from dispatcher.state.tracks import FIX_ERROR_KM, Fix, km_between
from dispatcher.state.transitions import IS_BUSY, Status
from goldenhour_base.arrays import Bools

_LONG_STAY_MIN = 60.0
"""Beyond twice the usual time at a scene or a hospital."""
_AFTER_AN_OUTAGE_MIN = 0.25


class Crews:
    def __init__(self, transaction: Transaction, context: Context, alerts: Alerts, tracks: Tracks) -> None:
        self._context, self._alerts, self._tracks = context, alerts, tracks
        self._options = context.scenario.settings.live
        self.heard_min = Kept(transaction, "last_heard", float)
        self._overdue = Kept(transaction, "overdue", str)
        """For each unit with an alert, the step that it is late for."""
        self._resting_min = Kept(transaction, "resting", float)
        """For each unit on a break that has no end, since when."""

    async def on_settled(self, settled: Settled) -> None:
        if isinstance(report := settled.event, CrewReported) and not report.user:
            # Not when it was sent on, since a broker may have kept it for hours.
            made_min = report.made_min
            self.heard_min[report.unit] = max(made_min, self.heard_min.get(report.unit, 0))

    def quiet(self, now_min: float, linked_min: float) -> Iterator[UnitQuiet]:
        limit_min, is_quiet = self._options.heard_within_min, self._context.world.units.is_quiet
        for unit, name in enumerate(self._context.units.ids if limit_min or is_quiet.any() else ()):
            if limit_min is None and is_quiet[unit]:
                yield UnitQuiet(now_min, name, False)
            elif (
                limit_min
                and not is_quiet[unit]
                and now_min - self.heard_min.get(name, linked_min) > limit_min
            ):
                yield UnitQuiet(now_min, name)

    def waits_over(self, now_min: float) -> Iterator[WaitEnded]:
        world = self._context.world
        until_min = np.array([world.workdays.break_until_min, world.units.post_until_min])
        for unit in np.flatnonzero(((until_min > 0) & (until_min <= now_min)).any(axis=0)).tolist():
            yield WaitEnded(now_min, self._context.units.ids[unit])

    def review(self, now_min: float, linked_min: float) -> None:
        context, is_resting = self._context, self._note_resting(now_min)
        for name, step in list(self._overdue.items()):
            if name not in context.units or self._step(context.units.row(name)) != step:
                del self._overdue[name]
                self._alerts.clear("overdue", name, now_min)
        # Reports that waited at the broker come first.
        if now_min - linked_min < min(_AFTER_AN_OUTAGE_MIN, self._options.overdue_min):
            return
        for unit in np.flatnonzero(IS_BUSY[context.world.units.status] | is_resting).tolist():
            name = context.units.ids[unit]
            if name not in self._overdue and (text := self._why_overdue(unit, now_min)):
                self._overdue[name] = self._step(unit)
                self._alerts.raise_("overdue", name, f"{name} {text}. Ask the crew.", now_min)

    def _note_resting(self, now_min: float) -> Bools:
        """A crew that forgets to end a break of its own would get no call for the rest of its shift."""
        days, ids = self._context.world.workdays, self._context.units.ids
        is_resting: Bools = days.is_on_break & (days.break_until_min == 0) & self._context.world.units.on_duty
        names = {ids[unit] for unit in np.flatnonzero(is_resting).tolist()}
        for name in self._resting_min.keys() - names:
            del self._resting_min[name]
        self._resting_min.update(dict.fromkeys(names - self._resting_min.keys(), now_min))
        return is_resting

    def _step(self, unit: int) -> str:
        if self._context.units.ids[unit] in self._resting_min:
            return "on_break"
        case = self._context.case_of(unit)
        return f"{self._context.status(unit).name.lower()} {case.request.id if case else ''}"

    def _why_overdue(self, unit: int, now_min: float) -> str:
        context, world = self._context, self._context.world
        status, case = context.status(unit), context.case_of(unit)
        if (since_min := self._resting_min.get(context.units.ids[unit])) is not None:
            is_late = now_min - since_min > _LONG_STAY_MIN
            return (
                f"has been on a break for over {_LONG_STAY_MIN:.0f} min, and gets no call" if is_late else ""
            )
        has_waited = now_min - world.units.since_min[unit] > self._options.overdue_min
        if case and status == Status.AT_SCENE and has_waited and (reason := doubt(context, unit, case)):
            return f"reported at_scene for {case.request.id}, but {reason}, and none has shown it there"
        if status in (Status.AT_SCENE, Status.AT_HOSPITAL):
            usual_min = (
                world.priorities.on_scene_min if status == Status.AT_SCENE else world.priorities.handover_min
            )
            limit_min = 2 * max(usual_min) + _LONG_STAY_MIN
            is_late = now_min - world.units.since_min[unit] > limit_min
            return f"has been {status.name.lower()} for over {limit_min:.0f} min" if is_late else ""
        trip = self._tracks.under_way.get(context.units.ids[unit])
        if case is None or trip is None:
            return ""
        expected_min = world.units.scene_min[unit] if status == Status.TO_SCENE else trip.estimated_min
        if now_min - expected_min <= self._options.overdue_min:
            return ""
        # A crew that is there has only forgotten to say so, unless it stays for very long.
        fix, is_recent = context.tracks[unit].fix, now_min - expected_min < _LONG_STAY_MIN
        if fix and is_recent and km_between(fix, Fix(trip.to_lat, trip.to_lon)) <= FIX_ERROR_KM:
            return ""
        where = case.request.id if status == Status.TO_SCENE else f"the hospital with {case.request.id}"
        return f"is over {self._options.overdue_min:g} min late at {where}"
