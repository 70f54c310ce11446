"""The two places that a journal can be in."""

import re
from contextlib import AbstractContextManager
from pathlib import Path

from storage import sqlite
from storage.errors import JournalError
from storage.postgres.address import Database
from storage.sql import Reader

Store = Path | Database


def store_at(name: str) -> Store:
    """The database that a `postgresql://` URL names, or else the file of that name."""
    if name.startswith(("postgresql://", "postgres://")):
        return Database.from_url(name)
    # Either may hold a password, which must not become a file's name or be shown.
    if re.match(r"[\w+]{2,}://|(.* )?(host|dbname|password)=", name):
        raise JournalError("A journal is a file, or a URL like postgresql://USER@HOST/DATABASE.")
    return Path(name)


def reading(store: Store) -> AbstractContextManager[Reader]:
    """The journal as it was at one moment, also while a service writes to it."""
    if isinstance(store, Path):
        return sqlite.reading(store)
    from storage.postgres import connection

    return connection.reading(store)
