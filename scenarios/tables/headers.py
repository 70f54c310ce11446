"""Finding the header row, and which of its columns holds which field."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from scenarios.tables.cells import Record

# A remark such as "(WGS 84)" may be dropped, but never one that changes the unit.
_REMARK = re.compile(r"[(\[](?!\s*(?:s|secs?|seconds|ms|h|hrs?|hours|rad|radians)\s*[)\]])[^)\]]*[)\]]")
_NEMSIS_CODE = re.compile(r"\be[a-z]+[._ ]?\d\d(?!\d)")


@dataclass(frozen=True)
class Field:
    """Something that a table may hold, and the headers that it goes by, likeliest first."""

    name: str
    synonyms: tuple[str, ...] = ()
    header: str | None = None
    """The user's own choice of column, which rules out all others."""
    by_name: bool = True
    """False where the field's own name is not the likeliest header."""
    shared: bool = False
    """Its column may serve another field as well."""

    @cached_property
    def keys(self) -> list[str]:
        if self.header:
            return [key(self.header)]
        return list(dict.fromkeys(map(key, [self.name, *self.synonyms] if self.by_name else self.synonyms)))


@lru_cache(maxsize=2**14)
def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("#", "no"))
    return "".join(filter(str.isalnum, plain))


def spellings(header: str) -> list[str]:
    """The keys that a header answers to, the most literal first."""
    folded = header[:200].casefold()
    keys = [key(folded), key(folded.lstrip("# ")), key(_REMARK.sub("", folded))]
    return keys + [key(code) for code in _NEMSIS_CODE.findall(folded)]


@lru_cache(maxsize=16)
def _claims(fields: tuple[Field, ...]) -> Mapping[str, list[tuple[int, str]]]:
    """By key, the fields that go by it, with its rank. A table's fields have thousands of synonyms."""
    claims: dict[str, list[tuple[int, str]]] = {}
    for field in fields:
        for rank, name in enumerate(field.keys):
            claims.setdefault(name, []).append((-1 if field.header else rank, field.name))
    return claims


class Matcher:
    """Matches rows against the fields that a reader wants."""

    def __init__(self, fields: Iterable[Field], titles: Iterable[str] = ()) -> None:
        self.fields = tuple(fields)
        self.titles = {key(title) for title in titles}
        self._claims = _claims(self.fields)
        self._shared = {field.name for field in self.fields if field.shared}
        self._chosen = {field.name: field.header for field in self.fields}

    def match(self, headers: Sequence[str]) -> dict[str, int]:
        """Each field's column. A column serves one field, unless the user chose it for several."""
        claims = sorted(
            (rank, literalness, header.strip() != self._chosen[name], column, name)
            for column, header in enumerate(headers)
            for literalness, spelling in enumerate(spellings(header))
            for rank, name in self._claims.get(spelling, ())
            if spelling
        )
        columns: dict[str, int] = {}
        taken: set[int] = set()
        for rank, _, _, column, name in claims:
            if name not in columns and (rank < 0 or column not in taken):
                columns[name] = column
                taken |= set() if name in self._shared else {column}
        return columns

    def header_of(self, head: Sequence[Record]) -> tuple[int, int]:
        """The position of the row that names the most fields, and how many it names."""
        counts = [len(self.match(cells)) for _, cells in head]
        if max(counts, default=0) < 2:
            widths = [sum(bool(cell.strip()) for cell in cells) for _, cells in head]
            if widths and max(widths) > 1:
                widest = widths.index(max(widths))
                return widest, counts[widest]
        return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def twins(headers: Sequence[str], columns: Mapping[str, int]) -> list[tuple[int, int]]:
    """Columns in use, each with any other column of the same name."""
    keys = [key(header) for header in headers]
    return [
        (used, other)
        for used in columns.values()
        for other, name in enumerate(keys)
        if other not in columns.values() and name == keys[used]
    ]
