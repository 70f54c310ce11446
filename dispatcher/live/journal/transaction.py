"""What the next commit will hold. Nothing in it is published or logged before it is on disk."""

from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from pydantic import BaseModel

from dispatcher.events import Event
from dispatcher.live.config import Config
from dispatcher.live.journal.codec import Started, adapter, as_json
from dispatcher.live.mqtt.topics import Channel
from dispatcher.outputs import Output
from dispatcher.state.moments import shifted
from storage.journal import Journal
from storage.records import Batch, OutboxMessage, SeenMessage

Value = TypeVar("Value")


@dataclass(frozen=True)
class Settled:
    """On the bus after an event's outputs."""

    event: Event | Started
    outputs: list[Output]
    user: str = ""


class Transaction:
    def __init__(self, config: Config, journal: Journal, numbers: Iterator[int]) -> None:
        self.config, self.journal, self._numbers = config, journal, numbers
        self.saved = journal.snapshot()
        self.batch = Batch()
        self.notes: list[dict[str, Any]] = []
        self.kept: list[Kept[Any]] = []

    def post(self, channel: Channel, message: BaseModel | str, subject: str = "") -> str:
        payload = message if isinstance(message, str) else message.model_dump_json(exclude_defaults=True)
        self.batch.outbox.append(
            OutboxMessage(next(self._numbers), self.config.topics.of(channel, subject), payload)
        )
        return payload

    def note(self, event: str, **facts: object) -> None:
        """A line for the log."""
        self.notes.append({"event": event, **facts})

    def seen_message(self, digest: str) -> SeenMessage | None:
        return self.batch.seen_messages.get(digest) or self.journal.seen_message(digest)

    def note_seen(self, digest: str, subject: str, now_min: float) -> None:
        self.batch.seen_messages[digest] = SeenMessage(digest, subject, now_min)

    def local(self, time_min: float) -> datetime:
        return datetime.fromtimestamp(round(time_min * 60), self.config.scenario.timetable.zone)

    def shift_times(self, by_min: float) -> None:
        for kept in self.kept:
            kept.update({key: shifted(value, by_min) for key, value in kept.items()})

    def take(self) -> tuple[Batch, list[dict[str, Any]]]:
        taken, self.batch, self.notes = (self.batch, self.notes), Batch(), []
        return taken


class Kept(MutableMapping[str, Value]):
    """A dictionary that is part of the snapshot. Its values are frozen, so every change passes through it.

    A value that is a float is a moment, and so is any field whose name ends in `_min`.
    """

    def __init__(self, transaction: Transaction, kind: str, value_type: type[Value]) -> None:
        self._transaction, self._kind, read = transaction, kind, adapter(value_type).validate_python  # type: ignore[arg-type]
        self._values: dict[str, Value] = {
            key: read(body) for key, body in transaction.saved.pop(kind, {}).items()
        }
        transaction.kept.append(self)

    def __getitem__(self, key: str) -> Value:
        return self._values[key]

    def __setitem__(self, key: str, value: Value) -> None:
        self._values[key], self._transaction.batch.snapshot[self._kind, key] = value, as_json(value)

    def __delitem__(self, key: str) -> None:
        del self._values[key]
        self._transaction.batch.snapshot[self._kind, key] = None

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)
