"""A response that a log gives as a duration."""

import numpy as np

from replay.call_logs.columns.clocks import Clock
from replay.call_logs.times.spans import spans_min
from scenarios.tables.cells import quoted
from scenarios.tables.columns.choices import Choices, best
from scenarios.tables.table import Column

_HARMLESS = (
    "response arrive scene to from time duration count minute second hour"
    " call received incident unit first final"
)
_USUAL_MIN = (2, 60)
"""Any service's median response is within these, and so is not within them in both seconds and minutes."""


def choose_response(choices: Choices, call: Clock, on_scene: Clock | None) -> None:
    """Add `response_s` or `response_min` to `choices`, if it agrees with `call` and any `on_scene`."""
    if not choices.is_open("response_s", "response_min") or choices.named.get("on_scene") == "":
        return
    fields = {column: _field(column) for column in choices.free() if _is_response(column)}
    found = best(
        (c for c in fields if fields[c]), lambda c: (-c.words.besides(_HARMLESS), c.words.say("response"))
    )
    found = [
        column for column in found if not column.words.besides(_HARMLESS) or column.words.say("response")
    ]
    minutes = [spans_min(column.cells, str(fields[column])) for column in found]
    if on_scene is not None and on_scene.kind != "blank":
        lags = (on_scene.minutes - call.minutes) % 1440
        if minutes and not _agree(minutes[0], lags):
            return
    elif not found or not all(_agree(minutes[0], each) for each in minutes[1:]):
        if on_scene is None:
            for column in fields:
                choices.leave(fields[column] or "response_min", [column])
        return
    if found:
        column, name = found[0], str(fields[found[0]])
        choices.take(name, column)
        if on_scene is None:
            unit = "durations" if not column.is_numeric else "seconds" if name == "response_s" else "minutes"
            choices.remark(
                f"{quoted(column.header)} was read as {unit} from the call to the arrival. If it counts from"
                f' the dispatch, write {name} = "" under [history.columns].'
            )


def _agree(first_min: np.ndarray, second_min: np.ndarray) -> bool:
    gaps_min = np.abs(first_min - second_min)[np.isfinite(first_min + second_min)]
    is_rounded = not np.nan_to_num(first_min % 1).any()
    return not len(gaps_min) or bool(np.median(gaps_min) <= (0.5 if is_rounded else 0.1))


def _is_response(column: Column) -> bool:
    said = column.words
    is_named = said.say("response") or said.say("arrive|scene to|duration|minute|second")
    is_other = said.say("scene -arrive -to -response") or said.meanings.difference(_HARMLESS.split())
    is_span = said.say("time|duration|minute|second") or not said.besides("response")
    return bool(
        is_named and is_span and not is_other and np.isfinite(spans_min(column.filled[:50], "")).any()
    )


def _field(column: Column) -> str | None:
    """By the unit in its header, or else by the size of its values."""
    said, minutes = column.words, spans_min(column.cells, "response_min")
    if not np.isfinite(minutes).any():
        return None
    median = float(np.nanmedian(minutes))
    for name, unit, per_min in (("response_min", "-second", 1), ("response_s", "-minute", 60)):
        if not column.is_numeric or (said.say(unit) and said.say("minute|second")):
            return name if 0.5 < median / per_min <= 240 else None
        if said.say(f"{unit} -hour") and _USUAL_MIN[0] <= median / per_min <= _USUAL_MIN[1]:
            return name
    return None
