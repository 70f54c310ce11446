"""The ways to give a call's steps their columns, such that the rows keep the steps in order."""

from collections.abc import Iterator
from functools import cache

from replay.call_logs.columns.candidates import Candidates
from replay.call_logs.columns.clocks import Clock
from replay.call_logs.columns.events import STEPS, steps_of
from scenarios.tables.columns.choices import best

Reading = dict[str, Clock]
"""A column for the call's time, and for some of the other steps."""

_LONGEST_RESPONSE_MIN = 30


def best_readings(candidates: Candidates) -> list[Reading]:
    """The readings of `candidates` whose headers score highest in sum; none without a call's time."""
    options, named, fits = {step: candidates.of(step) for step in STEPS}, candidates.named, cache(_fits)

    def is_allowed(step: str, clock: Clock, so_far: Reading) -> bool:
        if step in named or not so_far:
            return True
        stands_in = step == "dispatched" and not candidates.score("time", clock)
        later = [name for name in STEPS[STEPS.index(step) :] if name in named]
        return (
            (clock not in so_far.values() or stands_in)
            and all(fits(name, earlier, step, clock) for name, earlier in so_far.items())
            and all(fits(step, clock, name, named[name]) for name in later)
        )

    def readings(steps: tuple[str, ...], so_far: Reading) -> Iterator[Reading]:
        if not steps:
            yield so_far
            return
        for clock in options[steps[0]]:
            if is_allowed(steps[0], clock, so_far):
                yield from readings(steps[1:], so_far | {steps[0]: clock})
        if so_far and steps[0] not in named:
            yield from readings(steps[1:], so_far)

    return best(
        readings(STEPS, {}), lambda each: round(sum(candidates.score(*item) for item in each.items()), 3)
    )


def _fits(earlier_step: str, earlier: Clock, step: str, clock: Clock) -> bool:
    if earlier_step != "time":
        return clock.follows(earlier)
    if clock is not earlier and "time" in steps_of(clock.column.header) and clock.matches(earlier):
        return False  # It is the call's time again.
    if step == "on_scene" and clock.column.words.say("-scene") and clock.column.words.unknown:
        return clock.follows(earlier, _LONGEST_RESPONSE_MIN)  # The unknown word may be that for a hospital.
    return clock.follows(earlier)
