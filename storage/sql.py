"""What both stores offer. Queries are in the SQL that they share, with `?` for each value."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol


class Statement(NamedTuple):
    """A query, to be run once for each of its rows of values."""

    query: str
    rows: Iterable[Sequence[Any]]


class Table(NamedTuple):
    """Rows on their way from one journal to another."""

    name: str
    columns: tuple[str, ...]
    rows: Iterable[Sequence[Any]]


class Reader(Protocol):
    """A connection that reads. Its faults are raised as `JournalError`."""

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        """The query's result, a tuple a row."""

    def columns(self, table: str) -> list[str]:
        """A table's columns in order; none if the journal's format has no such table."""


class Writer(Protocol):
    """The one connection that writes. Its faults are raised as `JournalError`."""

    async def write(self, statements: Sequence[Statement]) -> None:
        """Run the statements as one transaction, which is on disk when this returns."""

    def has_turn(self) -> bool:
        """Whether no other service can be the writer now. It asks nothing of the store."""

    async def confirm_turn(self) -> None:
        """Ask the store whether this is still the writer, and raise `JournalError` if not."""

    def note_cut_off(self, is_cut_off: bool) -> None:
        """While it is cut off from its broker, a standby that is not may take the turn."""

    async def turn_ended(self) -> str:
        """Wait until this is no longer the writer, and say why."""


def listed(columns: Iterable[str]) -> str:
    """Column names for a query. They are quoted, as `user` means something else to PostgreSQL."""
    return ", ".join(f'"{name}"' for name in columns)


@cache
def insert_query(table: str, columns: tuple[str, ...], key: tuple[str, ...] = ()) -> str:
    """The query that adds a row. With the columns of a `key`, a row that is there already is updated."""
    query = f"INSERT INTO {table} ({listed(columns)}) VALUES ({', '.join('?' * len(columns))})"
    changes = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in key)
    return f"{query} ON CONFLICT ({listed(key)}) DO UPDATE SET {changes}" if key else query
