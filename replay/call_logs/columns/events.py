"""Which step of a call the words over a column of times may name."""

from replay.call_logs.model import UNIT_STAMPS
from scenarios.tables.columns.words import Words, key, words_of

STEPS = ("time", *UNIT_STAMPS)
"""The fields that hold times, in the order in which they happen."""
UNNAMED = 0.5
"""The score, as the call's time, of a header that names no step."""
NAMED_AS_CALL = 4.15
"""The least score of a header that names the call itself, and not a record that may be made long after."""

_OF_TIME = "time date day hour minute second utc y"
_EVENTS: tuple[tuple[str, dict[str, float]], ...] = (
    # The first pattern that fits decides. Where it gives several steps, the order of the times does.
    ("other|duration|travel|shift|row|count|area|priority|severity", {}),
    ("cancelled", {"cancelled": 6}),
    ("hospital available|closed", {"available": 5}),
    ("hospital arrive", {"at_hospital": 6}),
    ("hospital leave scene|to", {"left_scene": 6}),
    ("hospital leave|from", {"left_scene": 4, "available": 4}),
    ("hospital to|en_route|transport", {"left_scene": 5.5}),
    ("hospital -notified -alarm -call", {"at_hospital": 5.5}),
    ("hospital", {}),
    ("transport arrive|closed", {"at_hospital": 5}),
    ("scene leave|closed", {"left_scene": 6}),
    ("scene available", {"left_scene": 4, "available": 4.5}),
    ("transport", {"left_scene": 5}),
    ("patient -scene", {}),
    ("station leave|en_route", {"en_route": 5.5}),
    ("available", {"available": 6}),
    ("back|station -alarm -dispatch -notified -assigned -received -call", {"available": 4}),
    ("scene to -arrive", {"en_route": 5}),
    ("arrive call -scene -unit", {"time": 4, "on_scene": 4}),
    ("scene", {"on_scene": 6}),
    ("arrive", {"on_scene": 5.5}),
    ("en_route -leave", {"en_route": 6}),
    ("leave", {"en_route": 5, "left_scene": 5}),
    ("closed call -incident", {"available": 4}),
    ("closed", {"available": 5}),
    ("dispatch notified -unit", {"time": 3.7}),
    ("dispatch", {"dispatched": 6}),
    ("notified unit", {"dispatched": 5.8}),
    ("assigned", {"dispatched": 5.5}),
    ("alarm|received unit|station", {"dispatched": 5}),
    ("activated", {"dispatched": 4.5, "en_route": 4}),
    ("received", {"time": 4.9}),
    ("alarm", {"time": 4.3, "dispatched": 0.9}),
    ("notified", {"time": 3.6, "dispatched": 4}),
    ("response", {"time": 3, "en_route": 4}),
    ("entered", {"time": 2.8}),
    ("created|start", {"time": 4.1}),
    ("call", {"time": 4.7}),
    ("incident", {"time": 4.5}),
)
_UNDERSTOOD = f"{_OF_TIME} call incident unit first final initial to from name code " + " ".join(
    pattern for pattern, _ in _EVENTS[1:]
).replace("|", " ")


def steps_of(header: str) -> dict[str, float]:
    """The steps that `header` may name, each with a score. A step that it names at all scores about 5."""
    if own := [step for step in (*STEPS[1:], "cancelled") if key(step) == key(header)]:
        return {own[0]: 6.5}
    said = words_of(header)
    steps: dict[str, float] | None = next(
        ({**steps} for pattern, steps in _EVENTS if said.say(pattern)), None
    )
    if steps is None:
        is_bare = bool(said.meanings) and not said.besides(_OF_TIME)
        return {"time": 3 if is_bare else UNNAMED}
    if said.say("later"):
        steps = {step: score for step, score in steps.items() if step == "available"}
    bonus = 0.03 * said.say("first") + 0.01 * said.say("unit") - 0.05 * min(said.besides(_UNDERSTOOD), 3)
    return {step: score + bonus for step, score in steps.items()}


def event_of(said: Words) -> tuple[object, ...]:
    """What a header says besides that it holds a date or a time."""
    return said.meanings.difference(_OF_TIME.split()), said.unknown
