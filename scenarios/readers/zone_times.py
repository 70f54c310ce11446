"""Read a scenario's own table of travel times between zones."""

import math
from pathlib import Path

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError, suggest
from scenarios.tables import Field, TableOptions
from scenarios.tables.cells import quoted
from scenarios.tables.columns.resources import choose_point
from scenarios.tables.strict import StrictTable
from travel.road_map import ZoneTimes

MAX_ZONES, MAX_MINUTES = 1000, 10_000
_ENDS = {
    "from": ("origin", "orig", "source", "start", "o"),
    "to": ("destination", "dest", "target", "end", "d"),
}
_MINUTES = Field("minutes", ("min", "mins", "timemin", "travelmin", "traveltimemin", "durationmin"))


def read_zone_times(zones_path: Path, times_path: Path, options: TableOptions) -> ZoneTimes:
    """A pair that is given one way only takes as long the other way. Within a zone the default is 0."""
    zone_id = Field("id", ("zone", "zoneid", "taz", "code", "name"))
    zones = StrictTable(zones_path, [zone_id], options, ("zones",), choose_point)
    _check(zones, ["id"])
    ids = zones.texts("id")
    if len(ids) > MAX_ZONES:
        raise InputError(
            f"{zones_path}: it has {len(ids):,} zones, and the limit is {MAX_ZONES:,}. Merge some."
        )
    numbers: dict[str, int] = {}
    for position, name in enumerate(ids):
        if not name or numbers.setdefault(name, position) != position:
            raise zones.error(
                position, "id", f"{quoted(name)} is empty or is there twice. Give each zone its own id."
            )
    minutes = _read_minutes(times_path, options, numbers)
    minutes = np.where(np.isnan(minutes), minutes.T, minutes)
    np.fill_diagonal(minutes, np.nan_to_num(minutes.diagonal()))
    if len(missing := np.argwhere(np.isnan(minutes))):
        one, other = (ids[number] for number in missing[0])
        raise InputError(
            f"{times_path}: there is no time between {one!r} and {other!r}. Add a row for each pair of zones;"
            f" {len(missing) // 2:,} are missing."
        )
    return ZoneTimes(*zones.places(), minutes)


def _read_minutes(path: Path, options: TableOptions, numbers: dict[str, int]) -> Floats:
    ends = [
        Field(name, tuple(word + ending for word in (name, *words) for ending in ("", "zone", "id")))
        for name, words in _ENDS.items()
    ]
    table = StrictTable(path, [*ends, _MINUTES], options, ("times", "minutes"))
    _check(table, [*_ENDS, "minutes"])
    minutes = np.full((len(numbers), len(numbers)), np.nan)
    rows = zip(
        table.texts("from"), table.texts("to"), table.numbers("minutes", 0, MAX_MINUTES, "min"), strict=True
    )
    for position, (one, other, value) in enumerate(rows):
        for end, name in zip(_ENDS, (one, other), strict=True):
            if name not in numbers:
                raise table.error(position, end, f"there is no zone {quoted(name)}. {suggest(name, numbers)}")
        known = minutes.item(numbers[one], numbers[other])
        if value is None:
            continue
        if not math.isnan(known) and known != value:
            raise table.error(position, "minutes", f"this pair already has {known:g}. Keep one row for it.")
        minutes[numbers[one], numbers[other]] = value
    return minutes


def _check(table: StrictTable, needed: list[str]) -> None:
    for name in needed:
        if name not in table.table:
            raise table.table.missing(name, f"Add a column called {name}.")
    table.check()
