"""What holds of a journal in either store."""

import math
import random
import shutil
from pathlib import Path

import pytest

from storage.backup import back_up
from storage.errors import JournalError
from storage.journal import open_journal
from storage.reading import read_calls, read_entries, read_performance, read_snapshot, search_ended_calls
from storage.records import Answer, Batch, Entry, OutboxMessage, Trip
from tests.storage.rows import all_rows, batch_of, call

FORMAT_1 = Path(__file__).parents[1] / "promises" / "format-1" / "journal.db"


@pytest.fixture
async def journal(store):
    async with open_journal(store) as journal:
        await journal.commit(batch_of(call("C1")))
        yield journal


async def test_a_call_is_read_back_as_it_was_last_written_and_text_stays_text(journal, store):
    odd = call("'; DROP TABLE calls; --", 5.0, units=("A1",))
    await journal.commit(batch_of(odd, call("C1", state="done")))
    assert journal.call(odd.id) == odd
    assert read_calls(store) == [call("C1", state="done"), odd]
    assert (read_calls(store, since_min=5), len(read_calls(store, until_min=5))) == ([odd], 1)


async def test_any_text_and_any_number_come_back_exactly(journal, store):
    rng, pieces = (
        random.Random(1),
        ["\0", "\uffff", "0", "1", "'", "\\", "%s", "%", "?", "$1", "é", "🚑", "\n", ";"],
    )
    calls = [
        call(
            f"R{n}",
            n + rng.random(),
            notes="".join(rng.choices(pieces, k=8)),
            due_min=-math.exp(rng.uniform(-99, 99)),
        )
        for n in range(1, 300)
    ]
    await journal.commit(batch_of(*calls, call("C1", due_min=math.inf, closed_min=math.nan)))
    assert read_calls(store) == [call("C1", due_min=math.inf), *calls]


async def test_figures_count_only_calls_that_were_reached(journal):
    await journal.commit(batch_of(*(call(f"R{minute}", on_scene_min=minute) for minute in (4, 8, 15, 33))))
    assert (journal.figures(0), journal.figures(1)) == ((5, 4, 15, 0.75, 0.5), (0, 0, None, None, None))


async def test_performance_and_the_search_of_ended_calls(journal, store):
    answers = [
        Answer("a2", "C1", 0, 3, "silent"),
        *(Answer("B1", "C1", 1, end, "accepted") for end in (2, 4)),
    ]
    trips = [Trip("B1", "C1", "scene", 0, 0, 0, 0, True, 0, 5, 7)]
    ended = [call(f"E{n}", n, closed_min=9, address=f"{n} ÖLSTRASSE") for n in range(3)]
    await journal.commit(batch_of(*ended, answers=answers, trips=trips))
    assert read_performance(store) == [("B1", 2, 0, 0, 2, 2), ("a2", 1, 0, 1, None, None)]
    assert search_ended_calls(store, "ölstraße", 0, 2) == [ended[2], ended[1]]


async def test_a_batch_is_written_whole_or_not_at_all(journal, store):
    with pytest.raises(JournalError, match="cannot be written"):
        await journal.commit(
            batch_of(call("C2"), outbox=[OutboxMessage(1, "t", "p")], snapshot={("unit", None): "1"})
        )
    await journal.commit(Batch(snapshot={("unit", "A1"): "1"}))
    assert (journal.call("C2"), journal.unsent(), read_snapshot(store)) == (None, [], {"unit": {"A1": 1}})


async def test_a_second_writer_is_refused_and_so_is_a_copy_onto_a_journal(journal, store, tmp_path):
    with pytest.raises(JournalError, match="in use by another service"):
        await open_journal(store).__aenter__()
    back_up(store, tmp_path / "copy.db")
    with pytest.raises(JournalError, match="already"):
        back_up(tmp_path / "copy.db", store)


def test_a_journal_that_is_not_there_is_named(store):
    with pytest.raises(JournalError, match="was given as --db"):
        read_calls(store)


async def test_a_journal_of_format_1_goes_to_a_database_and_back_whole(database, tmp_path, cli):
    old, migrated, back = (tmp_path / name for name in ("old.db", "migrated.db", "back.db"))
    shutil.copy(FORMAT_1, old)
    shutil.copy(FORMAT_1, migrated)
    async with open_journal(migrated):
        pass
    assert [cli("backup", *ends).code for ends in ((old, database.url), (database.url, back))] == [0, 0]
    assert all_rows(migrated) == all_rows(database) == all_rows(back)
    for command in (("audit", "--scenario", FORMAT_1.parent), ("review",), ("performance",)):
        assert cli(*command, database.url, "--json").json == cli(*command, old, "--json").json
    async with open_journal(database) as journal:
        await journal.commit(Batch(entries=[Entry(0, "later", "", "{}", "[]")]))
    assert [number for number, _ in read_entries(database)] == list(
        range(1, len(all_rows(back)["entries"]) + 2)
    )
