"""Read what arrives on a topic."""

import hashlib
import json
import re
from contextlib import suppress
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json

from dispatcher.live.mqtt.messages import MAX_PAYLOAD_BYTES
from goldenhour_base.errors import InputError
from scenarios.resources import ID_PATTERN

Model = TypeVar("Model", bound=BaseModel)
ID_RULE = "must be 1 to 64 letters, digits, or any of _ . : -"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_MOST_FAULTS, _MOST_LETTERS = 10, 60
_A_TIME = "should be a time with an offset, such as 2025-01-06T12:05:00+08:00"
_A_POINT = 'should be a JSON object with "lat" and "lon"'
_WANTED = {
    "string_type": "should be a string, in quotes",
    "string_pattern_mismatch": ID_RULE,
    "datetime_type": _A_TIME,
    "datetime_parsing": _A_TIME,
    "datetime_from_date_parsing": _A_TIME,
    "timezone_aware": _A_TIME,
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


def parse(model: type[Model], payload: bytes) -> Model:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise InputError(f"The payload is over {MAX_PAYLOAD_BYTES // 1024} KiB. Send less.")
    if not payload:
        raise InputError("The payload is empty, which only clears a retained message. Send a JSON object.")
    with suppress(ValidationError):
        return model.model_validate_json(payload)
    try:
        return model.model_validate_json(_repaired(payload.removeprefix(_BYTE_ORDER_MARK)))
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            raise InputError(
                f"The payload is not JSON: {first['ctx']['error']}. Send a JSON object."
            ) from None
        reasons = [*map(_describe, error.errors()[:_MOST_FAULTS]), miscased(model, payload)]
        raise InputError(" ".join(reasons).strip()) from None


def _describe(fault: ErrorDetails) -> str:
    """The value is shown as JSON, since 5 in place of "5" is often the whole fault."""
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    wanted = _WANTED.get(fault["type"], fault["msg"].removeprefix("Input "))
    if fault["type"] == "model_type":
        wanted = _A_POINT if key else "should be a JSON object"
    given = json.dumps(fault["input"], ensure_ascii=False, default=str)[:_MOST_LETTERS]
    return f"{f'{key}:' if key else 'The payload'} {wanted}, not {given}."


def miscased(model: type[BaseModel], payload: bytes) -> str:
    """Name the keys that are ignored only for their case; empty if there are none."""
    try:
        document = from_json(payload.removeprefix(_BYTE_ORDER_MARK))
    except ValueError:
        return ""
    if not isinstance(document, dict) or document.keys() <= model.model_fields.keys():
        return ""
    absent = {name.lower(): name for name in model.model_fields if name not in document}
    fixes = [f'"{absent[key.lower()]}" for "{key}"' for key in document if key.lower() in absent]
    return f"Keys are case-sensitive: write {', '.join(fixes[:_MOST_FAULTS])}." if fixes else ""


def _repaired(payload: bytes) -> bytes:
    """Neither broken text in a caller's note, nor null for a key that is not set, must cost the call."""
    try:
        document = json.loads(payload.decode(errors="replace"), strict=False)
        if isinstance(document, dict):
            document = {key: value for key, value in document.items() if value is not None}
        return json.dumps(document, ensure_ascii=False).encode(errors="replace")
    except (ValueError, RecursionError):
        return payload


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(ID_PATTERN, text) is not None


def id_in(payload: bytes) -> str | None:
    """Also from a payload that is cut short."""
    with suppress(ValueError):
        document = from_json(payload.removeprefix(_BYTE_ORDER_MARK), allow_partial=True)
        if isinstance(document, dict) and is_id(document.get("id")):
            return str(document["id"])
    return None
