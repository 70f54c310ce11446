"""Refuse a setting that is out of range."""

from numbers import Real

from goldenhour_base.errors import InputError

MAX_MINUTES = 1440


def require_range(name: str, value: float | None, least: float, most: float) -> None:
    """None passes, as it stands for the default."""
    if not isinstance(value, Real | None):
        raise InputError(f"{name.replace('_', '-')} must be a number, not {value!r:.60}.")
    if value is not None and not least <= value <= most:
        raise InputError(f"{name.replace('_', '-')} must be from {least:,} to {most:,}, not {value:,}.")


def require_ranges(settings: object, **ranges: tuple[float, float]) -> None:
    for name, (least, most) in ranges.items():
        require_range(name, getattr(settings, name), least, most)


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
