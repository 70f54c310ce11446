"""One service at a time writes to a database: the one whose session holds an advisory lock.

Every commit goes through that session, so a service that has lost the lock can commit nothing. The server
ends a session that is silent for `SILENCE_S`, which frees the lock of a service that is frozen or cut off.
By then that service has given up, since it counts on its turn only for `LEASE_S` after each commit.
"""

import asyncio
import select
import socket
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

import psycopg
import structlog

from goldenhour_base.clock import elapsed_s
from storage.errors import JournalError, UnreachableError
from storage.postgres.address import Candidate, Database, Holder
from storage.postgres.connection import Connection, DatabaseReader, connect, explained, stored
from storage.postgres.tables import LOCK_KEY, checked_version, migrate
from storage.sql import Statement

Result = TypeVar("Result")
LEASE_S, SILENCE_S = 8.0, 10.0
_RENEW_S, _ASK_S, _LOCK_WAIT_S = 1.0, 0.2, 1.0
# A write and not a ping, so that a primary which its synchronous replica has left renews no turn.
_RENEW = "UPDATE turn SET is_cut_off = ?, renewed = now()"
_TAKE = "UPDATE turn SET holder = ?, setup = ?, is_cut_off = ?, pid = pg_backend_pid(), renewed = now()"
_RELIEVE = """SELECT pg_terminate_backend(pid, 1000) FROM turn JOIN pg_locks USING (pid)
    WHERE is_cut_off = 1 AND locktype = 'advisory' AND granted"""
_STUCK = """SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'SyncRep'
    AND query_start < now() - interval '2 s'"""
_log = structlog.get_logger()


