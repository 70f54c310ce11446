"""The scenario's `[tables]` section."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, field_validator

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


class TableOptions(BaseModel):
    """What a file cannot always tell about itself. An option that is left out is detected."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    """The code page of files that are not Unicode."""
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    separator: str | None = None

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
