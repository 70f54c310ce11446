"""The columns that may hold each step of a call, by their headers and their kind."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from replay.call_logs.columns.clocks import Clock, clocks_of, is_bare_number
from replay.call_logs.columns.events import NAMED_AS_CALL, STEPS, UNNAMED, event_of, steps_of
from replay.call_logs.columns.parts import clock_in_parts, date_in_parts
from replay.call_logs.times.readings import DAY_MIN
from scenarios.tables.columns.choices import Choices, best

_MOST_A_STEP, _MOST_CALL_TIMES = 3, 8
_LONG_AFTER_MIN = 30


class Candidates:
    """The dates and times among the columns of `choices`, read by `date_format` and in `zone`."""

    def __init__(self, choices: Choices, zone: ZoneInfo, date_format: str | None) -> None:
        self._choices = choices
        named = {step: column for step in (*STEPS, "date") if (column := choices.column(step))}
        free, nothing = choices.free(), np.full(len(choices.sample[0].cells), np.nan)
        found = {
            c.column: c for c in clocks_of([*dict.fromkeys([*free, *named.values()])], zone, date_format)
        }
        self.clocks = _with_dates_told_apart([found[column] for column in free if column in found])
        """Those that the user has not named."""
        if choices.is_open("time") and (spread := clock_in_parts(choices)):
            self.clocks.append(spread)
        self.scores = {clock: _scores(clock) for clock in self.clocks}
        self.named = {step: found.get(c) or Clock(c, "blank", nothing) for step, c in named.items()}
        """The user's own, by step."""
        self.call_field = "date" if choices.named.get("time") == "" else "time"
        """With `time` left unread, the date's column holds the whole of the call's time."""
        self._date = self.named.pop("date", None)
        if self._date and "time" not in self.named and not any(map(self.is_named_as_call, self.of("time"))):
            self.named["time"] = self._date

    def score(self, step: str, clock: Clock) -> float:
        """How well the header of `clock` names `step`; 0 if it does not."""
        return self.scores.get(clock, {}).get(step, 0)

    def is_named_as_call(self, clock: Clock) -> bool:
        """Whether the header of `clock` has any word for the call's time."""
        return self.score("time", clock) > UNNAMED * 2

    def of(self, step: str) -> list[Clock]:
        """The few likeliest for `step`, the best first."""
        if step in self.named:
            return [self.named[step]]
        if not self._choices.is_open(self.call_field if step == "time" else step):
            return []
        found = [clock for clock in self.clocks if self.score(step, clock) and clock.kind != "date"]
        found.sort(key=lambda clock: (-self.score(step, clock), clock.kind != "moment"))
        return self._of_call(found) if step == "time" else found[:_MOST_A_STEP]

    def _of_call(self, found: list[Clock]) -> list[Clock]:
        found = [clock for clock in found if self._is_dated(clock)]
        named = list(filter(self.is_named_as_call, found))
        named = [clock for clock in named if clock.varies] or named  # One time for all rows is the export's.
        if named and self.score("time", named[0]) >= NAMED_AS_CALL:
            return named[:_MOST_CALL_TIMES]
        named = [clock for clock in named if not any(_is_long_after(clock, each) for each in named)] or named
        unnamed = [clock for clock in found if not self.is_named_as_call(clock) and clock.varies]
        unnamed.sort(key=lambda clock: float(np.nanmedian(clock.minutes)))
        found = [*named, *unnamed][:_MOST_CALL_TIMES]
        return found + [
            clock for clock in self.of("dispatched") if self._is_dated(clock) and clock not in found
        ]

    def _is_dated(self, clock: Clock) -> bool:
        if clock.kind != "clock" or self.call_field == "date":
            return clock.kind == "moment"
        return bool(self._date or self.dates_of(clock) or date_in_parts(self._choices))

    def dates_of(self, clock: Clock) -> list[Clock]:
        """The likeliest dates of the time of day `clock`: those of its own event, or else of the call."""

        def rank(date: Clock) -> float:
            is_own = event_of(date.column.words) == event_of(clock.column.words)
            return 9 * is_own + self.score("time", date)

        def is_date(date: Clock) -> bool:
            is_near = date.follows(clock, _LONG_AFTER_MIN) or clock.follows(date, _LONG_AFTER_MIN)
            return date.kind == "date" or (
                date.kind == "moment" and date.column.words.say("date -time") and is_near
            )

        return best((date for date in self.clocks if rank(date) and is_date(date)), rank)


def _scores(clock: Clock) -> dict[str, float]:
    said, scores = clock.column.words, steps_of(clock.column.header)
    if clock.parts:
        return {"time": 2}
    if is_bare_number(clock.column):
        return {"time": UNNAMED + scores.get("time", 0) / 100}
    if clock.kind == "blank":
        # Later rows may fill it, but only its header can be judged.
        is_sure = not said.unknown and (said.say("time|date") or max(scores.values(), default=0) >= 6)
        return {step: score - 0.4 for step, score in scores.items() if is_sure and score > 1}
    return scores


def _with_dates_told_apart(clocks: list[Clock]) -> list[Clock]:
    """Beside a time of day, a date may have a fixed hour, as local midnight has when written in UTC."""
    if not any(clock.kind == "clock" for clock in clocks):
        return clocks

    def is_date(clock: Clock) -> bool:
        hours = np.unique(clock.minutes[np.isfinite(clock.minutes)] % DAY_MIN) / 60
        is_fixed = len(hours) <= 2 and not (hours % 1).any()
        return clock.kind == "moment" and is_fixed and clock.column.words.say("date|day -time")

    return [replace(clock, kind="date") if is_date(clock) else clock for clock in clocks]


def _is_long_after(clock: Clock, other: Clock) -> bool:
    lags = clock.lags_min(other)
    return bool(len(lags) and (lags > _LONG_AFTER_MIN).mean() > 0.75)
