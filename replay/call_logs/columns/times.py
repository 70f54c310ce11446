"""The columns of a call's time and of its unit's times: the best fit of their words and their order."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Floats
from replay.call_logs.columns.clocks import Clock, clocks_of, is_bare_number
from replay.call_logs.columns.events import NAMED_AS_CALL, STEPS, event_of, steps_of
from replay.call_logs.columns.parts import choose_half_day, clock_in_parts, date_in_parts
from replay.call_logs.columns.response import choose_response
from replay.call_logs.times.readings import DAY_MIN
from scenarios.tables.cells import quoted
from scenarios.tables.columns.choices import Choices, best
from scenarios.tables.table import Column

Reading = dict[str, Clock]
"""A column for some of the steps."""

_MOST_A_STEP = 3
_MOST_CALL_TIMES = 8
_PROMPT_MIN = 15
"""A call's time is followed by its next step about this soon."""
_SAME_STEP_MIN = 5
_LONGEST_UNDATED_MIN = 8 * 60
_LONGEST_RESPONSE_MIN = 30


def choose_times(choices: Choices, zone: ZoneInfo, date_format: str | None) -> Floats | None:
    """Find the fields of dates and times. Gives the sampled rows' times in minutes, if they were found."""
    named = {step: column for step in (*STEPS, "date") if (column := choices.column(step))}
    free = choices.free()
    by_column = {
        c.column: c for c in clocks_of([*dict.fromkeys([*free, *named.values()])], zone, date_format)
    }
    clocks = _with_dates_told_apart([by_column[column] for column in free if column in by_column])
    blank = np.full(len(choices.sample[0].cells), np.nan)
    fixed = {step: by_column.get(column) or Clock(column, "blank", blank) for step, column in named.items()}
    steps = _Steps(choices, clocks, fixed)
    call = steps.choose()
    if call is not None:
        steps.choose_fallbacks(call)
        choose_half_day(choices, call)
    choose_response(choices, call, steps.chosen.get("on_scene"))
    steps.point_out_the_rest()
    return None if call is None else call.minutes


def _with_dates_told_apart(clocks: list[Clock]) -> list[Clock]:
    """Beside a time of day, a date may have a fixed hour, as local midnight has when written in UTC."""
    if not any(clock.kind == "clock" for clock in clocks):
        return clocks

    def is_date(clock: Clock) -> bool:
        hours = np.unique(clock.minutes[np.isfinite(clock.minutes)] % DAY_MIN) / 60
        is_fixed = len(hours) <= 2 and not (hours % 1).any()
        return clock.kind == "moment" and is_fixed and clock.column.words.say("date|day -time")

    return [replace(clock, kind="date") if is_date(clock) else clock for clock in clocks]


