"""The scenario's `[history]` section: how to read its call logs."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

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
]


def _as_texts(values: object) -> object:
    """Cells are text, but TOML users will write `3`, `true`, or one value without brackets."""
    listed = values if isinstance(values, list | tuple) else [values]
    return [str(value) if isinstance(value, int | float) else value for value in listed]


class HistoryOptions(BaseModel):
    """What a call log cannot tell about itself."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    keep: dict[str, Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]] = {}
    """Only rows that have one of these values in each of these columns are read."""
    priorities: dict[str, str] = {}
    """The log's priority codes, each with the name of one of the scenario's priorities."""
    columns: dict[LogField, str] = {}
    """The header of each field that is not recognised unaided; "" leaves a field unread."""
    day_first: bool | None = None
    """Whether 03/04/2024 is 3 April."""
    date_format: str | None = None
    """A `strptime` pattern, for spellings that are not recognised unaided."""
    timezone: str | None = None
    """The zone of times without an offset, where it is not the scenario's."""
    crs: str | None = None
    """The system of projected coordinates, such as "EPSG:2227"."""
    radius_km: float = Field(default=300, gt=0)
    """A call farther than this from the city is unusable."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f'{name!r} is not a time zone; use a name such as "UTC" or "Europe/Oslo"'
            ) from None
        return name

    @field_validator("crs")
    @classmethod
    def _known_crs(cls, name: str | None) -> str | None:
        if name is None:
            return None
        import pyproj

        try:
            pyproj.CRS.from_user_input(name)
        except pyproj.exceptions.CRSError:
            raise ValueError(f'{name!r} is not a coordinate system; use a code such as "EPSG:2227"') from None
        return name
