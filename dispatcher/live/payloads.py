"""Read what arrives on a topic."""

import hashlib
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
    try:
        return model.model_validate_json(payload.removeprefix(_BYTE_ORDER_MARK))
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            raise InputError(
                f"The payload is not JSON: {first['ctx']['error']}. Send a JSON object."
            ) from None
        raise InputError(
            " ".join(explain(error, model)).replace("a table of keys", "a JSON object")
        ) from None


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(ID_PATTERN, text) is not None


def id_in(payload: bytes) -> str | None:
    """Also from a payload that is cut short."""
    with suppress(ValueError):
        document = from_json(payload.removeprefix(_BYTE_ORDER_MARK), allow_partial=True)
        if isinstance(document, dict) and is_id(document.get("id")):
            return str(document["id"])
    return None
