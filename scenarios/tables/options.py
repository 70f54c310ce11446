"""The scenario's `[tables]` section."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


def known_crs(name: str | None) -> str | None:
    """`name`, if it is None or a coordinate system of the Earth; else raises `ValueError`."""
    if name is None:
        return None
    import pyproj

    try:
        pyproj.Transformer.from_crs(name, "EPSG:4326")
    except pyproj.exceptions.ProjError:
        raise ValueError(
            f'{name!r} is not a coordinate system of the Earth; use a code such as "EPSG:2227"'
        ) from None
    return name


Crs = Annotated[str | None, AfterValidator(known_crs)]
_Site = Literal["id", "name", "lat", "lon", "location"]


class TableOptions(BaseModel):
    """What a file cannot always tell about itself. An option that is left out is detected."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    """The code page of files that are not Unicode, such as "cp1250"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for figures such as 1,234."""
    sheet: str | None = None
    """The sheet of a workbook, or the layer of a GeoPackage. The default is the one that has the columns, or
    the one named for the table: Stations, Hospitals, Ambulances, Demand or Calls."""
    separator: str | None = None
    """One character, or "tab"."""
    crs: Crs = None
    """The system of projected coordinates, such as "EPSG:27700"."""

    stations: dict[Literal[_Site, "capacity", "setup_min", "max_stay_min"], str] = {}
    """The header of each field that is not recognised unaided, such as `{ id = "Kennung" }`; "" leaves a
    field unread."""
    hospitals: dict[Literal[_Site, "level", "beds", "bays"], str] = {}
    """The same for the hospitals."""
    ambulances: dict[Literal["id", "name", "station", "type", "shift", "delay_min", "tracker"], str] = {}
    """The same for the ambulances."""
    demand: dict[Annotated[str, Field(pattern=r"^(lat|lon|location|weight(_.+)?)$")], str] = {}
    """The same for the demand points."""
    pairs: dict[Annotated[str, Field(pattern=r"^(from|to)_(lat|lon|location)$")], str] = {}
    """The same for the pairs of `route`."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not an encoding; use a name such as "cp1252" or "gbk"') from None
        return name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        if text is None:
            return None
        separator = _SEPARATOR_NAMES.get(text.casefold(), text)
        if len(separator) != 1 or separator.isalnum() or separator in '"\r\n':
            raise ValueError('a separator is one character, such as ";", or the word "tab"')
        return separator
