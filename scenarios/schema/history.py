"""The scenario's `[history]` section: how to read its call logs."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from scenarios.schema.documents import Section
from scenarios.schema.windows import TimeZone
from scenarios.tables.options import Crs

LogField = Literal[
    "id",
    "time",
    "date",
    "lat",
    "lon",
    "location",
    "priority",
    "unit",
    "dispatched",
    "en_route",
    "on_scene",
    "left_scene",
    "at_hospital",
    "available",
    "origin_lat",
    "origin_lon",
    "origin_location",
    "hospital",
    "TM",
    "HP",
    "AT",
    "AN",
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "second",
    "am_pm",
    "response_s",
    "response_min",
    "cancelled",
    "outcome",
]
"""What a column of a call log may hold."""


def _as_texts(values: object) -> object:
    """Cells are text, but TOML users will write `3`, `true`, or one value without brackets."""
    listed = values if isinstance(values, list | tuple) else [values]
    return [str(value) if isinstance(value, int | float) else value for value in listed]


_Cells = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]


class HistoryOptions(Section):
    """What a call log cannot tell about itself."""

    keep: dict[str, _Cells] = Field(default_factory=dict)
    """Only rows that have one of these values in each of these columns are read."""
    priorities: dict[str, str] = Field(default_factory=dict)
    """The log's priority codes, each with the name of one of the scenario's priorities."""
    columns: dict[LogField, str] = Field(default_factory=dict)
    """The header of each field that is not recognised unaided; "" leaves a field unread."""
    day_first: bool | None = None
    """Whether 03/04/2024 is 3 April."""
    date_format: str | None = None
    """A `strptime` pattern, such as "%y/%m/%d %H:%M". It is tried before the usual spellings."""
    timezone: TimeZone | None = None
    """The zone of times without an offset, where it is not the scenario's."""
    crs: Crs = None
    """The system of projected coordinates, such as "EPSG:2227"."""
    radius_km: float = Field(default=300, gt=0)
    """A call farther than this from the city is unusable."""
