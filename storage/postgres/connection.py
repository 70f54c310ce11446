"""Connect to a journal's database, and pass values so that they come back as they would from SQLite."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.types.numeric import FloatLoader

from storage.errors import JournalError, UnreachableError
from storage.postgres.address import Database
from storage.postgres.tables import checked_version

Connection = psycopg.Connection[Any]
_DEFAULTS = {
    "application_name": "goldenhour",
    "target_session_attrs": "primary",
    "connect_timeout": "2",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
}
_SETTINGS = {"extra_float_digits": 3, "tcp_keepalives_idle": 60, "idle_in_transaction_session_timeout": 0}
_ROWS_A_FETCH = 2000
# A connection that fails has no error code, only the server's words.
_REFUSED_LOGIN = re.compile(r"password|authentication failed|does not exist|pg_hba\.conf|permission denied")
# PostgreSQL's text cannot hold NUL, which a caller's notes can. U+FFFF, which is no character, escapes it.
_ESCAPE = "\uffff"


def connect(database: Database, host: dict[str, str] | None = None, **settings: int) -> Connection:
    """A connection that commits each query. `host` overrides the URL's, and `settings` are the server's."""
    parts: dict[str, Any] = _DEFAULTS | conninfo_to_dict(database.url) | (host or {})
    options = (f"-c {name}={value}" for name, value in (_SETTINGS | settings).items())
    parts |= {"options": " ".join([parts.get("options", ""), *options]), "client_encoding": "UTF8"}
    try:
        connection = psycopg.connect(autocommit=True, password=database.password, **parts)
    except psycopg.Error as error:
        reason = f"{database} cannot be opened: {_first_line(error)}."
        if _REFUSED_LOGIN.search(str(error)):
            raise JournalError(f"{reason} Check the URL, and GOLDENHOUR_DB_PASSWORD.") from None
        raise UnreachableError(f"{reason} Check that PostgreSQL 14 or newer runs there as primary.") from None
    connection.adapters.register_loader("numeric", FloatLoader)
    return connection


@contextmanager
def explained(database: Database, doing: str) -> Iterator[None]:
    """Raise a fault of the database as a `JournalError`, which says that it cannot be `doing`."""
    try:
        yield
    except (psycopg.DataError, psycopg.errors.ProgramLimitExceeded) as error:
        # The value is at fault and not the store, so trying it again would hold up all that follows.
        raise ValueError(f"{database} refused a value: {_first_line(error)}.") from None
    except psycopg.Error as error:
        reason = f"{database} cannot be {doing}: {_first_line(error)}."
        if isinstance(error, psycopg.OperationalError | psycopg.InternalError | psycopg.InterfaceError):
            raise UnreachableError(f"{reason} Check the server, its free space and the network.") from None
        raise JournalError(f"{reason} Give Goldenhour a database of its own, which its user owns.") from None


def stored(values: Sequence[Any]) -> list[Any]:
    """A row's values as the database is to keep them."""
    return [_stored(value) for value in values]


class DatabaseReader:
    """The `Reader` of a database. Within a transaction, it fetches a long result in parts."""

    def __init__(self, database: Database, connection: Connection) -> None:
        self._database, self._connection, self._numbers = database, connection, itertools.count()

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        with explained(self._database, "read"), self._cursor() as cursor:
            cursor.execute(query.replace("?", "%s"), stored(values))
            while rows := cursor.fetchmany(_ROWS_A_FETCH):
                yield from (tuple(map(_restored, row)) for row in rows)

    def columns(self, table: str) -> list[str]:
        query = """SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(?)
            AND attnum > 0 AND NOT attisdropped AND attname != 'rowid' ORDER BY attnum"""
        return [name for (name,) in self.rows(query, table)]

    def _cursor(self) -> psycopg.Cursor[Any]:
        if self._connection.autocommit:
            return self._connection.cursor()
        return self._connection.cursor(f"rows_{next(self._numbers)}")


@contextmanager
def reading(database: Database) -> Iterator[DatabaseReader]:
    """The journal as it was at one moment, also while a service writes to it."""
    with explained(database, "read"), closing(connect(database)) as connection:
        connection.autocommit, connection.read_only = False, True
        connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        if checked_version(connection, database) == 0:
            raise JournalError(f"{database} holds no journal. Name the one that `serve` was given as --db.")
        yield DatabaseReader(database, connection)


def _stored(value: Any) -> Any:
    if isinstance(value, str):
        return value.replace(_ESCAPE, f"{_ESCAPE}1").replace("\0", f"{_ESCAPE}0")
    if isinstance(value, bool):
        return int(value)
    return None if value != value else value  # SQLite has no NaN.


def _restored(value: Any) -> Any:
    if isinstance(value, str) and _ESCAPE in value:
        return value.replace(f"{_ESCAPE}0", "\0").replace(f"{_ESCAPE}1", _ESCAPE)
    return value


def _first_line(error: psycopg.Error) -> str:
    """The others may quote a row, and with it a patient's address."""
    return " ".join(str(error).partition("\n")[0].split()).rstrip(".")
