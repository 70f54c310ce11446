"""The one writer of a journal."""

import json
from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from pathlib import Path
from typing import Any

from storage import sqlite
from storage.postgres.address import Candidate
from storage.reading import Figures, call_in, figures_since, snapshot_in
from storage.records import Batch, CallRecord, OutboxMessage, SeenMessage, TimelineEntry
from storage.sql import Reader, Statement, Writer, insert_query, listed
from storage.stores import Store

_ONLY_ADDED_TO = ("entries", "instructions", "trips", "answers", "positions", "timeline", "advice", "outbox")
_KEEP_PART = insert_query("snapshot", ("kind", "id", "body"), ("kind", "id"))


class Journal:
    """Look-ups go by an index and never wait for the writer, so they are plain calls."""

    def __init__(self, path: Store, writer: Writer, reader: Reader) -> None:
        self.path, self.writer, self._reader = path, writer, reader

    async def commit(self, batch: Batch) -> None:
        """When this returns the batch is on disk. If it raises, read the journal to learn what is."""
        await self.writer.write(list(_statements(batch)))

    def call(self, call_id: str) -> CallRecord | None:
        return call_in(self._reader, call_id)

    def timeline(self, call_id: str) -> list[TimelineEntry]:
        query = f"SELECT {listed(TimelineEntry._fields)} FROM timeline WHERE call = ? ORDER BY rowid"
        return list(map(TimelineEntry._make, self._rows(query, call_id)))

    def last_time_min(self) -> float:
        """Of the last event; 0 if there is none."""
        rows = self._rows("SELECT time_min FROM entries ORDER BY number DESC LIMIT 1")
        return float(rows[0][0]) if rows else 0.0

    def seen_message(self, digest: str) -> SeenMessage | None:
        rows = self._rows("SELECT digest, subject, time_min FROM sightings WHERE digest = ?", digest)
        return SeenMessage(*rows[0]) if rows else None

    def unsent(self) -> list[OutboxMessage]:
        return [
            OutboxMessage(*row) for row in self._rows("SELECT number, topic, payload FROM outbox ORDER BY 1")
        ]

    def snapshot(self) -> defaultdict[str, dict[str, Any]]:
        return snapshot_in(self._reader)

    def figures(self, since_min: float) -> Figures:
        return figures_since(self._reader, since_min)

    def _rows(self, query: str, *values: object) -> list[Any]:
        return list(self._reader.rows(query, *values))


@asynccontextmanager
async def open_journal(store: Store, candidate: Candidate | None = None) -> AsyncIterator[Journal]:
    """Create the journal or bring it up to date, and become its writer.

    A second writer is refused. With a `candidate`, the second writer of a database waits for its turn.
    """
    opening: AbstractAsyncContextManager[tuple[Writer, Reader]]
    if isinstance(store, Path):
        opening = sqlite.writing(store)
    else:
        from storage.postgres.turn import writing

        opening = writing(store, candidate)
    async with opening as (writer, reader):
        yield Journal(store, writer, reader)


def _statements(batch: Batch) -> Iterator[Statement]:
    for table in _ONLY_ADDED_TO:
        yield from _insert(table, getattr(batch, table))
    yield from _insert("sightings", batch.seen_messages.values(), "digest")
    yield from _insert("calls", [_call_row(call) for call in batch.calls.values()], "id")
    if removed := [key for key, body in batch.snapshot.items() if body is None]:
        yield Statement("DELETE FROM snapshot WHERE kind = ? AND id = ?", removed)
    if kept := [(*key, body) for key, body in batch.snapshot.items() if body is not None]:
        yield Statement(_KEEP_PART, kept)
    if batch.sent_up_to:
        yield Statement("DELETE FROM outbox WHERE number <= ?", [(batch.sent_up_to,)])


def _call_row(call: Any) -> Any:
    return call._replace(hospitals=json.dumps(call.hospitals), units=json.dumps(call.units))


def _insert(table: str, rows: Collection[Any], *key: str) -> Iterator[Statement]:
    if rows:
        yield Statement(insert_query(table, next(iter(rows))._fields, key), rows)