class _Steps:
    def __init__(self, choices: Choices, clocks: list[Clock], fixed: Reading) -> None:
        self._choices, self._clocks, self._date = choices, clocks, fixed.pop("date", None)
        self._fixed, self.chosen = fixed, dict(fixed)
        if choices.is_open("time") and (spread := clock_in_parts(choices)):
            self._clocks = [*clocks, spread]
        self._scores = {clock: self._scores_of(clock) for clock in self._clocks}
        self._fits = cache(_fits)

    def _scores_of(self, clock: Clock) -> dict[str, float]:
        said, scores = clock.column.words, steps_of(clock.column.header)
        if clock.parts:
            return {"time": 2}
        if is_bare_number(clock.column):
            return {"time": 0.5 + scores.get("time", 0) / 100}
        if clock.kind == "blank":
            # Later rows may fill it, but only its header can be judged.
            is_sure = not said.unknown and (said.say("time|date") or max(scores.values(), default=0) >= 6)
            return {step: score - 0.4 for step, score in scores.items() if is_sure and score > 1}
        return scores

    def _options(self, step: str) -> list[Clock]:
        if step in self._fixed or not self._choices.is_open(step):
            return [self._fixed[step]] if step in self._fixed else []
        kinds = ("moment", "clock") if step == "time" else ("moment", "clock", "blank")
        found = [clock for clock in self._clocks if step in self._scores[clock] and clock.kind in kinds]
        found.sort(key=lambda clock: (-self._scores[clock][step], clock.kind != "moment"))
        if step != "time":
            return found[:_MOST_A_STEP]
        found = [clock for clock in found if clock.kind == "moment" or self._has_date(clock)]
        named = [clock for clock in found if self._score(step, clock) > 1]
        if any(map(_varies, named)):  # One time for all rows is that of the export.
            named = [clock for clock in named if _varies(clock)]
        if named and self._score(step, named[0]) >= NAMED_AS_CALL:
            return named[:_MOST_CALL_TIMES]
        named = [
            clock for clock in named if not any(_is_long_after(clock, other) for other in named)
        ] or named
        unnamed = [clock for clock in found if self._score(step, clock) <= 1 and _varies(clock)]
        unnamed.sort(key=lambda clock: float(np.nanmedian(clock.minutes)))
        found = [*named, *unnamed][:_MOST_CALL_TIMES]
        sent = [c for c in self._options("dispatched") if c.kind == "moment" or self._has_date(c)]
        return found + [clock for clock in sent if clock.kind != "blank" and clock not in found]

    def _dates(self, clock: Clock) -> list[Clock]:
        """The likeliest dates of a time of day: those of its own event, or else of the call."""

        def rank(date: Clock) -> float:
            is_own = event_of(date.column.words) == event_of(clock.column.words)
            return 9 * is_own + self._scores[date].get("time", 0)

        dates = [each for each in self._clocks if each.kind in ("date", "moment") and each is not clock]
        return best((date for date in dates if rank(date) and date.kind == "date"), rank)

    def _has_date(self, clock: Clock) -> bool:
        return bool(self._date or self._dates(clock) or date_in_parts(self._choices))

    def _readings(
        self, steps: tuple[str, ...], so_far: Reading, options: Mapping[str, list[Clock]]
    ) -> Iterator[Reading]:
        if not steps:
            yield so_far
            return
        step, taken = (
            steps[0],
            [
                clock
                for name, clock in so_far.items()
                if (name, steps[0]) != ("time", "dispatched") or self._score(name, clock)
            ],
        )
        for clock in options[step]:
            if step in self._fixed or (
                clock not in taken
                and all(self._fits(name, earlier, step, clock) for name, earlier in so_far.items())
                and all(
                    self._fits(step, clock, n, c)
                    for n, c in self._fixed.items()
                    if n in steps and step != "time"
                )
            ):
                yield from self._readings(steps[1:], so_far | {step: clock}, options)
        if step != "time" and step not in self._fixed:
            yield from self._readings(steps[1:], so_far, options)

    def _score(self, step: str, clock: Clock) -> float:
        return self._scores.get(clock, {}).get(step, 0)

    def choose(self) -> Clock | None:
        """Take the columns on which the best readings agree. Gives the call's."""
        options = {step: self._options(step) for step in STEPS}
        if not options["time"]:
            return self._choose_without_time()
        readings = best(
            self._readings(STEPS, {}, options),
            lambda reading: round(sum(self._score(*item) for item in reading.items()), 3),
        )
        if (call := self._call_among(readings)) is None:
            return None
        readings = [reading for reading in readings if reading["time"] is call]
        self._take_call(call)
        for step in STEPS[1:]:
            found = [*dict.fromkeys(reading[step] for reading in readings if step in reading)]
            is_always = all(step in reading for reading in readings)
            if step == "en_route" and is_always and "on_scene" not in readings[0]:
                # With no arrival after it, a time of "response" may be the arrival.
                is_always = found[0].column.words.say("-response") or found[0].follows(call, _SAME_STEP_MIN)
            if step not in self._fixed and is_always and all(found[0].matches(each) for each in found[1:]):
                self._choices.take(step, found[0].column)
                self.chosen[step] = found[0]
        cancelled = [clock for clock in self._options("cancelled") if _fits("time", call, "cancelled", clock)]
        self._choices.take_one(
            "cancelled", [c.column for c in best(cancelled, lambda c: self._score("cancelled", c))]
        )
        return call

    def _call_among(self, readings: list[Reading]) -> Clock | None:
        """Of equally named times, the call's is the one that comes first on nearly every row."""
        rivals = [*dict.fromkeys(reading["time"] for reading in readings)]
        rivals.sort(key=lambda clock: clock.kind != "moment")
        firsts = [c for c in rivals if all(c.matches(o) or _precedes(c, o) for o in rivals if o is not c)]
        if firsts and (self._score("time", firsts[0]) > 1 or self._is_prompt(firsts[0])):
            return firsts[0]
        self._choices.lack(
            "the time of the call is ambiguous", {"time": [c.column for c in self._options("time")]}
        )
        return None

    def _is_prompt(self, call: Clock) -> bool:
        """An unnamed time long before all others may be a booking or the onset of an illness."""
        others = [
            clock
            for clock in (*self._clocks, *self._fixed.values())
            if clock.kind in ("moment", "clock")
            and not clock.matches(call)
            and self._scores.get(clock, True)
            and _varies(clock)
        ]
        is_sent = "dispatched" in self._scores.get(call, {})
        return (
            "time" in self._fixed
            or is_sent
            or not others
            or any(each.follows(call, _PROMPT_MIN) for each in others)
        )

    def _take_call(self, call: Clock) -> None:
        choices = self._choices
        if "time" not in self._fixed:
            for name, column in (call.parts or {"time": call.column}).items():
                if choices.is_open(name):
                    choices.take(name, column)
            if not self._score("time", call):
                choices.remark(
                    f"No column gives the time of the call, so {quoted(call.column.header)} stands in."
                    " Responses count from the dispatch, and are shorter than callers found them."
                )
        self.chosen["time"] = call
        if choices.is_open("date") and call.kind != "moment":
            dates, parts = self._dates(call), date_in_parts(choices)
            if parts and (not dates or not choices.is_open(*parts) or self._score("time", dates[0]) < 1):
                for name in filter(choices.is_open, parts):
                    choices.take(name, parts[name])
            elif all(dates[0].matches(date) for date in dates[1:]):
                choices.take_one("date", [date.column for date in dates[:1]])
            else:
                choices.lack("the date of the call is ambiguous", {"date": [date.column for date in dates]})

    def _choose_without_time(self) -> Clock | None:
        """A column that is plainly the call's is read all the same, so that its rows say what is wrong."""
        choices = self._choices
        if choices.named.get("time") or self._date:
            return self._date
        scores = {column: steps_of(column.header).get("time", 0) for column in choices.free()}
        dates = [clock.column for clock in self._clocks if clock.kind == "date" and scores.get(clock.column)]
        clocks = [
            clock.column for clock in self._clocks if clock.kind == "clock" and scores.get(clock.column)
        ]
        plain = [
            c
            for c, score in scores.items()
            if score > 1 and c.words.say("time|date|received") and not c.words.unknown
        ]
        if clocks and not dates:
            choices.lack("there is no column for the date of the call", {"date": []})
        elif likely := best(dates or plain, scores.__getitem__) if choices.is_open("time") else []:
            choices.take("time", likely[0])
        else:
            others: list[Column] = [clock.column for clock in self._clocks if clock.kind == "moment"]
            choices.lack("there is no column for the time of the call", {"time": others})
        return None

    def choose_fallbacks(self, call: Clock) -> None:
        """Other times of the call itself serve the rows that lack the first, the likeliest first."""
        free = self._choices.free()
        spares = [
            clock
            for clock in self._clocks
            if clock.column in free
            and self._score("time", clock) >= 2.5
            and clock.kind in (call.kind, "blank")
            and clock.column.words.say("utc") == call.column.words.say("utc")
            and (clock.follows(call, _SAME_STEP_MIN, 0.8) or call.follows(clock, _SAME_STEP_MIN, 0.8))
        ]
        if "time" in self._choices.named or call.parts or not self._score("time", call):
            return
        chain = sorted([call, *spares], key=lambda c: -round(steps_of(c.column.header)["time"], 1))
        chain = [c for c in chain[: chain.index(call)] if c.kind == "blank"] + chain[chain.index(call) :]
        for number, clock in enumerate(chain[:_MOST_A_STEP]):
            self._choices.take(f"spare_time{number}" if number else "time", clock.column)

    def point_out_the_rest(self) -> None:
        """Times that were not read, and that may be a step that is missing."""
        call, lacks_step = (
            self.chosen.get("time"),
            any(map(self._choices.is_open, ("dispatched", "on_scene"))),
        )
        for clock in self._clocks:
            steps = self._scores[clock]
            if clock.kind not in ("moment", "clock") or clock.parts or (call and clock.matches(call)):
                continue
            if (step := max(steps, key=steps.__getitem__, default="time")) != "time":
                if not call or clock.follows(call, _longest_min(clock)):
                    self._choices.leave(step, [clock.column])
                elif self._choices.is_open(step) and clock.column in self._choices.free():
                    self._choices.remark(
                        f"Column {quoted(clock.column.header)} was not read as {step}, because most of its"
                        " times do not follow the call's. They may be durations, or of another zone."
                    )
            elif call and steps and _precedes(clock, call):
                self._choices.leave("time", [clock.column])
            is_unnamed = 0 < steps.get("time", 0) < 1 or (
                not steps and clock.column.words.say("patient -other")
            )
            if is_unnamed and lacks_step and call and clock.follows(call, _LONGEST_UNDATED_MIN):
                self._choices.leave(None, [clock.column])


