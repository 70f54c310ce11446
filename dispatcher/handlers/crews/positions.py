"""Which reported positions are believed, and what they prove about a crew's status."""

from collections.abc import Sequence
from dataclasses import replace

from dispatcher.events import CrewReported
from dispatcher.handlers.context import Context
from dispatcher.outputs import Notice
from dispatcher.state.open_calls import OpenCall
from dispatcher.state.tracks import (
    AGREEING_FIXES,
    FASTEST_KM_A_MIN,
    FIX_ERROR_KM,
    Fix,
    Located,
    Visit,
    km_between,
)
from dispatcher.state.transitions import IS_IDLE, Cause, Status
from dispatcher.state.units import is_ready, locate, set_away
from dispatcher.state.world import NONE
from travel.network.places import Place, place_at

SCENE_KM = 1.0
"""A crew this far from a call may be with its patient, since callers give places loosely."""
_HOSPITAL_KM = 0.5
_PROGRESS_KM = 0.1
_LEAST_STAY_MIN, _USUAL_KM_A_MIN = 3.0, 1.0
_SOON_AFTER_MIN = 4.0
"""A crew that is elsewhere this soon after at_scene, and has reported nothing more, was never there."""
_SAME_TRIP_MIN = 10.0


def take_fix(context: Context, unit: int, event: CrewReported, seen_min: float) -> Place | None:
    """Add a report's location to the unit's track. Returns its place, if it is believed and on the map."""
    track = context.tracks[unit]
    if event.location is None or (track.fix and seen_min < track.fix.time_min):
        return None
    fix = Fix(*event.location, seen_min)
    if track.fix and event.status is None and _stands_at_base(context, unit, fix):
        # Most fixes are these, and joining one to the roads is the dearest step.
        context.note(unit, fix=fix, doubted=())
        return None
    places, on_map = context.scenario.atlas.try_places(fix.lat, fix.lon)
    if on_map[0]:
        follows = track.fix is None or track.fix.can_reach(fix, seen_min)
    else:
        # After a long silence any place can be reached, and most of them are off the map.
        follows = bool(
            track.fix and track.fix.can_reach(fix, min(seen_min, track.fix.time_min + _SAME_TRIP_MIN))
        )
    if not (follows or any(km_between(fix, site) <= SCENE_KM for site in _implied(context, unit, event))):
        earlier = [
            each for each in track.doubted if each.time_min < seen_min and each.can_reach(fix, seen_min)
        ]
        if len(earlier) + 1 < AGREEING_FIXES:
            context.note(unit, doubted=(*earlier, fix))
            return None
    _follow_visit(context, unit, fix)
    context.note(unit, fix=fix, doubted=())
    if not (on_map[0] or context.world.units.is_away[unit]):
        text = (
            f"{event.unit} is off the map, at {fix.lat:.4f}, {fix.lon:.4f}. It gets no call until it is back."
        )
        context.outputs.append(Notice(event.time_min, "off_map", event.unit, text))
    set_away(context.world, unit, not on_map[0])
    return place_at(places, 0) if on_map[0] else None


def _stands_at_base(context: Context, unit: int, fix: Fix) -> bool:
    units = context.world.units
    is_resting = units.at_base[unit] and is_ready(context.world, unit)
    return bool(is_resting and km_between(fix, context.scenario.stations[units.base[unit]]) < _PROGRESS_KM)


def _implied(context: Context, unit: int, event: CrewReported) -> Sequence[Located]:
    """Where a report's status puts the unit. A fix there and the status bear each other out."""
    case = context.open_calls.by_id.get(event.request_id or "") or context.case_of(unit)
    scene, scenario = [case.request] if case else [], context.scenario
    sites: dict[Cause | None, Sequence[Located]] = {
        Cause.AT_SCENE: scene,
        Cause.TO_HOSPITAL: scene,
        Cause.AT_HOSPITAL: scenario.hospitals,
        Cause.RETURNING: [*scene, *scenario.hospitals],
        Cause.IN_STATION: scenario.stations,
    }
    return sites.get(event.status, ())


def _follow_visit(context: Context, unit: int, fix: Fix) -> None:
    case, before = context.case_of(unit), context.tracks[unit].fix
    if case is None or context.status(unit) not in (Status.ASSIGNED, Status.TO_SCENE, Status.AT_SCENE):
        return
    visit, back_km = visit_of(context, unit, case), _beyond_km(context, case, fix, SCENE_KM)
    there_km, last_min = 0.0, visit.since_min
    if before:
        there_km, last_min = _beyond_km(context, case, before, SCENE_KM), before.time_min
    if back_km <= FASTEST_KM_A_MIN * max(fix.time_min - visit.since_min, 0) and (
        there_km + back_km <= FASTEST_KM_A_MIN * max(fix.time_min - last_min, 0)
    ):
        visit = replace(visit, may_have_passed=True)
    is_near = _beyond_km(context, case, fix, FIX_ERROR_KM) == 0 and fix.time_min >= visit.since_min
    since_min = visit.near_since_min or fix.time_min
    stay_min = fix.time_min - since_min - _beyond_km(context, case, fix, FIX_ERROR_KM) / _USUAL_KM_A_MIN
    visit = replace(
        visit,
        near_since_min=since_min if is_near else None,
        # Many trackers are silent while the vehicle stands, so a stay lasts until the drive to the next fix.
        has_stayed=visit.has_stayed or stay_min >= _LEAST_STAY_MIN,
        unproven_min=visit.unproven_min if back_km > 0 else None,
    )
    context.note(unit, visit=visit)


