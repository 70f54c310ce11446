"""Read what arrives on a topic."""

import hashlib
import json
import re
from contextlib import suppress
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from dispatcher.live.wire import MAX_PAYLOAD_BYTES
from scenarios.documents import explain
from scenarios.resources import ID_PATTERN
from travel.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
ID_RULE = "must be 1 to 64 letters, digits, or any of _ . : -"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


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
        return model.model_validate_json(_with_sound_text(payload.removeprefix(_BYTE_ORDER_MARK)))
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            raise InputError(
                f"The payload is not JSON: {first['ctx']['error']}. Send a JSON object."
            ) from None
        reason = " ".join(explain(error, model)).replace("a table of keys", "a JSON object")
        raise InputError(reason if first["loc"] else f"The payload {reason}") from None


def _with_sound_text(payload: bytes) -> bytes:
    """Half an emoji, a Latin-1 letter or a bare line break in a caller's note must not cost the call."""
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
        if isinstance(document, dict) and is_id(document.get("id")):
            return str(document["id"])
    return None
