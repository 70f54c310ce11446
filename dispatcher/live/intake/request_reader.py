"""Make a request of a payload. If its place can be used it is served, and a bad key takes the safe value."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from dispatcher.live.mqtt import messages
from dispatcher.live.mqtt.parse import digest_of, keys_of, read_object, salvage
from dispatcher.live.mqtt.spellings import as_list, as_point, as_site_id, with_keys
from dispatcher.state.request import Request
from goldenhour_base.errors import suggest
from scenarios.scenario import Scenario

_OLDEST_MIN, _CLOCK_LEAD_MIN, _LATEST_DUE_MIN = 24 * 60.0, 2.0, 366 * 24 * 60.0
_INSTEAD = {
    "TM": "It is served with TM 0.",
    "HP": "It may go to any hospital.",
    "AT": "It gets an advanced unit if one is free.",
    "AN": "It gets one unit.",
    "priority": "It is served with the first priority.",
    "received": "It counts from now.",
    "due": "It is served now.",
}


class Reading(NamedTuple):
    message: messages.RequestMessage
    request: Request
    received_min: float | None
    faults: dict[str, str]
    """By key: what was wrong, and what is done instead."""


def request_from(message: messages.RequestMessage) -> Request:
    return Request(
        message.id or messages.new_request_id(),
        message.LO.lat,
        message.LO.lon,
        float(message.TM),
        tuple(message.HP or ()),
        message.AT == "A",
        message.AN,
        message.priority,
        message.address or "",
        message.notes or "",
        message.due.timestamp() / 60 if message.due else None,
    )


def read_request(payload: bytes, scenario: Scenario, now_min: float) -> Reading:
    document = read_object(payload)
    given = with_keys(document, keys_of(messages.RequestMessage))
    if "LO" not in given and (point := as_point(document)):
        given["LO"] = point
    adjusted = _cut_texts(given) | _known_hospitals(given, scenario) | _known_priority(given, scenario)
    message, faults = salvage(messages.RequestMessage, given, (scenario.timetable.zone, now_min))
    if "id" in faults:
        message = message.model_copy(update={"id": _usable_id(str(given["id"]), payload)})
        faults["id"] += f" Its id here is {message.id}."
    request, received_min = request_from(message), message.received and message.received.timestamp() / 60
    if received_min and not -_CLOCK_LEAD_MIN <= now_min - received_min <= _OLDEST_MIN:
        received_min, faults["received"] = None, "received: it is in the future, or over a day ago."
    if request.due_min and request.due_min > now_min + _LATEST_DUE_MIN:
        request, faults["due"] = replace(request, due_min=None), "due: it is over a year ahead."
    faults = {key: f"{fault} {_INSTEAD.get(key, '')}".strip() for key, fault in faults.items()} | adjusted
    if "priority" in faults:
        request = replace(request, priority=scenario.priority_names[0])
    if "AT" in faults:
        request = replace(request, prefers_advanced=True)
    return Reading(message, request, min(received_min, now_min) if received_min else None, faults)


def _usable_id(text: str, payload: bytes) -> str:
    """The same for the same id, so that updates find their call; unless letters were lost in broken text."""
    digest = digest_of(payload if {"\ufffd", "?"} & set(text) else text.encode())
    return f"{re.sub(r'[^A-Za-z0-9_.:-]', '_', text)[:50]}-{digest[:8]}"


def _cut_texts(given: dict[str, Any]) -> dict[str, str]:
    faults = {}
    for key in given.keys() & {"address", "notes"}:
        parts = given[key].values() if isinstance(given[key], dict) else _as_lines(given[key])
        text = ", ".join(str(part) for part in parts if part is not None)
        given[key] = text[: messages.MAX_TEXT_LETTERS]
        if given[key] != text:
            faults[key] = f"{key}: only the first {messages.MAX_TEXT_LETTERS:,} letters are kept."
    return faults


def _as_lines(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _known_hospitals(given: dict[str, Any], scenario: Scenario) -> dict[str, str]:
    if "HP" not in given:
        return {}
    ids = [hospital.id for hospital in scenario.hospitals]
    found = [(str(each), _match(as_site_id(each), ids)) for each in as_list(given["HP"])]
    given["HP"] = list(dict.fromkeys(name for _, name in found if name))
    if not (unknown := [asked[:64] for asked, name in found if name is None]):
        return {}
    instead = f"It may go to {', '.join(given['HP'][:10])}." if given["HP"] else _INSTEAD["HP"]
    named = ", ".join(map(repr, unknown[:5]))
    return {"HP": f"HP: there is no hospital {named}. {suggest(unknown[0], ids)} {instead}"}


def _known_priority(given: dict[str, Any], scenario: Scenario) -> dict[str, str]:
    if "priority" not in given:
        return {}
    asked, names = str(as_site_id(given["priority"]))[:100], scenario.priority_names
    given["priority"] = _match(asked, list(names))
    if given["priority"]:
        return {}
    fault = f"priority: there is no priority {asked!r}. {suggest(asked, names)}"
    return {"priority": f"{fault} {_INSTEAD['priority']}"}


def _match(asked: object, names: list[str]) -> str | None:
    if asked in names:
        return str(asked)
    alike = [name for name in names if name.casefold() == str(asked).casefold()]
    return alike[0] if len(alike) == 1 else None
