"""Runs the core and its monitors, from a restore until a stop or a failed commit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dispatcher.bus import EventBus
from dispatcher.core import Core
from dispatcher.events import (
    CallReceived,
    CallUpdated,
    ClockStepped,
    Event,
    PeriodChanged,
    PolicyChanged,
    RoadOpened,
    UnitChosen,
    UnitMoved,
)
from dispatcher.live.config import Config
from dispatcher.live.journal import codec
from dispatcher.live.journal.inputs import encode_deployment, fingerprint_of
from dispatcher.live.journal.policies import Policies
from dispatcher.live.journal.restore import restore
from dispatcher.live.journal.snapshot import CORE_KINDS, Changes
from dispatcher.live.journal.transaction import Settled, Transaction
from dispatcher.live.monitors.alerts import Alerts
from dispatcher.live.monitors.arrivals import Arrivals
from dispatcher.live.monitors.calls import Calls
from dispatcher.live.monitors.carriageways import Carriageways
from dispatcher.live.monitors.crews import Crews
from dispatcher.live.monitors.instructions import Instructions
from dispatcher.live.monitors.learning import Learner
from dispatcher.live.monitors.positions import Tracks
from dispatcher.live.monitors.repeats import Repeats
from dispatcher.live.monitors.timeline import Timeline
from dispatcher.outputs import Output
from goldenhour_base.errors import InputError
from rules.policy import Policy
from scenarios.schema.windows import MINUTES_A_DAY
from storage.journal import Journal
from storage.records import Batch, Entry


class Supervisor:
    """It never waits for anything, so nobody sees it halfway through an event."""

    def __init__(
        self, config: Config, journal: Journal, numbers: Iterator[int], carried: Policy | None = None
    ) -> None:
        """At a checkpoint the policy is `carried` over, so that its file is not read again unasked."""
        self.config, self.transaction = config, Transaction(config, journal, numbers)
        self.policies = Policies(self.transaction)
        self._is_checkpoint = carried is not None
        policy, self._policy_fault = (carried, None) if carried else self.policies.to_start_with()
        self.core = Core(
            config.scenario,
            policy,
            config.deployment,
            advises=config.advises,
            shadows=config.shadows,
            proposes_moves=config.proposes_moves,
        )
        self.context = self.core.context
        self.alerts = Alerts(self.transaction, self.context)
        self._repeats = Repeats(self.transaction, self.context, self.alerts)
        self.instructions = Instructions(self.transaction, self.context, self._repeats)
        self.calls = Calls(self.transaction, self.context, self.alerts)
        self.tracks = Tracks(self.transaction, self.context, self.alerts)
        self.crews = Crews(self.transaction, self.context, self.alerts, self.tracks)
        self.arrivals = Arrivals(self.transaction, self.context, self.tracks)
        self._learner = (
            Learner(self.transaction, self.context, self.tracks)
            if config.scenario.settings.live.learn
            else None
        )
        self._changes, timeline = Changes(self.context), Timeline(self.transaction, self.context)
        self._period_since_min = self._period_until_min = 0.0
        self._user, self._outputs = "", list[Output]()
        self._bus = EventBus()
        self._bus.subscribe(Event | codec.Started, self._decide)
        self._bus.subscribe(Settled, self._repeats.on_settled)
        # Instructions first, as messages go out in the order in which they are written.
        watchers = self.instructions, self.calls, self.tracks, self.crews, self.arrivals, timeline
        for watcher in (*watchers, Carriageways(self.context, self.alerts), self.alerts):
            self._bus.subscribe(Settled, watcher.on_settled)
        if self._learner:
            self._bus.subscribe(Settled, self._learner.on_settled)

    async def start(self, now_min: float) -> None:
        config, policy = self.config, self.context.hooks.policy
        snapshot = {kind: self.transaction.saved.pop(kind, {}) for kind in CORE_KINDS}
        self.transaction.batch.snapshot |= {("unit", name): None for name in snapshot["unit"]}
        # The closures that are still in force at the next commit are written again.
        self.transaction.batch.snapshot |= {("closure", name): None for name in snapshot["closure"]}
        started = codec.Started(
            now_min,
            str(config.scenario.path.resolve()),
            fingerprint_of(config.scenario),
            codec.describe_policy(policy),
            config.advises,
            encode_deployment(config.scenario, config.deployment) if config.deployment else None,
            snapshot,
            config.shadows,
            config.proposes_moves,
            codec.CORE_VERSION,
            is_checkpoint=self._is_checkpoint,
        )
        if not self._is_checkpoint:
            self.alerts.clear_all("rule_failed", now_min)
        await self._publish(started, "")
        self._plan_period_change(now_min)
        await self._learn(now_min)
        if self._policy_fault:
            self.alerts.raise_("rule_failed", "policy", self._policy_fault, now_min)
        self.transaction.note("restored", open_calls=len(self.context.open_calls.by_id), policy=policy.label)

    async def apply(self, event: Event, user: str = "") -> list[Output]:
        """An event that makes no sense raises `InputError` and changes nothing."""
        if isinstance(event, CallReceived) and self.calls.record(event.request.id):
            raise InputError(f"The id {event.request.id} has been used. Give a new call a new id.")
        if self.config.shadows and isinstance(event, UnitChosen | UnitMoved):
            if not (isinstance(event, UnitChosen) and event.is_forced):
                raise InputError(
                    "In shadow mode nothing is confirmed. Use assign to say which unit was sent."
                )
            event = replace(event, notify=False)
        if isinstance(event, UnitChosen) and not event.is_forced:
            self._check_not_sent_by_radio(event)
        if isinstance(event, ClockStepped):
            self.transaction.shift_times(event.by_min)
            self._changes.note_all()
            self.transaction.note("clock_stepped", level="warning", by_min=round(event.by_min, 2))
        outputs = await (
            self._update(event, user) if isinstance(event, CallUpdated) else self._publish(event, user)
        )
        if isinstance(event, PolicyChanged):
            self.policies.put_in_force(self.context.hooks.policy)
            self.transaction.note("policy_changed", policy=self.context.hooks.policy.label)
        if user:
            self.transaction.note("action", kind=codec.kind_of(event), user=user)
        return outputs

    def _check_not_sent_by_radio(self, choice: UnitChosen) -> None:
        """The core's "choose another unit" would have a second one sent to the same patient."""
        name, units = choice.unit, self.context.units
        if name and name in units and self.alerts.is_busy_without_call(units.row(name)):
            call = self.context.open_calls.case(choice.request_id).request.id
            raise InputError(
                f"{name} is busy with a call that it was not given here. If that is {call}, assign it"
                " there. If not, choose another unit."
            )

    async def change_period(self, now_min: float) -> None:
        """Also if the clock was set back."""
        if not self._period_since_min <= now_min < self._period_until_min:
            await self.apply(PeriodChanged(now_min))
            self._plan_period_change(now_min)

    async def watch(self, now_min: float, linked_min: float | None) -> None:
        """Act on the time that has passed. `linked_min` is since when the broker has been in reach."""
        for name, closure in self.context.closures.items():
            if closure.is_over(now_min):
                await self.apply(RoadOpened(now_min, name))
        for lapse in self.calls.lapses(now_min):
            await self.apply(lapse)
        for end in self.crews.waits_over(now_min):
            await self.apply(end)
        for booking in self.calls.due(now_min):
            await self.apply(booking)
        # Answers may be among what the broker kept.
        if linked_min is not None and not self.context.is_held:
            for quiet in self.crews.quiet(now_min, linked_min):
                await self.apply(quiet)
            for silence in self.instructions.chase(now_min, linked_min):
                await self.apply(silence)
                text = f"{silence.unit} did not answer its dispatch. It gets no call until it reports."
                self.alerts.raise_("silent_crew", silence.unit, text, now_min)
            self._repeats.review(now_min)
            self.tracks.review(now_min, linked_min)
            self.crews.review(now_min, linked_min)
        self.calls.review(now_min)
        self.alerts.review(now_min)
        await self._learn(now_min)

    async def _learn(self, now_min: float) -> None:
        if self._learner and (learnt := self._learner.due(now_min)):
            await self.apply(learnt)
            slowest = max(learnt.delays_min, key=learnt.delays_min.__getitem__)
            self.transaction.note(
                "times_learnt",
                trips=learnt.trip_count,
                slowest_unit=slowest,
                its_delay_min=learnt.delays_min[slowest],
                least_speed_factor=min(learnt.speed_factors, default=1),
            )

    def take(self) -> tuple[Batch, list[dict[str, Any]]]:
        """What is to be committed, and then logged."""
        if self.transaction.batch.entries:
            for key, part in self._changes.take():
                self.transaction.batch.snapshot[key] = None if part is None else codec.as_json(part)
        return self.transaction.take()

    async def _publish(self, event: Event | codec.Started, user: str) -> list[Output]:
        self._user = user
        await self._bus.deliver(event)
        return self._outputs

    async def _decide(self, event: Event | codec.Started) -> list[Settled]:
        if isinstance(event, codec.Started):
            outputs = restore(self.context, event.snapshot, event.time_min)
        else:
            outputs = self.core.handle(event)
        self._changes.note([event, *outputs])
        bodies = map(codec.as_json, (codec.encode(event), codec.encode_outputs(outputs)))
        self.transaction.batch.entries.append(
            Entry(event.time_min, codec.kind_of(event), self._user, *bodies)
        )
        self._outputs = outputs
        return [Settled(event, outputs, self._user)]

    async def _update(self, event: CallUpdated, user: str) -> list[Output]:
        """After a breakdown the patient has left LO, and an update that repeats LO must not undo that."""
        request, now = event.request, self.context.open_calls.case(event.request.id).request
        asked = self.calls.record(request.id)
        if asked and (asked.lat, asked.lon) == (request.lat, request.lon):
            event = replace(event, request=replace(request, lat=now.lat, lon=now.lon))
        outputs = await self._publish(event, user)
        self.calls.amend(request.id, lat=request.lat, lon=request.lon)
        return outputs

    def _plan_period_change(self, now_min: float) -> None:
        later_min = self.config.scenario.timetable.turns(now_min, now_min + MINUTES_A_DAY)[0][1:]
        self._period_since_min, self._period_until_min = (
            now_min,
            float(min(later_min, default=now_min + MINUTES_A_DAY)),
        )
