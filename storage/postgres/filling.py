"""Fill an empty database with the rows of another journal."""

from collections.abc import Iterable
from contextlib import closing

from storage.errors import JournalError
from storage.postgres.address import Database
from storage.postgres.connection import connect, explained, stored
from storage.postgres.tables import LOCK_KEY, checked_version, migrate
from storage.sql import Table, listed


def fill(database: Database, tables: Iterable[Table]) -> None:
    """In one transaction, so the journal appears whole or not at all."""
    with explained(database, "written"), closing(connect(database)) as connection, connection.transaction():
        is_free = connection.execute(f"SELECT pg_try_advisory_xact_lock({LOCK_KEY})").fetchall()[0][0]
        if not is_free or checked_version(connection, database):
            raise JournalError(f"{database} holds a journal already. Name an empty database.")
        connection.execute("SET LOCAL synchronous_commit = on")
        migrate(connection, database)
        for name, columns, rows in tables:
            with connection.cursor().copy(f"COPY {name} ({listed(columns)}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(stored(row))
            if "number" in columns:
                counter = f"pg_get_serial_sequence('{name}', 'number')"
                connection.execute(f"SELECT setval({counter}, max(number)) FROM {name}")
            connection.execute(f"ANALYZE {name}")
