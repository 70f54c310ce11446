"""Move the moments in a value along with a clock that was set."""

from dataclasses import fields, is_dataclass
from typing import Any


def shifted(value: Any, by_min: float) -> Any:
    """A float is a moment, and so is a field or a key whose name ends in `_min`."""
    if isinstance(value, float):
        return value + by_min
    if type(value) in (list, tuple):
        return type(value)(shifted(each, by_min) for each in value)
    parts = value._asdict() if hasattr(value, "_asdict") else _fields(value) if is_dataclass(value) else value
    if not isinstance(parts, dict):
        return value
    moved = {key: shifted(each, by_min) if key.endswith("_min") else each for key, each in parts.items()}
    return type(value)(**moved)


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}
