"""Which database holds a journal, and who asks to write to it."""

import os
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

from storage.errors import JournalError

_FORM = "postgresql://USER@HOST/DATABASE"


@dataclass(frozen=True)
class Database:
    """A PostgreSQL database. It prints as its URL without the options."""

    url: str
    name: str
    password: str | None = field(default=None, repr=False)
    """None leaves it to libpq, which reads PGPASSWORD and ~/.pgpass."""

    def __str__(self) -> str:
        return self.url.partition("?")[0]

    @classmethod
    def from_url(cls, url: str) -> Self:
        """`url` is libpq's, and may list several hosts. One that is refused is never shown."""
        try:
            from psycopg import Error
            from psycopg.conninfo import conninfo_to_dict
        except ImportError:
            raise JournalError(
                "PostgreSQL needs the extra `postgres`. In Goldenhour's folder, run pip install '.[postgres]'"
            ) from None
        try:
            parts = conninfo_to_dict(url)
        except (Error, UnicodeError):
            raise JournalError(f"The database's URL cannot be read. Write it like {_FORM}.") from None
        # By the text too, since libpq takes a password with a slash in it for a port and a name.
        before_host = url.partition("://")[2].partition("?user=")[0].rpartition("@")[0]
        if "password" in parts or "sslpassword" in parts or ":" in before_host:
            raise JournalError(
                "The database's URL holds a password, which others can see."
                " Set GOLDENHOUR_DB_PASSWORD or GOLDENHOUR_DB_PASSWORD_FILE instead."
            )
        return cls(url, str(parts.get("dbname") or "goldenhour"), _password())


class Holder(NamedTuple):
    """A service, as the others on its database see it."""

    name: str
    setup: str
    """The options that the services on one database should share."""
    is_cut_off: bool = False
    """It has the turn, but cannot reach the broker."""


class Candidate(NamedTuple):
    """A service that waits for its turn to write."""

    holder: Holder
    waiting: Callable[[Holder | None, str | None], None]
    """Called at each try that fails: with who has the turn, or else with why nobody can take it."""
    would_relieve: Callable[[], Awaitable[bool]]
    """Asked at each try while the holder is cut off. If so, that one's turn is ended."""


def _password() -> str | None:
    if not (file := os.environ.get("GOLDENHOUR_DB_PASSWORD_FILE")):
        return os.environ.get("GOLDENHOUR_DB_PASSWORD")
    try:
        return Path(file).read_text(encoding="utf-8").rstrip("\r\n")
    except (OSError, UnicodeError):
        raise JournalError(
            "GOLDENHOUR_DB_PASSWORD_FILE names no text file that can be read. Check it."
        ) from None
