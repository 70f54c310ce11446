import os
import shutil
import sqlite3
import stat
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from storage import schema
from storage.backup import back_up
from storage.errors import JournalError
from storage.journal import open_journal
from storage.reading import read_calls
from storage.stores import reading
from tests.storage.rows import batch_of, call


def sql(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture
async def path(tmp_path):
    async with open_journal(path := tmp_path / "odd name?#%.db") as journal:
        await journal.commit(batch_of(call("C1")))
    return path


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


async def test_what_another_user_left_by_reading_a_stopped_journal_does_not_keep_the_service_out(path):
    is_root = os.geteuid() == 0
    with TemporaryDirectory() as folder:
        shared = shutil.copy(path, Path(folder, "journal.db"))
        read_calls(shared)
        for ending in ("wal", "shm"):
            os.chmod(f"{shared}-{ending}", 0o444)  # noqa: PTH101
        # Root may write anything, so the service is then another user.
        if is_root:
            for own in (folder, shared):
                os.chown(own, 65534, -1)
            os.seteuid(65534)
        try:
            async with open_journal(shared) as journal:
                await journal.commit(batch_of(call("C2")))
        finally:
            if is_root:
                os.seteuid(0)
        assert len(read_calls(shared)) == 2


async def test_a_service_starts_on_a_backup_that_is_being_read_and_the_reader_is_told(path, tmp_path):
    back_up(path, copy := tmp_path / "copy.db")
    with pytest.raises(JournalError, match="A service started on"), reading(copy):
        async with open_journal(copy) as journal:
            await journal.commit(batch_of(call("C2")))
    assert len(read_calls(copy)) == 2
