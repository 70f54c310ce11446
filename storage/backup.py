"""Copy a journal while its service runs, from either store to either."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from storage import sqlite
from storage.errors import JournalError
from storage.schema import TABLES, key_of
from storage.sql import Reader, Statement, Table, insert_query, listed
from storage.stores import Store, reading


def back_up(store: Store, copy: Store) -> None:
    """`copy` is a new file or an empty database. It gets every commit so far, or nothing."""
    with reading(store) as source:
        tables = (table for name in TABLES if (table := table_in(source, name)))
        if not isinstance(copy, Path):
            from storage.postgres.filling import fill

            fill(copy, tables)
        elif isinstance(source, sqlite.FileReader):
            with _new_file(copy, store) as target:
                source.connection.backup(target)
        else:
            write_file(copy, store, tables)


def table_in(source: Reader, name: str, condition: str = "TRUE", *values: object) -> Table | None:
    """The rows that meet an SQL `condition`, in order. None if the journal's format has no such table."""
    columns = tuple(source.columns(name))
    query = f"SELECT {listed(columns)} FROM {name} WHERE {condition} ORDER BY {key_of(name)}"
    return Table(name, columns, source.rows(query, *values)) if columns else None


def write_file(copy: Path, origin: Store, tables: Iterable[Table]) -> None:
    """Make the new file `copy` a journal of these rows, which come from `origin`."""
    with _new_file(copy, origin) as target:
        sqlite.migrate(target, copy)
        sqlite.write(target, [Statement(insert_query(name, columns), rows) for name, columns, rows in tables])


@contextmanager
def _new_file(copy: Path, origin: Store) -> Iterator[sqlite3.Connection]:
    """It gets its name only once it is checked and on disk."""
    if copy.exists():
        raise JournalError(f"{copy} exists already. Name a new file.")
    with sqlite.explained(copy, "written"), TemporaryDirectory(dir=copy.parent, prefix=".backup-") as folder:
        draft = Path(folder, copy.name)
        draft.touch(0o640)
        with closing(sqlite3.connect(draft, isolation_level=None)) as target:
            yield target
            target.execute("PRAGMA journal_mode = DELETE")
            (verdict,) = target.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise JournalError(f"{origin} is damaged: {verdict}. Keep your earlier backups.")
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        draft.replace(copy)
        _sync_folder(copy.parent)


def _sync_folder(folder: Path) -> None:
    """Until then a power cut can undo the renaming. Windows and some file systems cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