class Turn:
    """The `Writer` of a database, from its first try for the lock until its session ends."""

    def __init__(self, database: Database) -> None:
        self._database, self._thread = database, ThreadPoolExecutor(1, "journal")
        self._session: Connection
        self._connections: list[Connection] = []
        self._sockets: list[socket.socket] = []
        self._guard, self._is_over = threading.Lock(), threading.Event()
        self._ended: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self._until_s, self._warning, self._is_cut_off = 0.0, "", False

    async def write(self, statements: Sequence[Statement]) -> None:
        await self._run(lambda: self._commit(statements), "written")

    def has_turn(self) -> bool:
        return elapsed_s() < self._until_s and not self._is_over.is_set() and not self._has_hung_up()

    async def confirm_turn(self) -> None:
        await self.write([Statement(_RENEW, [(self._is_cut_off,)])])

    def note_cut_off(self, is_cut_off: bool) -> None:
        self._is_cut_off = is_cut_off

    async def turn_ended(self) -> str:
        return await asyncio.shield(self._ended)

    async def open(self) -> None:
        """Connect, without the lock."""
        await asyncio.get_running_loop().run_in_executor(self._thread, self._open)

    async def take(self, holder: Holder) -> DatabaseReader | None:
        """Try once for the lock. With it, bring the tables up to date, and give a reader of them."""
        return await self._run(lambda: self._take(holder), "opened")

    async def other_holder(self) -> tuple[Holder | None, str | None]:
        """Who has the lock; or why that session is of no use to anybody."""
        return await self._run(self._other_holder, "read")

    async def relieve(self) -> None:
        """End the session that has the lock, if it is still cut off from the broker."""
        await self._run(self._relieve, "written")

    async def keep(self) -> None:
        """Renew the turn until it is lost. This is in the event loop, so that a stuck loop loses it."""
        try:
            while True:
                await asyncio.sleep(_RENEW_S)
                await self.confirm_turn()
        except JournalError as error:
            self.end(str(error))

    def end(self, reason: str) -> None:
        """Give up the session, and with it the lock."""
        if not self._ended.done():
            self._ended.set_result(reason)
            self._cut()
            self._thread.submit(self._close)
            self._thread.shutdown(wait=False)

    async def _run(self, work: Callable[[], Result], doing: str) -> Result:
        if self._ended.done():
            raise UnreachableError(self._ended.result())
        began_s = elapsed_s()
        try:
            with explained(self._database, doing):
                result = await asyncio.get_running_loop().run_in_executor(self._thread, work)
        except UnreachableError as error:
            late = f"{self._database} confirmed nothing for {LEASE_S:g} s, or this service was paused."
            self.end(late if elapsed_s() >= self._until_s else str(error))
            raise UnreachableError(self._ended.result()) from None
        # From before the query, since the server's count of silence cannot have begun earlier.
        self._until_s = max(self._until_s, began_s + LEASE_S)
        return result

    def _open(self) -> None:
        silence_ms = int(SILENCE_S * 1000)
        self._session = self._held(
            connect(
                self._database,
                idle_session_timeout=silence_ms,
                idle_in_transaction_session_timeout=silence_ms,
            )
        )
        self._session.add_notice_handler(self._note)
        self._until_s = elapsed_s() + LEASE_S
        threading.Thread(target=self._cut_when_late, daemon=True).start()

    def _held(self, connection: Connection) -> Connection:
        with self._guard:
            self._connections.append(connection)
            self._sockets.append(socket.socket(fileno=socket.dup(connection.fileno())))
        return connection

    def _take(self, holder: Holder) -> DatabaseReader | None:
        session = self._session
        if not session.execute(f"SELECT pg_try_advisory_lock({LOCK_KEY})").fetchall()[0][0]:
            return None
        self._require_durable_commits()
        migrate(session, self._database)
        self._commit([Statement(_TAKE, [holder])])
        # Of several hosts, the reader must use the writer's.
        host = {"host": session.info.host, "hostaddr": session.info.hostaddr, "port": str(session.info.port)}
        return DatabaseReader(
            self._database, self._held(connect(self._database, host, idle_session_timeout=0))
        )

    def _require_durable_commits(self) -> None:
        query = "SELECT current_setting('synchronous_commit'), current_setting('synchronous_standby_names')"
        level, replicas = self._session.execute(query).fetchall()[0]
        if level != "remote_apply":
            self._session.execute("SET synchronous_commit = on")
        if not replicas:
            reason = "Calls that were confirmed are lost with this server. Set synchronous_standby_names."
            _log.warning("no_synchronous_replica", journal=str(self._database), reason=reason)

    def _other_holder(self) -> tuple[Holder | None, str | None]:
        if self._session.execute(_STUCK).fetchall():
            return None, f"{self._database} waits for its synchronous replica. Start that, or do without it."
        if checked_version(self._session, self._database) == 0:
            return None, None
        query = "SELECT holder, setup, is_cut_off = 1 FROM turn"
        return Holder(*self._session.execute(query).fetchall()[0]), None

    def _relieve(self) -> None:
        # Services that log in as different users cannot end each other's sessions.
        with suppress(psycopg.errors.InsufficientPrivilege):
            self._session.execute(_RELIEVE)

    def _commit(self, statements: Sequence[Statement]) -> None:
        """Queries that are sent as one text are one transaction, and cost one round trip."""
        self._warning = ""
        with psycopg.ClientCursor(self._session) as cursor:
            texts = (
                cursor.mogrify(query.replace("?", "%s"), stored(row))
                for query, rows in statements
                for row in rows
            )
            cursor.execute(";".join(texts))
        if self._warning:
            raise psycopg.OperationalError(self._warning)

    def _note(self, notice: psycopg.errors.Diagnostic) -> None:
        """A commit whose wait for the replica is cancelled succeeds, with only a warning."""
        if notice.source_function == "SyncRepWaitForLSN":
            self._warning = notice.message_primary or "the replica has not confirmed a commit"

    def _has_hung_up(self) -> bool:
        """Where the system can tell that the server has closed the session, without reading from it."""
        if not hasattr(select, "POLLRDHUP"):
            return False
        poll = select.poll()
        poll.register(self._sockets[0], select.POLLRDHUP)
        return bool(poll.poll(0))

    def _cut_when_late(self) -> None:
        """In a thread of its own, since a look-up that gets no answer blocks the event loop."""
        while (left_s := self._until_s - elapsed_s()) > 0:
            if self._is_over.wait(left_s):
                return
        self._cut()

    def _cut(self) -> None:
        """This wakes whatever waits for an answer, in any thread."""
        self._is_over.set()
        with self._guard:
            for each in self._sockets:
                with suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)

    def _close(self) -> None:
        with self._guard:
            for connection in self._connections:
                with connection.lock:
                    connection.close()
            for each in self._sockets:
                each.close()


@asynccontextmanager
async def writing(
    database: Database, candidate: Candidate | None
) -> AsyncIterator[tuple[Turn, DatabaseReader]]:
    """Take the turn, and keep it while that is possible. Only a `candidate` waits for it."""
    turn, reader = await _wait_for_turn(database, candidate)
    keeper = asyncio.create_task(turn.keep())
    try:
        yield turn, reader
    finally:
        keeper.cancel()
        turn.end("The journal is closed.")


async def _wait_for_turn(database: Database, candidate: Candidate | None) -> tuple[Turn, DatabaseReader]:
    while True:
        turn = Turn(database)
        try:
            await turn.open()
            return turn, await _wait_for_lock(database, turn, candidate)
        except BaseException as error:
            turn.end(str(error))
            if candidate is None or not isinstance(error, UnreachableError):
                raise
            candidate.waiting(None, str(error))
        await asyncio.sleep(_ASK_S)


async def _wait_for_lock(database: Database, turn: Turn, candidate: Candidate | None) -> DatabaseReader:
    holder, began_s = candidate.holder if candidate else Holder(socket.gethostname(), ""), elapsed_s()
    while (reader := await turn.take(holder)) is None:
        if candidate:
            other, fault = await turn.other_holder()
            candidate.waiting(other, fault)
            if other and other.is_cut_off and await candidate.would_relieve():
                await turn.relieve()
                continue
        elif elapsed_s() - began_s > _LOCK_WAIT_S:
            raise JournalError(
                f"{database} is in use by another service. Stop that, or name another database."
            )
        await asyncio.sleep(_ASK_S)
    return reader
