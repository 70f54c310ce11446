"""Each guard, and how to take it out, to show that the simulation notices."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

from dispatcher.events import CallCancelled
from dispatcher.handlers import calls
from dispatcher.handlers.crews import arrivals, positions, reports
from dispatcher.live.intake import request_reader
from dispatcher.live.loop import backlog, worker
from dispatcher.live.monitors import crews as crew_monitor
from dispatcher.live.mqtt.parse import salvage
from dispatcher.state.tracks import Fix
from dispatcher.state.transitions import Cause
from goldenhour_base.errors import InputError

_is_in_order, _cancel = reports._is_in_order, calls.call_cancelled


def _strictly(*arguments: Any) -> Any:
    message, faults = salvage(*arguments)
    if faults:
        raise InputError(str(faults))
    return message, faults


def _ordered_with_fixes(context: Any, event: Any, unit: int, time_min: float | None) -> bool:
    fix = context.tracks[unit].fix
    return not (fix and time_min and time_min < fix.time_min) and _is_in_order(context, event, unit, time_min)


def _freeing_at_once(context: Any, event: Any) -> None:
    units = context.units_on(context.open_calls.case(event.request_id))
    _cancel(context, event)
    for unit in units:
        if context.case_of(unit) is None:
            context.change(unit, Cause.RETURNING, event.time_min)


def _unalerted(context: Any, event: Any, unit: int, _: Any) -> None:
    context.change(unit, Cause.AT_SCENE, event.time_min)


GUARDS: dict[str, Callable[[], AbstractContextManager[Any]]] = {
    "a position refutes a status": lambda: patch.multiple(
        positions, refutation=lambda *_: "", later_refutation=lambda *_: ""
    ),
    "an end with no arrival is alerted": lambda: patch.object(arrivals, "_assume_arrival", _unalerted),
    "an overdue crew is alerted": lambda: patch.object(crew_monitor.Crews, "review", lambda *_: None),
    "a bad key costs no call": lambda: patch.object(request_reader, "salvage", _strictly),
    "the backlog is read first": lambda: patch.object(backlog.Backlog, "is_being_read", lambda *_: False),
    "statuses are ordered apart": lambda: patch.object(reports, "_is_in_order", _ordered_with_fixes),
    "a wild fix is ignored": lambda: patch.object(Fix, "can_reach", lambda *_: True),
    "fixes off the map are believed": lambda: patch.object(positions, "set_away", lambda *_: None),
    "a unit is where it reports": lambda: patch.object(positions, "_PROGRESS_KM", -1e9),
    "a crew at a scene stays busy": lambda: patch.dict(
        "dispatcher.core._HANDLERS", {CallCancelled: _freeing_at_once}
    ),
    "the crew's hospital is taken": lambda: patch.object(reports, "take_hospital", lambda *_: None),
    "a step of the clock is allowed for": lambda: patch.object(worker, "LEAST_STEP_S", 1e9),
    "a unit sent by radio is followed": lambda: patch.object(reports, "_was_sent_by_radio", lambda *_: False),
}
