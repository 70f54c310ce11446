"""Finding the header row, and the columns that are known by their very names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scenarios.tables.cells import Record
from scenarios.tables.columns.words import key, words_of

__all__ = ["Field", "Matcher", "is_data", "key", "twins"]

# A remark such as "(WGS 84)" may be dropped, but never one that changes the unit.
_REMARK = re.compile(r"[(\[](?!\s*(?:s|secs?|seconds|ms|h|hrs?|hours|rad|radians)\s*[)\]])[^)\]]*[)\]]")
_DATA = re.compile(r"\d[.,]\d{3}|\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d{6}")
_DIGIT = re.compile(r"\d")
_LONGEST, _MOST_JUDGED = 120, 100


@dataclass(frozen=True)
class Field:
    """Something that a table holds under its `name` or one of its `synonyms`, likeliest first."""

    name: str
    synonyms: tuple[str, ...] = ()
    header: str | None = None
    """The user's own choice of column, which rules out all others."""
    by_name: bool = True
    """False where the field's own name is no likely header."""
    shared: bool = False
    """Its column may serve another field as well."""

    @property
    def keys(self) -> list[str]:
        """The keys of the headers that it goes by."""
        if self.header:
            return [key(self.header)]
        return list(dict.fromkeys(map(key, [self.name, *self.synonyms] if self.by_name else self.synonyms)))


def is_data(cell: str) -> bool:
    """Whether `cell` holds a date, a time, a coordinate or a long number, as headers do not."""
    return bool(_DATA.search(cell)) and len(_DIGIT.findall(cell)) > len(cell) / 3


def _spellings(header: str) -> list[str]:
    """The keys that a header answers to, the most literal first."""
    folded = header[:200].casefold()
    return [key(folded), key(folded.lstrip("# ")), key(_REMARK.sub("", folded))]


class Matcher:
    """Matches rows against the `fields` that a reader knows by name. `titles` are its likely sheets."""

    def __init__(self, fields: Iterable[Field], titles: Iterable[str] = ()) -> None:
        self.fields = tuple(fields)
        self.titles = {key(title) for title in titles}
        self.shared = {field.name for field in self.fields if field.shared}
        self._chosen = {field.name: field.header for field in self.fields}
        self._claims: dict[str, list[tuple[int, str]]] = {}
        for field in self.fields:
            for rank, name in enumerate(field.keys):
                self._claims.setdefault(name, []).append((-1 if field.header else rank, field.name))

    def match(self, headers: Sequence[str]) -> dict[str, int]:
        """Each field's column among `headers`. A column serves one, unless the user chose it for more."""
        claims = sorted(
            (rank, literalness, header.strip() != self._chosen[name], column, name)
            for column, header in enumerate(headers)
            for literalness, spelling in enumerate(_spellings(header))
            for rank, name in self._claims.get(spelling, ())
            if spelling
        )
        columns: dict[str, int] = {}
        taken: set[int] = set()
        for rank, _, _, column, name in claims:
            if name not in columns and (rank < 0 or column not in taken):
                columns[name] = column
                taken |= set() if name in self.shared else {column}
        return columns

    def header_of(self, head: Sequence[Record]) -> tuple[int, int]:
        """The position of the header among a table's first rows, and how many of its cells are understood.

        It is about as wide as the rows below it, and has known words where they have values.
        """
        widths = [sum(bool(cell.strip()) for cell in cells) for _, cells in head]
        usual = sorted(widths[-9:])[len(widths[-9:]) // 2] if widths else 0
        ranks = []
        for position, (_, cells) in enumerate(head):
            values, named = sum(map(is_data, cells)), len(self.match(cells))
            known = max(named, 0 if values > 1 else sum(map(_is_understood, cells[:_MOST_JUDGED])))
            is_wide = widths[position] > max(usual / 2, 1) or named > 1 or known > 2
            ranks.append((is_wide, not values or known > 2, known if known > 1 else 0, known, -position))
            if values > 1 and known < 2 and any(rank[0] and rank[2] > 2 for rank in ranks):
                break
        if not any(rank[2] for rank in ranks if rank[0]):
            ranks = [(*rank[:2], width, *rank[3:]) for rank, width in zip(ranks, widths, strict=False)]
        top = max(ranks, key=lambda rank: (*rank[:3], rank[4]), default=(False, False, 0, 0, 0))
        return -top[4], top[3]


def _is_understood(cell: str) -> bool:
    words = words_of(cell) if len(cell) <= _LONGEST and not is_data(cell) else None
    return bool(words and len(words.meanings) > len(words.unknown) / 2)


def twins(headers: Sequence[str], used: Iterable[int]) -> list[tuple[int, int]]:
    """The columns in `used`, each with any other column that has the same one of `headers`."""
    keys, used = [key(header) for header in headers], set(used)
    return [
        (column, other)
        for column in sorted(used)
        for other, name in enumerate(keys)
        if name and other not in used and name == keys[column]
    ]
