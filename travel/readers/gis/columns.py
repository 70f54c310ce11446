"""Put the attribute columns of a GIS layer in the terms of OpenStreetMap tags."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from numpy.typing import NDArray

from goldenhour_base.errors import InputError, suggest
from travel.readers import tags
from travel.readers.maxspeed import KMH_PER_MPH
from travel.readers.options import GisOptions

NO_HIGHWAY = "lines with no highway tag, left out"
ASSUMED_KMH = "speed columns with no unit, taken as km/h (set speed_unit to be sure)"

# Compared without case or punctuation, the likeliest first.
_USUAL_NAMES = {
    "highway": ("highway", "fclass", "roadclass", "roadtype", "class"),
    "maxspeed": (
        *("speedkph", "speedkmh", "speedmph", "maxspeed", "speedlimit", "speedlim", "spdlimit", "spdlim"),
        *("postedspeed", "speed", "kph", "kmh", "mph"),
    ),
    "oneway": ("oneway", "onewaydir", "onewaycode"),
}
# GDAL and QGIS put most OpenStreetMap tags in this one column, as "key"=>"value" pairs.
_OTHER_TAGS = "other_tags"
_PAIR = re.compile(r'"([^"]*)"=>"((?:[^"\\]|\\.)*)"')
_GEOFABRIK_CLASSES = {"unknown": "", **{f"track_grade{grade}": "track" for grade in range(1, 6)}}
_ONEWAY_SPELLINGS = {
    **dict.fromkeys(("f", "ft", "y", "forward"), "yes"),
    **dict.fromkeys(("t", "tf", "backward"), "-1"),
    **dict.fromkeys(("b", "n", "both", "two-way", "twoway"), "no"),
}


def choose_columns(fields: Sequence[str], options: GisOptions) -> dict[str, str]:
    """The column that holds each tag."""
    by_plain = {_plain(name): name for name in fields}
    chosen = {
        key: by_plain[_plain(key)] for key in sorted({*tags.KEYS, _OTHER_TAGS}) if _plain(key) in by_plain
    }
    # A shapefile cuts names to ten letters.
    if "motorvehi" in by_plain:
        chosen["motor_vehicle"] = by_plain["motorvehi"]
    for key, option in (
        ("highway", "class_column"),
        ("maxspeed", "speed_column"),
        ("oneway", "oneway_column"),
    ):
        named: str | None = getattr(options, option)
        if named and named in fields:
            chosen[key] = named
        elif found := [
            name for name in ([_plain(named)] if named else _USUAL_NAMES[key]) if name in by_plain
        ]:
            chosen[key] = by_plain[found[0]]
        elif named:
            raise InputError(
                f"`{option}` is {named!r}, but there is no such column. {suggest(named, fields)}"
            )
    return chosen


def speed_unit_kmh(column: str | None, options: GisOptions, in_feet: bool, notes: Counter[str]) -> float:
    """What a bare number in the speed column is worth."""
    name = _plain(column or "maxspeed")
    if options.speed_unit or "mph" in name.replace("kmph", ""):
        return 1.0 if options.speed_unit == "kmh" else KMH_PER_MPH
    if name != "maxspeed" and not re.search("kph|kmp?h", name):
        if in_feet:
            raise InputError(
                f'the map is drawn in feet, so {column!r} may be in mph. Set `speed_unit` to "mph" or "kmh".'
            )
        notes[ASSUMED_KMH] += 1
    return 1.0


def road_uses(columns: Mapping[str, NDArray[Any]], count: int, unit_kmh: float) -> list[tags.RoadUse]:
    """How each of `count` features may be driven. `columns` is keyed by tag."""
    if not columns:
        return [tags.interpret({})] * count
    texts = {key: _texts(column) for key, column in columns.items()}
    spellings = _oneway_spellings({text.casefold() for text in set(texts.get("oneway", ()))})

    @lru_cache(maxsize=8192)
    def use_of(row: tuple[str, ...]) -> tags.RoadUse:
        return _interpret(dict(zip(texts, row, strict=True)), spellings, unit_kmh)

    return [use_of(row) for row in zip(*texts.values(), strict=True)]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _texts(column: NDArray[Any]) -> list[str]:
    return [_text(value) for value in column.tolist()]


def _text(value: object) -> str:
    if isinstance(value, float):
        # A column of whole numbers or booleans arrives as floats once it has an empty cell.
        return str(value).removesuffix(".0").replace("nan", "")
    return "" if value is None else str(value).strip()


def _oneway_spellings(values: set[str]) -> dict[str, str]:
    """A letter's meaning depends on the other values of its column."""
    if values == {"t", "f"}:
        raise InputError(
            "the one-way column holds only T and F, which may be true and false or two directions. "
            "Write yes and no, or FT and TF, or set `oneway_column` to another column."
        )
    # In Esri's scheme a two-way road is blank or B, and N closes the road.
    if values & {"ft", "tf"} and values & {"", "b"}:
        return _ONEWAY_SPELLINGS | {"n": "closed"}
    return _ONEWAY_SPELLINGS


def _interpret(row: dict[str, str], spellings: Mapping[str, str], unit_kmh: float) -> tags.RoadUse:
    if _OTHER_TAGS in row:
        row = dict(_PAIR.findall(row.pop(_OTHER_TAGS))) | {key: text for key, text in row.items() if text}
        if "highway" not in row:
            return tags.RoadUse(notes=(NO_HIGHWAY,))
    road_class, oneway = row.get("highway", ""), row.get("oneway", "")
    row["highway"] = _GEOFABRIK_CLASSES.get(road_class, road_class)
    row["oneway"] = spellings.get(oneway.casefold(), oneway)
    if row["oneway"] == "closed":
        return tags.RoadUse(notes=(tags.CLOSED,))
    # Geofabrik and many cities write 0 for a limit that is not known.
    if row.get("maxspeed") == "0":
        del row["maxspeed"]
    return tags.interpret(row, unit_kmh)
