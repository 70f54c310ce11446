"""The columns of a call's time and of its unit's times: those on which the best readings agree."""

from zoneinfo import ZoneInfo

from goldenhour_base.arrays import Floats
from replay.call_logs.columns.candidates import Candidates
from replay.call_logs.columns.clocks import Clock
from replay.call_logs.columns.events import STEPS, steps_of
from replay.call_logs.columns.order import Reading, best_readings
from replay.call_logs.columns.parts import choose_half_day, date_in_parts
from replay.call_logs.columns.response import choose_response
from scenarios.tables.cells import quoted
from scenarios.tables.columns.choices import Choices, best

_PROMPT_MIN = 15
"""A call's time is followed by its next step about this soon."""
_SAME_STEP_MIN = 5
_MOST_FALLBACKS = 2


def choose_times(choices: Choices, zone: ZoneInfo, date_format: str | None) -> Floats | None:
    """Add the fields of dates and times to `choices`, reading cells by `date_format` and in `zone`.

    Gives the call's time on each sampled row, in local minutes, if it was found.
    """
    found, call = Candidates(choices, zone, date_format), None
    if not (readings := best_readings(found)):
        _choose_without_time(choices, found)
    elif (call := _call_among(readings, found)) is None:
        choices.lack(
            "the time of the call is ambiguous", {"time": [each.column for each in found.of("time")]}
        )
    else:
        _take_call(choices, found, call)
        steps = _take_steps(choices, found, [reading for reading in readings if reading["time"] is call])
        _take_fallbacks(choices, found, call)
        choose_half_day(choices, call)
        choose_response(choices, call, steps.get("on_scene"))
    _point_out_the_rest(choices, found, call)
    return None if call is None else call.minutes


def _call_among(readings: list[Reading], found: Candidates) -> Clock | None:
    """Of equally named times, the call's is the one that comes first on nearly every row."""
    rivals = sorted(dict.fromkeys(reading["time"] for reading in readings), key=lambda c: c.kind != "moment")
    call = next((c for c in rivals if all(c is o or c.matches(o) or c.precedes(o) for o in rivals)), None)
    if (
        call is None
        or "time" in found.named
        or found.is_named_as_call(call)
        or call in found.of("dispatched")
    ):
        return call
    # An unnamed time long before all others may be a booking or the onset of an illness.
    steps = [*found.named.values(), *(clock for clock in found.clocks if found.scores[clock])]
    others = [c for c in steps if c.kind in ("moment", "clock") and c.varies and not c.matches(call)]
    return call if not others or any(each.follows(call, _PROMPT_MIN) for each in others) else None


def _take_call(choices: Choices, found: Candidates, call: Clock) -> None:
    if "time" not in found.named:
        for name, column in (call.parts or {found.call_field: call.column}).items():
            if choices.is_open(name):
                choices.take(name, column)
        if not found.score("time", call):
            choices.remark(
                f"No column gives the time of the call, so {quoted(call.column.header)} stands in."
                " Responses count from the dispatch, and are shorter than callers found them."
            )
    if choices.is_open("date") and call.kind != "moment":
        dates, parts = found.dates_of(call), date_in_parts(choices)
        if parts and not (dates and found.is_named_as_call(dates[0]) and choices.is_open(*parts)):
            for name in filter(choices.is_open, parts):
                choices.take(name, parts[name])
        elif all(dates[0].matches(date) for date in dates[1:]):
            choices.take_one("date", [date.column for date in dates[:1]])
        else:
            choices.lack("the date of the call is ambiguous", {"date": [date.column for date in dates]})


def _take_steps(choices: Choices, found: Candidates, readings: list[Reading]) -> Reading:
    call, taken = readings[0]["time"], dict(found.named)
    for step in STEPS[1:]:
        if step in taken or not all(step in reading for reading in readings):
            continue
        first, *others = dict.fromkeys(reading[step] for reading in readings)
        # With no arrival after it, a late time of "response" may be the arrival.
        is_vague = step == "en_route" and "on_scene" not in readings[0] and first.column.words.say("response")
        if all(map(first.matches, others)) and (not is_vague or first.follows(call, _SAME_STEP_MIN)):
            choices.take(step, first.column)
            taken[step] = first
    cancelled = best(
        (c for c in found.of("cancelled") if c.follows(call)), lambda c: found.score("cancelled", c)
    )
    choices.take_one("cancelled", [clock.column for clock in cancelled])
    return taken


def _take_fallbacks(choices: Choices, found: Candidates, call: Clock) -> None:
    """Other times of the call itself serve the rows that lack the first, the likeliest first."""
    if "time" in choices.named or call.parts or not found.score("time", call):
        return
    free = choices.free()
    spares = [
        clock
        for clock in found.clocks
        if clock.column in free
        and found.is_named_as_call(clock)
        and clock.kind in (call.kind, "blank")
        and clock.column.words.say("utc") == call.column.words.say("utc")
        and (clock.follows(call, _SAME_STEP_MIN, 0.8) or call.follows(clock, _SAME_STEP_MIN, 0.8))
    ]
    chain = sorted([call, *spares], key=lambda clock: -round(steps_of(clock.column.header).get("time", 0), 1))
    # A better header goes before the call's own column only if the first rows left it blank.
    before = [clock for clock in chain[: chain.index(call)] if clock.kind == "blank"][:1]
    for number, clock in enumerate([*before, *chain[chain.index(call) :]][: 1 + _MOST_FALLBACKS]):
        choices.take(f"spare_time{number}" if number else "time", clock.column)


def _choose_without_time(choices: Choices, found: Candidates) -> None:
    """A column that is plainly the call's is read all the same, so that its rows say what is wrong."""
    scores = {column: steps_of(column.header).get("time", 0) for column in choices.free()}
    dates, clocks = (
        [each.column for each in found.clocks if each.kind == kind and scores.get(each.column)]
        for kind in ("date", "clock")
    )
    plain = [c for c in scores if scores[c] > 1 and c.words.say("time|date|received") and not c.words.unknown]
    if clocks and not dates:
        choices.lack("there is no column for the date of the call", {"date": []})
    elif (dates or plain) and choices.is_open(found.call_field):
        choices.take(found.call_field, max(dates or plain, key=scores.__getitem__))
    else:
        others = [clock.column for clock in found.clocks if clock.kind == "moment"]
        choices.lack("there is no column for the time of the call", {"time": others})


def _point_out_the_rest(choices: Choices, found: Candidates, call: Clock | None) -> None:
    lacks_step, free = any(map(choices.is_open, ("dispatched", "on_scene"))), choices.free()
    for clock in found.clocks:
        if (
            clock.kind not in ("moment", "clock")
            or clock.column not in free
            or (call and clock.matches(call))
        ):
            continue
        scores, follows = found.scores[clock], call is None or clock.follows(call)
        step = max(scores, key=scores.__getitem__, default=None)
        if step not in ("time", None) and follows:
            choices.leave(step, [clock.column])
        elif step and step != "time" and choices.is_open(step):
            choices.remark(
                f"Column {quoted(clock.column.header)} was not read as {step}, because most of its times do"
                " not follow the call's. They may be durations, or of another zone."
            )
        elif step == "time" and call and clock.precedes(call):
            choices.leave(step, [clock.column])
        elif call and follows and lacks_step and not found.is_named_as_call(clock):
            choices.leave(None, [clock.column] if step or clock.column.words.say("patient -other") else [])
