"""Replay through the event bus, with the messages and the core of the live service."""

from collections.abc import Callable

from dispatcher.bus import EventBus
from dispatcher.core import Core
from dispatcher.events import (
    CallCancelled,
    CallReceived,
    CrewReported,
    Event,
    HospitalReported,
    PeriodChanged,
    WaitEnded,
)
from dispatcher.handlers.context import DIVERTED, FALLBACK
from dispatcher.outputs import Break, Dispatch, Notice, Output, Relocate, StandDown
from dispatcher.state.request import Request
from dispatcher.state.timetable import Deployment
from dispatcher.state.transitions import Cause
from dispatcher.state.world import NONE
from goldenhour_base.errors import InputError
from replay.engines.clock import Next, advance, scripts
from replay.engines.crews import (
    Crews,
    change_hospital,
    go_to_call,
    go_to_station,
    new_crews,
    stand_down,
    wait_until,
)
from replay.sources.calls import CallStream
from rules.policy import Policy
from scenarios.scenario import Scenario
from travel.network.places import Place

Observer = Callable[[Event | Output], None]
Progress = Callable[[int], None]
_CAUSES = sorted(Cause)
_CALLS_A_REPORT = 500


class BusReplay:
    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        stream: CallStream,
        deployment: Deployment | None = None,
        observer: Observer | None = None,
    ) -> None:
        """An `observer` sees every event and every instruction, with its reasons."""
        self._scenario, self._stream, self._observer = scenario, stream, observer
        self.core = Core(scenario, policy, deployment, explains=observer is not None, capacity=len(stream))
        self._crews = new_crews(scenario, stream)
        self._call_by_id: dict[str, int] = {}
        self._bus = EventBus()
        if observer:
            self._bus.subscribe(Event | Output, self._observe)
        self._bus.subscribe(Event, self._decide)
        self._bus.subscribe(Dispatch, self._obey_dispatch)
        self._bus.subscribe(Relocate, self._obey_relocate)
        self._bus.subscribe(StandDown, self._obey_stand_down)
        self._bus.subscribe(Break, self._obey_break)
        self._bus.subscribe(Notice, self._stop_if_rule_failed)

    async def run(self, progress: Progress | None = None) -> Crews:
        world = self.core.context.world
        for script in scripts(self._scenario, self._stream, self._crews, world):
            while (happening := advance(script, self._crews, world))[0] != Next.END:
                await self._bus.deliver(self._event(*happening))
                if progress and happening[0] == Next.CALL and script.next_call % _CALLS_A_REPORT == 0:
                    progress(_CALLS_A_REPORT)
        return self._crews

    def _event(self, kind: int, now_min: float, subject: int, detail: int) -> Event:
        if kind == Next.CREW:
            return CrewReported(now_min, self.core.context.units.ids[subject], _CAUSES[detail])
        if kind == Next.CALL:
            return self._call(now_min, subject)
        if kind == Next.CANCELLATION:
            return CallCancelled(now_min, self._stream.id_of(subject))
        if kind == Next.WAIT_END:
            return WaitEnded(now_min, self.core.context.units.ids[subject])
        if kind == Next.HOSPITAL:
            return HospitalReported(now_min, self._scenario.hospitals[subject].id, beds=detail)
        return PeriodChanged(now_min)

    def _call(self, now_min: float, call: int) -> CallReceived:
        request = request_of(self._scenario, self._stream, call)
        self._call_by_id[request.id] = call
        link, *rest = self._stream.calls.places[call].tolist()
        return CallReceived(
            now_min, request, self._stream.calls.received_min.item(call), Place(int(link), *rest)
        )

    async def _observe(self, message: Event | Output) -> None:
        if self._observer:
            self._observer(message)

    async def _decide(self, event: Event) -> list[Output]:
        outputs = self.core.handle(event)
        if isinstance(event, CallReceived):
            self._crews.new_slot = self.core.context.open_calls.case(event.request.id).slot
        return outputs

    async def _obey_dispatch(self, order: Dispatch) -> None:
        context = self.core.context
        unit = context.units.row(order.unit)
        hospital = NONE if order.hospital is None else context.open_calls.hospitals.row(order.hospital)
        if order.kind == "update":
            change_hospital(self._crews, unit, hospital, order.drive_min, order.time_min)
        else:
            ids = (unit, self._call_by_id[order.request_id], hospital)
            go_to_call(self._crews, context.world, ids, (order.from_rest, order.drive_min), order.time_min)

    async def _obey_relocate(self, order: Relocate) -> None:
        context = self.core.context
        go_to_station(
            self._crews, context.world, context.units.row(order.unit), order.drive_min, order.time_min
        )
        if order.until_min:
            wait_until(self._crews, context.units.row(order.unit), order.until_min)

    async def _obey_stand_down(self, order: StandDown) -> None:
        context = self.core.context
        stand_down(
            self._crews,
            context.world,
            context.units.row(order.unit),
            order.reason == DIVERTED,
            order.time_min,
        )

    async def _obey_break(self, order: Break) -> None:
        unit = self.core.context.units.row(order.unit)
        if order.drive_min is not None:
            go_to_station(self._crews, self.core.context.world, unit, order.drive_min, order.time_min)
        wait_until(self._crews, unit, order.until_min)

    async def _stop_if_rule_failed(self, notice: Notice) -> None:
        """Figures that are partly nearest's would mislead."""
        if notice.kind == "rule_failed":
            raise InputError(notice.text.removesuffix(FALLBACK) + "Fix the rule.")


def request_of(scenario: Scenario, stream: CallStream, call: int) -> Request:
    calls = stream.calls
    hospital_set = calls.hospital_set.item(call)
    allowed = calls.hospital_sets[hospital_set].nonzero()[0] if hospital_set else ()
    return Request(
        stream.id_of(call),
        stream.lat.item(call),
        stream.lon.item(call),
        calls.time_limit_min.item(call),
        tuple(scenario.hospitals[hospital].id for hospital in allowed),
        calls.needs_advanced.item(call),
        calls.units_needed.item(call),
        scenario.settings.priorities[calls.priority.item(call)].name,
    )
