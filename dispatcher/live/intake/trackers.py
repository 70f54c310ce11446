"""Positions as OwnTracks publishes them, and as a Traccar server forwards them."""

from typing import Any

from dispatcher.live.mqtt.parse import Delivery, read_object
from dispatcher.live.mqtt.spellings import as_text
from goldenhour_base.errors import InputError

_VAGUEST_M = 500
"""A position that is less sure than this comes from a phone mast, not from satellites."""


def read_tracker(delivery: Delivery) -> tuple[str, dict[str, Any]] | None:
    """The tracker's id, and its position as a crew would report it. None for a message that holds none."""
    document = read_object(delivery.payload) if delivery.payload else {"_type": "cleared"}
    if document.get("_type") == "encrypted":
        raise InputError("It is encrypted. Remove the encryption key in OwnTracks, and use TLS.")
    if "_type" in document:
        # OwnTracks also publishes its last will, regions, cards and more. A region has a lat and lon too.
        is_usable = document["_type"] == "location" and _is_sure(document.get("acc"))
        report = {"location": {key: document.get(key) for key in ("lat", "lon")}, "time": document.get("tst")}
        return (delivery.topic.rpartition("/")[2], report) if is_usable else None
    device, position = document.get("device"), document.get("position", {"valid": False})
    if not (isinstance(device, dict) and isinstance(position, dict | None)):
        raise InputError('It has neither OwnTracks\' "_type" nor Traccar\'s "position" and "device".')
    # Traccar repeats the last position, as outdated, with a message that had none.
    if not position or position.get("valid") is False or position.get("outdated"):
        return None
    place = {key: position.get(key) for key in ("latitude", "longitude")}
    report = {"location": place, "time": position.get("fixTime")}
    return (str(as_text(device.get("uniqueId"))), report) if _is_sure(position.get("accuracy")) else None


def _is_sure(accuracy_m: object) -> bool:
    return not (isinstance(accuracy_m, int | float) and accuracy_m > _VAGUEST_M)
