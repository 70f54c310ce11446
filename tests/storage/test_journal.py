import os
import shutil
import sqlite3
import stat
from contextlib import closing

import pytest

from storage import schema
from storage.backup import back_up
from storage.errors import JournalError
from storage.journal import open_journal
from storage.reading import read_calls, read_snapshot
from storage.records import Batch, CallRecord, Letter


def call(name, received_min=0.0, **more):
    return CallRecord(name, received_min, 50.0, 10.0, "urgent", 8.0, 0.0, True, 1, ("H1", "H2"), **more)


def batch_of(*calls, **more):
    return Batch(calls={each.id: each for each in calls}, **more)


def sql(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
async def path(tmp_path):
    async with open_journal(path := tmp_path / "odd name?#%.db") as journal:
        await journal.commit(batch_of(call("C1")))
    return path


async def test_a_call_is_read_back_as_it_was_last_written_and_text_stays_text(path):
    odd = call("'; DROP TABLE calls; --", 5.0, units=("A1",))
    async with open_journal(path) as journal:
        await journal.commit(batch_of(odd, call("C1", state="done")))
        assert journal.call(odd.id) == odd
    assert read_calls(path) == [call("C1", state="done"), odd]
    assert (read_calls(path, since_min=5), len(read_calls(path, until_min=5))) == ([odd], 1)


async def test_figures_count_only_calls_that_were_reached(path):
    async with open_journal(path) as journal:
        await journal.commit(
            batch_of(*(call(f"R{minute}", on_scene_min=minute) for minute in (4, 8, 15, 33)))
        )
        assert journal.figures(0) == (5, 4, 15, 0.75, 0.5)


async def test_a_batch_is_written_whole_or_not_at_all(path):
    async with open_journal(path) as journal:
        with pytest.raises(JournalError, match="cannot be written"):
            await journal.commit(
                batch_of(call("C2"), outbox=[Letter(1, "t", "p")], snapshot={("unit", None): "1"})
            )
        await journal.commit(Batch(snapshot={("unit", "A1"): "1"}))
        assert (journal.call("C2"), journal.unsent(), read_snapshot(path)) == (None, [], {"unit": {"A1": 1}})


async def test_every_commit_is_synced_to_disk(path):
    async with open_journal(path) as journal:
        assert await journal.writer.execute_fetchall("PRAGMA synchronous") == [(2,)]


async def test_a_second_writer_is_refused_under_any_name_for_the_file(path):
    (link := path.with_name("link.db")).symlink_to(path)
    async with open_journal(path):
        with pytest.raises(JournalError, match="in use by another service"):
            await open_journal(link).__aenter__()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda path: sql(path, "PRAGMA user_version = 99"), "schema version 99.*Upgrade"),
        (lambda path: sql(path, "PRAGMA application_id = 0"), "another program"),
        (lambda path: path.write_text("id,lat,lon\n" * 100), "not a database"),
    ],
    ids=["newer", "foreign", "text"],
)
async def test_a_file_that_is_newer_or_no_journal_is_refused_untouched(path, spoil, reason):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(JournalError, match=reason):
        await open_journal(path).__aenter__()
    with pytest.raises(JournalError, match=reason):
        read_calls(path)
    assert path.read_bytes() == before


async def test_an_older_file_is_migrated_and_a_failed_step_leaves_it_whole(path, monkeypatch):
    steps = ["ALTER TABLE calls ADD COLUMN note TEXT", "DELETE FROM calls; nonsense"]
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, *steps])
    with pytest.raises(JournalError):
        await open_journal(path).__aenter__()
    assert sql(path, "PRAGMA user_version") == [(len(schema.MIGRATIONS) - 1,)]
    assert sql(path, "SELECT id, note FROM calls") == [("C1", None)]


async def test_a_backup_of_a_running_journal_is_one_whole_file_and_overwrites_nothing(path, tmp_path):
    (tmp_path / "safe").mkdir()
    async with open_journal(path) as journal:
        await journal.commit(batch_of(call("C2")))
        back_up(path, copy := tmp_path / "safe" / "copy.db")
    assert [each.id for each in read_calls(copy)] == ["C1", "C2"]
    assert list(copy.parent.iterdir()) == [copy]
    with pytest.raises(JournalError, match="exists already"):
        back_up(path, copy)


def test_a_backup_and_its_name_are_synced_to_disk(path, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(stat.S_ISDIR(os.fstat(file).st_mode)))
    back_up(path, tmp_path / "copy.db")
    assert synced == ([False, True] if os.name == "posix" else [False])


def test_a_journal_whose_index_is_wrong_gives_no_backup(path, tmp_path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            "PRAGMA writable_schema = ON;"
            "UPDATE sqlite_master SET sql = replace(sql, '(received_min)', '(lat)') WHERE type = 'index'"
        )
    with pytest.raises(JournalError, match="is damaged"):
        back_up(path, tmp_path / "copy.db")
    assert not (tmp_path / "copy.db").exists()


async def test_a_killed_services_log_counts_for_its_journal_but_not_for_a_backup_in_its_place(path, tmp_path):
    back_up(path, restored := tmp_path / "restored.db")
    async with open_journal(path) as journal:
        await journal.commit(batch_of(call("C2")))
        shutil.copy(path, killed := tmp_path / "killed.db")
        for each in (restored, killed):
            shutil.copy(f"{path}-wal", f"{each}-wal")
    async with open_journal(killed) as journal:
        assert journal.call("C2")
    with pytest.raises(JournalError, match=r"restored.db-wal is left from .* Move it away"):
        await open_journal(restored).__aenter__()
    (tmp_path / "restored.db-wal").unlink()
    async with open_journal(restored) as journal:
        assert (journal.call("C1"), journal.call("C2")) == (call("C1"), None)


async def test_a_change_that_a_kill_cut_short_before_the_log_was_in_use_is_rolled_back(path, tmp_path):
    back_up(path, copy := tmp_path / "copy.db")
    with closing(sqlite3.connect(copy)) as connection:
        # More than the cache holds, so that the file itself is changed.
        connection.execute("PRAGMA cache_size = 1")
        connection.execute("UPDATE calls SET state = zeroblob(100000)")
        for ending in ("", "-journal"):
            shutil.copy(f"{copy}{ending}", tmp_path / f"killed.db{ending}")
    async with open_journal(tmp_path / "killed.db") as journal:
        assert journal.call("C1") == call("C1")


async def test_another_program_that_writes_to_the_journal_is_named_as_the_cause(path):
    async with open_journal(path) as journal:
        await journal.writer.execute_fetchall("PRAGMA busy_timeout = 0")
        with closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN IMMEDIATE")
            with pytest.raises(JournalError, match="Close the other program"):
                await journal.commit(batch_of(call("C2")))