def visit_of(context: Context, unit: int, case: OpenCall) -> Visit:
    """A unit that was not sent from here may have been on its way since the call came in."""
    visit = context.tracks[unit].visit
    if visit and visit.request_id == case.request.id:
        return visit
    return Visit(case.request.id, context.open_calls.calls.received_min.item(case.slot))


def _beyond_km(context: Context, case: OpenCall, fix: Fix, radius_km: float) -> float:
    """The vehicle stays on the road, however far from it the patient is."""
    off_road_km = place_at(context.open_calls.calls.places, case.slot).off_road_km
    return float(max(km_between(fix, case.request) - off_road_km - radius_km, 0.0))


def refutation(context: Context, unit: int, case: OpenCall, event: CrewReported, seen_min: float) -> str:
    """Why the unit cannot be, or have been, at the scene as its status claims; empty if it can.

    Without a position nothing is refuted, however soon the status comes.
    """
    fix, visit = context.tracks[unit].fix, visit_of(context, unit, case)
    if fix is None or event.user or visit.has_stayed:
        return ""
    if event.status != Cause.AT_SCENE and visit.may_have_passed and not visit.claims_arrival:
        return ""
    is_own = event.location == (fix.lat, fix.lon) and fix.time_min == seen_min
    driven_km = 0.0 if is_own or visit.claims_arrival else FASTEST_KM_A_MIN * (event.time_min - fix.time_min)
    if _beyond_km(context, case, fix, SCENE_KM) <= driven_km:
        return ""
    return _how_far(fix, case)


def later_refutation(context: Context, unit: int, case: OpenCall, event: CrewReported) -> str:
    """Why a fix that has just come shows that an at_scene, which was taken on trust, was untrue."""
    fix, visit = context.tracks[unit].fix, visit_of(context, unit, case)
    if fix is None or visit.unproven_min is None or visit.has_stayed or event.user:
        return ""
    after_min = fix.time_min - visit.unproven_min
    is_still_there = event.status in (None, Cause.AT_SCENE) and 0 <= after_min <= _SOON_AFTER_MIN
    # An earlier fix that the status overtook counts as it would have, had they come in order.
    drive_min = after_min if after_min >= 0 else context.world.units.since_min[unit] - fix.time_min
    is_too_far = _beyond_km(context, case, fix, SCENE_KM) > FASTEST_KM_A_MIN * drive_min
    return _how_far(fix, case) if is_still_there or is_too_far else ""


def doubt(context: Context, unit: int, case: OpenCall) -> str:
    """What speaks against an at_scene that was taken on trust, if the unit has sent fixes on this call."""
    fix, visit = context.tracks[unit].fix, visit_of(context, unit, case)
    if fix is None or visit.unproven_min is None or visit.has_stayed or fix.time_min < visit.since_min:
        return ""
    return _how_far(fix, case) if _beyond_km(context, case, fix, SCENE_KM) > 0 else ""


def is_at_scene(context: Context, unit: int, case: OpenCall, seen_min: float) -> bool:
    """By a fix of this very moment."""
    fix = context.tracks[unit].fix
    return bool(fix and fix.time_min >= seen_min and _beyond_km(context, case, fix, SCENE_KM) == 0)


def _how_far(fix: Fix, case: OpenCall) -> str:
    return f"its position is {km_between(fix, case.request):.1f} km from the patient"


def hospital_reached(context: Context, unit: int, now_min: float) -> int | None:
    """The hospital at which a unit's position shows it, if it cannot be at the one that it was given."""
    fix, hospitals = context.tracks[unit].fix, context.scenario.hospitals
    given = context.world.units.hospital[unit]
    if fix is None or (given != NONE and fix.can_reach(hospitals[given], now_min, _HOSPITAL_KM)):
        return None
    nearest = min(range(len(hospitals)), key=lambda row: km_between(fix, hospitals[row]))
    return nearest if km_between(fix, hospitals[nearest]) <= _HOSPITAL_KM else None


def place_by_fix(context: Context, unit: int, place: Place, seen_min: float) -> None:
    """For a position alone. A free unit that has come no nearer its station is not taken to be driving on."""
    units, fix = context.world.units, context.tracks[unit].fix
    is_settled = units.status[unit] in (Status.IN_STATION, Status.AT_SCENE, Status.AT_HOSPITAL)
    if fix is None or (
        is_settled and seen_min < min(context.reported_min.get(unit, 0), units.since_min[unit])
    ):
        return
    station, is_stopped = units.trips.station[unit], False
    if station >= 0 and IS_IDLE[units.status[unit]]:
        before = Fix(*context.scenario.atlas.degrees(place_at(units.trips.origin, unit)))
        target = context.scenario.stations[station]
        is_stopped = km_between(before, target) - km_between(fix, target) < _PROGRESS_KM
    locate(context.world, unit, place, seen_min)
    if is_stopped:
        units.trips.speed_factor[unit] = 0


def check_assumed_place(context: Context, unit: int, event: CrewReported) -> None:
    """A status with no position puts a unit at its station or hospital, unless its track forbids that."""
    fix, units = context.tracks[unit].fix, context.world.units
    if fix is None or units.status[unit] not in (Status.IN_STATION, Status.AT_HOSPITAL):
        return
    assumed = Fix(*context.scenario.atlas.degrees(place_at(units.trips.origin, unit)))
    if event.user or fix.can_reach(assumed, event.time_min, SCENE_KM):
        set_away(context.world, unit, False)
    elif not units.is_away[unit]:
        locate(
            context.world,
            unit,
            place_at(context.scenario.atlas.try_places(fix.lat, fix.lon)[0], 0),
            fix.time_min,
        )
