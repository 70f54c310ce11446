"""Replay in one compiled loop: the core, rules, crews and clock of the bus, without its messages."""

from dispatcher.decisions.hospital import report_hospital
from dispatcher.decisions.next_order import next_order
from dispatcher.handlers.context import take_failure
from dispatcher.handlers.periods import change_period
from dispatcher.state.orders import Kind
from dispatcher.state.queue import set_missing
from dispatcher.state.shifts import end_wait_if_due
from dispatcher.state.timetable import Deployment
from dispatcher.state.transitions import Cause
from dispatcher.state.units import change
from dispatcher.state.world import NONE, World, new_world
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled, inlined
from replay.engines.bus import Progress
from replay.engines.clock import Next, Script, advance, scripts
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
from rules.hooks import Hooks
from rules.policy import Policy
from scenarios.scenario import Scenario

_CALLS_A_STRETCH = 20_000  # Between stretches Python reports progress, and can be interrupted.


def replay_fast(
    scenario: Scenario,
    policy: Policy,
    stream: CallStream,
    deployment: Deployment | None = None,
    progress: Progress | None = None,
) -> Crews:
    hooks, crews = Hooks(policy, scenario), new_crews(scenario, stream)
    world = new_world(scenario, hooks, stream.calls, deployment, is_lean=True)
    for script in scripts(scenario, stream, crews, world):
        has_ended = False
        while not has_ended:
            first_call = script.next_call
            has_ended = _play(script, crews, world, first_call + _CALLS_A_STRETCH)
            if world.order.failed_hook != NONE:
                raise InputError(f"{take_failure(world, hooks)} Fix the rule.")
            if progress:
                progress(script.next_call - first_call)
    return crews


@compiled
def _play(script: Script, crews: Crews, world: World, stop_call: int) -> bool:
    """True at the end of the script; False at `stop_call`, or when the rule fails."""
    while script.next_call < stop_call and world.order.failed_hook == NONE:
        kind, now_min, subject, detail = advance(script, crews, world)
        if kind == Next.CREW:
            change(world, subject, detail, now_min)
        elif kind == Next.CALL:
            set_missing(world, subject, world.calls.units_needed[subject])
        elif kind == Next.TURN:
            change_period(world, detail, now_min)
        elif kind == Next.HOSPITAL:
            report_hospital(world, subject, True, float(detail))
        elif kind == Next.CANCELLATION:
            _cancel(crews, world, subject, now_min)
        elif kind == Next.WAIT_END:
            end_wait_if_due(world, subject, now_min)
        else:
            return True
        while next_order(world, now_min):
            _obey(crews, world, now_min)
    return False


@compiled
def _cancel(crews: Crews, world: World, call: int, now_min: float) -> None:
    for unit in range(len(crews.call)):
        if world.units.call[unit] == call:
            change(world, unit, Cause.STAND_DOWN.value, now_min)
            stand_down(crews, world, unit, False, now_min)
    set_missing(world, call, 0)


@inlined
def _obey(crews: Crews, world: World, now_min: float) -> None:
    order = world.order
    if order.kind == Kind.DISPATCH:
        if order.was_sent or order.relieved_unit != NONE:
            stand_down(
                crews, world, order.unit if order.was_sent else order.relieved_unit, order.was_sent, now_min
            )
        go_to_call(
            crews,
            world,
            (order.unit, order.call, order.hospital),
            (order.from_rest, order.drive_min),
            now_min,
        )
    elif order.kind == Kind.REROUTE:
        change_hospital(crews, order.unit, order.hospital, order.drive_min, now_min)
    elif order.kind == Kind.STAND_DOWN:
        stand_down(crews, world, order.unit, False, now_min)
    elif order.kind == Kind.BREAK:
        if order.sets_out:
            go_to_station(crews, world, order.unit, order.drive_min, now_min)
        wait_until(crews, order.unit, world.workdays.break_until_min[order.unit])
    else:
        go_to_station(crews, world, order.unit, order.drive_min, now_min)
        if world.units.post_until_min[order.unit]:
            wait_until(crews, order.unit, world.units.post_until_min[order.unit])
