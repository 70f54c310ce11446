"""What a dispatcher can do. Each action says what its page showed, and is refused if that has changed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from dispatcher import events
from dispatcher.live.intake.request_reader import request_from
from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import Model
from dispatcher.live.service import Service
from dispatcher.live.supervisor import Supervisor
from dispatcher.outputs import Notice, Output
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.transitions import Cause
from goldenhour.console.basemap import Document
from goldenhour.console.call_records import version_of
from goldenhour.console.rule_menu import RuleMenu
from goldenhour.console.service_frames import orders_by_slot
from goldenhour.web.auth import Auth
from goldenhour.web.limits import Allowance, read_body
from goldenhour_base.errors import InputError
from scenarios.schema.windows import MINUTES_A_DAY
from travel.settings import Closure

MOST_ACTIONS, ACTIONS_WINDOW_S = 40, 10
_NEAR_A_ROAD_KM = 0.3
_NOW = 0.0  # The service sets an event's time.


class _NewCall(messages.RequestMessage):
    id: messages.Id


class _Cancel(messages.Incoming):
    call: messages.Id


class _Choice(_Cancel):
    seen: Annotated[list[messages.Name], Field(max_length=100)]
    """The ids of the call's proposals and instructions that the page showed."""
    unit: messages.Id | None = None
    hospital: messages.Id | None = None


class _Assignment(_Choice):
    unit: messages.Id
    notify: bool = True


class _Closure(_Cancel):
    reason: messages.Text | None = None


class _Edit(_NewCall):
    seen: str
    """The version of the details that the page showed."""


class _Status(messages.Incoming):
    unit: messages.Id
    status: messages.CrewStatus
    seen: str
    hospital: messages.Id | None = None


class _Move(messages.Incoming):
    unit: messages.Id
    proposal: messages.Id


class _Alert(messages.Incoming):
    kind: messages.Name
    subject: messages.Name


class _Availability(messages.Incoming):
    id: messages.Id
    is_available: bool


class _Lift(messages.Incoming):
    id: messages.Id


class _RoadClosure(_Lift):
    centre: messages.Place
    radius_m: float
    speed_factor: float = 0
    for_min: Annotated[float, Field(gt=0, le=366 * MINUTES_A_DAY)] | None = None
    reason: Annotated[str, Field(max_length=200)] = ""


class _NewPolicy(messages.PolicyChange):
    seen: str
    """The label of the policy that the page showed."""


class _RepeatError(InputError):
    """The very same call is on disk already."""


class _ChangedError(InputError):
    """Raised within the service's turn, so that nothing can come between the check and the action."""


