"""Time zones, from the `tzdata` package and not from the system."""

from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo


class _Zone(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """A zone that was read from a file cannot be pickled otherwise."""
        return zone_named, (self.key,)


@cache
def zone_named(name: str) -> ZoneInfo:
    """The IANA zone `name`, the same on every machine with this `tzdata`. It raises as `ZoneInfo` does.

    `ZoneInfo` alone prefers the system's rules, which may be years older.
    """
    package = files("tzdata")
    if name not in package.joinpath("zones").read_text("utf-8").split():
        return ZoneInfo(name)
    with package.joinpath(f"zoneinfo/{name}").open("rb") as file:
        return _Zone.from_file(file, key=name)
