"""Keys, places, times, numbers and ids, in the forms that real clients send."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from pydantic import ValidationInfo

from scenarios.resources import ADVANCED_BY_TYPE

_COORDINATES = {
    "lat": "lat",
    "latitude": "lat",
    "lon": "lon",
    "lng": "lon",
    "long": "lon",
    "longitude": "lon",
}
_LEAST_MILLISECONDS = 1e11  # As seconds that is the year 5138, and as milliseconds 1973.
_DAY_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d", re.IGNORECASE)
_A_TIME = "should be a time, such as 2025-01-06T12:05:00+08:00, or seconds since 1970"


def with_keys(
    document: dict[str, Any], keys: dict[str, str], blanks: tuple[str | None, ...] = (None, "")
) -> dict[str, Any]:
    """Only the known keys, whatever their case. `keys` gives each by its lower case."""
    found: dict[str, Any] = {}
    for given, value in document.items():
        key = keys.get(given.strip().lower())
        if key and value not in blanks and (given == key or key not in found):
            found[key] = value
    return found


def as_point(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    shape = given.get("geometry") or given
    if isinstance(shape, dict) and str(shape.get("type")).lower() == "point":
        pair = shape.get("coordinates")
        return dict(zip(("lon", "lat"), pair, strict=False)) if isinstance(pair, list) else {}
    return with_keys(given, _COORDINATES)


def as_line(given: Any) -> Any:
    """Also a GeoJSON line."""
    shape = (given.get("geometry") or given) if isinstance(given, dict) else None
    if isinstance(shape, dict) and isinstance(pairs := shape.get("coordinates"), list):
        return [{"type": "Point", "coordinates": pair} for pair in pairs]
    return given


def as_number(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("should be a number")
    # One comma is a decimal comma. No value here is in thousands.
    return given.strip().replace(",", ".").replace("−", "-") if isinstance(given, str) else given


def as_text(given: Any) -> Any:
    """An id or a name, which may come as a whole number."""
    if type(given) is int or (type(given) is float and given.is_integer()):
        return str(int(given))
    return given.strip() if isinstance(given, str) else given


def as_site_id(given: Any) -> Any:
    """Also the whole site, as an instruction gives it."""
    return as_text(given.get("id") if isinstance(given, dict) else given)


def as_list(given: Any) -> Any:
    if isinstance(given, str):
        return re.split(r"[,;\s]+", given.strip())
    return given if isinstance(given, list) else [given]


def as_type(given: Any) -> Any:
    is_advanced = ADVANCED_BY_TYPE.get(re.sub(r"\W|_", "", given).lower()) if isinstance(given, str) else None
    return given if is_advanced is None else "A" if is_advanced else "B"


def as_status(given: Any) -> Any:
    return re.sub(r"[ -]", "_", given.strip().lower()) if isinstance(given, str) else given


def as_time(given: Any, info: ValidationInfo) -> datetime:
    """The context holds the scenario's zone and the present time, for a time with no offset."""
    if isinstance(given, datetime):
        return given
    with suppress(ValueError, TypeError, OverflowError):
        if isinstance(given, str) and _DAY_AND_TIME.match(given.strip()):
            moment = datetime.fromisoformat(given.strip().upper())
            moment = moment if moment.tzinfo else _in_zone(moment, *(info.context or (UTC, 0)))
        else:
            count = float(as_number(given))
            seconds = count / 1000 if count >= _LEAST_MILLISECONDS else count
            moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
        # Go and .NET write the year 1 for a time that was never set, and C writes 0.
        if 1971 <= moment.year < 9000:
            return moment
    raise ValueError(_A_TIME)


def _in_zone(moment: datetime, zone: tzinfo, now_min: float) -> datetime:
    """Of the two moments that share a reading when the clocks go back, the one nearer to now."""
    both = [moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)]
    return min(both, key=lambda each: abs(each.timestamp() / 60 - now_min))