class Actions:
    def __init__(self, service: Service, auth: Auth, menu: RuleMenu) -> None:
        self._service, self._auth, self._menu = service, auth, menu
        self._allowance = Allowance(
            MOST_ACTIONS, ACTIONS_WINDOW_S, "Too many actions; this one was not taken."
        )

    def routes(self) -> APIRouter:
        router = APIRouter(prefix="/actions")
        of_calls = self.call, self.edit, self.send, self.assign, self.cancel, self.close
        others = self.unit, self.status, self.move, self.hospital, self.policy, self.dismiss
        for act in (*of_calls, *others, self.road, self.lift):
            router.add_api_route(f"/{act.__name__}", act, methods=["POST"])
        return router

    async def call(self, request: Request) -> Document:
        """The page makes the id, so a call that is sent again, even across a restart, is entered once."""
        user, message = await self._read(request, _NewCall)
        call = request_from(message)

        def is_new(supervisor: Supervisor) -> None:
            if (known := supervisor.calls.record(call.id)) is None:
                return
            details = (
                "lat",
                "lon",
                "needs_advanced",
                "units_needed",
                "hospitals",
                "time_limit_min",
                "address",
                "notes",
            )
            is_same = all(getattr(known, name) == getattr(call, name) for name in details)
            if is_same and call.priority in (None, known.priority):
                raise _RepeatError
            raise _ChangedError(
                f"{call.id} is already entered, with other details. Enter again for a second call."
            )

        try:
            return await self._submit(events.CallReceived(_NOW, call), user, is_new)
        except _RepeatError:
            return {"notices": []}

    async def edit(self, request: Request) -> Document:
        user, message = await self._read(request, _Edit)
        call = request_from(message)

        def is_as_seen(supervisor: Supervisor) -> None:
            if version_of(_open_call(supervisor, call.id).request) != message.seen:
                raise _ChangedError(f"{call.id} was changed meanwhile, so nothing was saved. Look again.")

        return await self._submit(events.CallUpdated(_NOW, call), user, is_as_seen)

    async def send(self, request: Request) -> Document:
        user, choice = await self._read(request, _Choice)
        event = events.UnitChosen(_NOW, choice.call, choice.unit, choice.hospital)
        return await self._submit(event, user, partial(_check_orders, choice))

    async def assign(self, request: Request) -> Document:
        user, given = await self._read(request, _Assignment)
        event = events.UnitChosen(_NOW, given.call, given.unit, given.hospital, user, True, given.notify)
        return await self._submit(event, user, partial(_check_orders, given))

    async def close(self, request: Request) -> Document:
        user, given = await self._read(request, _Closure)
        event = events.CallClosed(_NOW, given.call, given.reason or "")
        return await self._submit(event, user, lambda supervisor: _open_call(supervisor, given.call))

    async def status(self, request: Request) -> Document:
        user, given = await self._read(request, _Status)

        def is_as_seen(supervisor: Supervisor) -> None:
            status = supervisor.context.status(supervisor.context.units.row(given.unit)).name.lower()
            if status != given.seen:
                raise _ChangedError(f"{given.unit} has become {status} meanwhile. Look again.")

        event = events.CrewReported(_NOW, given.unit, Cause[given.status.upper()], hospital=given.hospital)
        return await self._submit(event, user, is_as_seen)

    async def move(self, request: Request) -> Document:
        user, given = await self._read(request, _Move)

        def station(supervisor: Supervisor) -> str:
            return supervisor.instructions.proposed_station(given.unit, given.proposal)

        event = events.UnitMoved(_NOW, given.unit, station(self._service.worker.intake.supervisor))
        return await self._submit(event, user, station)

    async def dismiss(self, request: Request) -> Document:
        user, alert = await self._read(request, _Alert)
        await self._service.dismiss(alert.kind, alert.subject, user)
        return {"notices": []}

    async def cancel(self, request: Request) -> Document:
        user, given = await self._read(request, _Cancel)
        event = events.CallCancelled(_NOW, given.call)
        return await self._submit(event, user, lambda supervisor: _open_call(supervisor, given.call))

    async def unit(self, request: Request) -> Document:
        user, given = await self._read(request, _Availability)

        def is_news(supervisor: Supervisor) -> None:
            context = supervisor.context
            if context.world.units.withdrawn[context.units.row(given.id)] != given.is_available:
                raise _ChangedError(
                    f"{given.id} is already {'in' if given.is_available else 'out of'} service."
                )

        return await self._submit(events.UnitWithdrawn(_NOW, given.id, not given.is_available), user, is_news)

    async def hospital(self, request: Request) -> Document:
        user, given = await self._read(request, _Availability)

        def is_news(supervisor: Supervisor) -> None:
            context = supervisor.context
            if (
                context.world.hospitals.is_open[context.open_calls.hospitals.row(given.id)]
                == given.is_available
            ):
                raise _ChangedError(f"{given.id} is already {'open' if given.is_available else 'closed'}.")

        return await self._submit(events.HospitalReported(_NOW, given.id, given.is_available), user, is_news)

    async def road(self, request: Request) -> Document:
        """The centre is moved onto the nearest road, which a click seldom hits."""
        user, given = await self._read(request, _RoadClosure)
        atlas, now_min = self._service.config.scenario.atlas, self._service.config.clock.now_min()
        place = atlas.place(given.centre.lat, given.centre.lon)
        if place.off_road_km > _NEAR_A_ROAD_KM:
            raise InputError("No road is near that place. Zoom in, and click the road itself.")
        closure = Closure((atlas.degrees(place._replace(x_km=math.nan)),), given.radius_m, given.speed_factor)
        event = events.RoadClosed(
            _NOW, given.id, closure, given.for_min and now_min + given.for_min, given.reason
        )
        return await self._submit(event, user, None)

    async def lift(self, request: Request) -> Document:
        user, given = await self._read(request, _Lift)
        return await self._submit(events.RoadOpened(_NOW, given.id), user, None)

    async def policy(self, request: Request) -> Document:
        user, given = await self._read(request, _NewPolicy)
        policy = self._menu.policy(given.rule, dict(given.parameters))

        def is_as_seen(supervisor: Supervisor) -> None:
            if (label := supervisor.context.hooks.policy.label) != given.seen:
                raise _ChangedError(f"The policy was changed to {label} meanwhile. Look again.")

        return await self._submit(
            events.PolicyChanged(_NOW, policy.rule.name, dict(policy.values)), user, is_as_seen
        )

    async def _read(self, request: Request, model: type[Model]) -> tuple[str, Model]:
        visitor = await self._auth.admit(request)
        if visitor.role != "dispatcher":
            raise HTTPException(403, f"{visitor.name} is a viewer, and cannot act. Log in as a dispatcher.")
        self._allowance.spend((visitor.name, request.client.host if request.client else ""))
        return visitor.name, await read_body(request, model)

    async def _submit(
        self, event: events.Event, user: str, check: Callable[[Supervisor], object] | None
    ) -> Document:
        try:
            outputs: list[Output] = await self._service.submit(event, user, check)
        except _ChangedError as error:
            raise HTTPException(409, str(error)) from None
        return {"notices": [output.text for output in outputs if isinstance(output, Notice)]}


def _check_orders(choice: _Choice, supervisor: Supervisor) -> None:
    orders = orders_by_slot(supervisor)[_open_call(supervisor, choice.call).slot]
    if {order.id for order in orders} != set(choice.seen):
        raise _ChangedError(f"{choice.call} changed meanwhile, so nothing was sent. Look again.")


def _open_call(supervisor: Supervisor, request_id: str) -> OpenCall:
    if (case := supervisor.context.open_calls.by_id.get(request_id)) is None:
        raise _ChangedError(f"{request_id} is not an open call any more.")
    return case
