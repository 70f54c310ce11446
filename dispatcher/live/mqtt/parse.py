"""Read what arrives on a topic."""

import hashlib
import json
import re
from contextlib import suppress
from datetime import tzinfo
from functools import cache
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json

from dispatcher.live.mqtt.messages import MAX_PAYLOAD_BYTES
from dispatcher.live.mqtt.spellings import as_text, with_keys
from goldenhour_base.errors import InputError
from scenarios.resources import ID_PATTERN

Model = TypeVar("Model", bound=BaseModel)
LocalTime = tuple[tzinfo, float]
"""The scenario's zone, and the present time in minutes since 1970."""
ID_RULE = "must be 1 to 64 letters, digits, or any of _ . : -"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_MOST_FAULTS, _MOST_LETTERS = 10, 60
_WANTED = {
    "string_type": "should be a string, in quotes",
    "string_pattern_mismatch": ID_RULE,
    "model_type": 'should be a JSON object with "lat" and "lon", or a GeoJSON point',
}


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    is_retained: bool = False
    """The broker kept it, and hands it over at every subscription."""
    is_redelivered: bool = False
    """The broker sent it before, and had no acknowledgement."""

    def digest(self) -> str:
        return digest_of(self.topic.encode() + b"\0" + self.payload)


def digest_of(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=12).hexdigest()


def parse(model: type[Model], payload: bytes, now: LocalTime | None = None) -> Model:
    """For a command, which must not be carried out in part: any bad key refuses it."""
    try:
        # An override whose AI is blank must not confirm the unit that it was meant to replace.
        return model.model_validate(with_keys(read_object(payload), keys_of(model), (None,)), context=now)
    except ValidationError as error:
        raise InputError(" ".join(map(_describe, error.errors()[:_MOST_FAULTS]))) from None


def salvage(
    model: type[Model], document: dict[str, Any], now: LocalTime | None
) -> tuple[Model, dict[str, str]]:
    """The message without its bad optional keys, and for each of those what is wrong with it."""
    known, faults = with_keys(document, keys_of(model)), dict[str, str]()
    try:
        return model.model_validate(known, context=now), faults
    except ValidationError as error:
        for fault in error.errors():
            faults.setdefault(str(fault["loc"][0]), _describe(fault))
    if any(model.model_fields[key].is_required() for key in faults):
        raise InputError(" ".join(list(faults.values())[:_MOST_FAULTS]))
    return model.model_validate({key: known[key] for key in known.keys() - faults}, context=now), faults


@cache
def keys_of(model: type[BaseModel]) -> dict[str, str]:
    return {key.lower(): key for key in model.model_fields}


def read_object(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise InputError(f"The payload is over {MAX_PAYLOAD_BYTES // 1024} KiB. Send less.")
    if not payload:
        raise InputError("The payload is empty, which only clears a retained message. Send a JSON object.")
    try:
        document = from_json(payload)
    except ValueError:
        try:
            document = from_json(_repaired(payload.removeprefix(_BYTE_ORDER_MARK)))
        except ValueError as error:
            raise InputError(f"The payload is not JSON: {error}. Send a JSON object.") from None
    if not isinstance(document, dict):
        raise InputError(f"The payload should be a JSON object, not {_shown(document)}.")
    return document


def _describe(fault: ErrorDetails) -> str:
    key = ".".join(map(str, fault["loc"]))[:_MOST_LETTERS]
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    wanted = _WANTED.get(fault["type"], fault["msg"].removeprefix("Input ").removeprefix("Value error, "))
    return f"{key}: {wanted}, not {_shown(fault['input'])}."


def _shown(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)[:_MOST_LETTERS]


def _repaired(payload: bytes) -> bytes:
    """Broken text in a caller's note must not cost the call."""
    try:
        document = json.loads(payload.decode(errors="replace"), strict=False)
        return json.dumps(document, ensure_ascii=False).encode(errors="replace")
    except (ValueError, RecursionError):
        return payload


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(ID_PATTERN, text) is not None


def id_in(payload: bytes) -> str | None:
    """Also from a payload that is cut short."""
    with suppress(ValueError):
        document = from_json(payload.removeprefix(_BYTE_ORDER_MARK), allow_partial=True)
        if isinstance(document, dict) and is_id(name := as_text(with_keys(document, {"id": "id"}).get("id"))):
            return str(name)
    return None