def _varies(clock: Clock) -> bool:
    known = clock.minutes[np.isfinite(clock.minutes)]
    return len(known) < 3 or bool(np.ptp(known))


def _is_long_after(clock: Clock, other: Clock) -> bool:
    lags = clock.lags_min(other)
    return bool(len(lags) and (lags > _LONGEST_RESPONSE_MIN).mean() > 0.75)


def _precedes(first: Clock, second: Clock) -> bool:
    lags = second.lags_min(first)
    return bool(len(lags) and (lags >= 0).mean() >= 0.9 and lags.any())


def _longest_min(clock: Clock) -> float:
    return DAY_MIN if clock.kind == "moment" else _LONGEST_UNDATED_MIN


def _fits(earlier_step: str, earlier: Clock, step: str, clock: Clock) -> bool:
    """Whether most rows have the two in that order."""
    within_min = _longest_min(clock)
    if (
        (earlier_step, step) == ("time", "on_scene")
        and clock.column.words.say("-scene")
        and clock.column.words.unknown
    ):
        within_min = _LONGEST_RESPONSE_MIN  # The unknown word may be that for a hospital.
    if (
        earlier_step == "time"
        and clock is not earlier
        and "time" in steps_of(clock.column.header)
        and clock.matches(earlier)
    ):
        return False
    return clock.follows(earlier, within_min)
