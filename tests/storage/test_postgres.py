"""What only a database has: its URL, its login, and the turn to write."""

import asyncio
import time
from contextlib import AsyncExitStack

import pytest
from structlog.testing import capture_logs

from benchmarks.rigs.live import until
from benchmarks.standby.relay import Relay
from storage.errors import JournalError, UnreachableError
from storage.journal import open_journal
from storage.postgres.address import Candidate, Holder
from storage.reading import read_calls
from storage.records import Batch
from storage.stores import store_at
from tests.storage.rows import batch_of, call


@pytest.fixture
def _brief(monkeypatch):
    monkeypatch.setattr("storage.postgres.turn.LEASE_S", 2.0)
    monkeypatch.setattr("storage.postgres.turn.SILENCE_S", 3.5)
    monkeypatch.setattr("storage.postgres.turn._RENEW_S", 0.1)


def candidate(name, news):
    def waiting(holder, fault):
        news.append(holder.name if holder else fault)

    return Candidate(Holder(name, ""), waiting, lambda: asyncio.sleep(0, True))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:s3cret@db/journal",
        "postgresql://ann:s3cret/1@db/journal",
        "postgresql://ann:s3cret?@db/journal",
        "postgres://db/journal?password=s3cret",
        "postgresql://db/journal?s3cret",
        "postgresql+psycopg://ann:s3cret@db/journal",
        "PostgreSQL://ann:s3cret@db/journal",
        "host=db password=s3cret",
    ],
)
def test_a_password_on_the_command_line_is_refused_and_not_shown(cli, url):
    for command in (("serve", "shanghai", "--db", url), ("audit", url), ("backup", "a.db", url)):
        ended = cli(*command)
        assert (ended.code, "s3cret" in ended.out + ended.err) == (2, False)


async def test_the_password_comes_from_a_file_and_a_wrong_one_is_not_waited_on(
    postgres, tmp_path, monkeypatch
):
    postgres.sql("CREATE ROLE guarded LOGIN PASSWORD 'p@ss wörd'")
    postgres.sql("CREATE DATABASE guarded OWNER guarded")
    rules = postgres.folder / "pg_hba.conf"
    rules.write_text(f"host all guarded 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
    postgres.sql("SELECT pg_reload_conf()")
    await asyncio.sleep(0.2)
    url = f"postgresql://guarded@127.0.0.1:{postgres.port}/guarded"
    monkeypatch.setenv("GOLDENHOUR_DB_PASSWORD", "gu3ss")
    with pytest.raises(JournalError, match="GOLDENHOUR_DB_PASSWORD") as refusal:
        await open_journal(store_at(url), candidate("one", [])).__aenter__()
    assert "gu3ss" not in f"{refusal.value} {store_at(url)!r}"
    (tmp_path / "secret").write_text("p@ss wörd\n", "utf-8")
    monkeypatch.setenv("GOLDENHOUR_DB_PASSWORD_FILE", str(tmp_path / "secret"))
    async with open_journal(store_at(url)) as journal:
        await journal.commit(batch_of(call("C1")))
    assert read_calls(store_at(url)) == [call("C1")]


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("CREATE TABLE journal_format AS SELECT 99 AS version", "schema version 99.*Upgrade"),
        ("CREATE TABLE calls (caller text)", "already exists.*a database of its own"),
    ],
)
async def test_a_database_that_is_newer_or_another_programs_is_refused_untouched(
    postgres, database, query, reason
):
    postgres.sql(query, database.name)
    with pytest.raises(JournalError, match=reason):
        await open_journal(database, candidate("one", [])).__aenter__()
    assert postgres.sql("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'", database.name) == [(1,)]


async def test_a_value_that_the_database_cannot_hold_is_not_taken_for_its_failure(database):
    async with open_journal(database) as journal:
        with pytest.raises(ValueError, match="refused a value"):
            await journal.commit(batch_of(call("C1")._replace(units_needed=2**40)))
        await journal.commit(batch_of(call("C2")))


async def test_a_writer_whose_session_was_ended_commits_nothing_and_knows_at_once(postgres, database):
    async with open_journal(database) as first:
        postgres.sql(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{database.name}'"
        )
        assert not first.writer.has_turn()
        async with open_journal(database) as second:
            with pytest.raises(UnreachableError):
                await first.commit(batch_of(call("late")))
            await second.commit(batch_of(call("C1")))
    assert read_calls(database) == [call("C1")]


@pytest.mark.usefixtures("_brief")
async def test_a_writer_that_is_cut_off_gives_up_before_the_next_begins(postgres, database):
    news = []
    async with Relay(postgres.port) as link, AsyncExitStack() as stack:
        far = store_at(database.url.replace(f":{postgres.port}/", f":{link.port}/"))
        first = await stack.enter_async_context(open_journal(far, candidate("first", [])))
        waiting = asyncio.create_task(
            stack.enter_async_context(open_journal(database, candidate("second", news)))
        )
        await asyncio.sleep(3.7)
        assert (first.writer.has_turn(), set(news)) == (True, {"first"})
        link.cut()
        late = asyncio.create_task(first.commit(batch_of(call("late"))))
        await until(lambda: not first.writer.has_turn())
        assert not waiting.done()
        second = await waiting
        link.mend()
        with pytest.raises(UnreachableError, match="confirmed nothing"):
            await late
        await second.commit(batch_of(call("C1")))
    assert read_calls(database) == [call("C1")]


@pytest.mark.usefixtures("_brief")
async def test_a_writer_is_relieved_only_while_it_has_no_broker(database):
    async with AsyncExitStack() as stack:
        first = await stack.enter_async_context(open_journal(database, candidate("first", [])))
        waiting = asyncio.create_task(
            stack.enter_async_context(open_journal(database, candidate("second", [])))
        )
        await asyncio.sleep(0.5)
        assert first.writer.has_turn()
        first.writer.note_cut_off(True)
        second = await asyncio.wait_for(waiting, 20)
        assert (first.writer.has_turn(), second.writer.has_turn()) == (False, True)


@pytest.mark.usefixtures("_brief")
async def test_a_look_up_that_gets_no_answer_does_not_block_the_loop_for_ever(postgres, database):
    async with Relay(postgres.port) as link:
        far = store_at(database.url.replace(f":{postgres.port}/", f":{link.port}/"))
        async with open_journal(far) as journal:
            # The relay runs in the loop that this blocks.
            with pytest.raises(UnreachableError):
                journal.call("C1")
            assert not journal.writer.has_turn()


@pytest.mark.usefixtures("_brief")
async def test_a_stuck_loop_loses_the_turn(database):
    async with open_journal(database) as journal:
        time.sleep(2.1)  # noqa: ASYNC251
        assert not journal.writer.has_turn()
        assert "this service was paused" in await journal.writer.turn_ended()


async def test_nothing_counts_as_committed_while_the_synchronous_replica_is_away(postgres, database):
    """Even where the database is set not to wait, and when somebody cancels the wait."""
    postgres.sql(f"ALTER DATABASE {database.name} SET synchronous_commit = off")
    waits = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
    with capture_logs() as logged:
        async with open_journal(database) as journal:
            postgres.set_synchronous("absent")
            try:
                await asyncio.sleep(0.3)
                commit = asyncio.create_task(journal.commit(Batch(snapshot={("unit", "A1"): "1"})))
                await until(lambda: postgres.sql(f"SELECT pg_cancel_backend(pid) {waits}"), pause_s=0.05)
                with pytest.raises(UnreachableError, match="synchronous replication"):
                    await commit
            finally:
                postgres.set_synchronous("")
    assert "no_synchronous_replica" in [line["event"] for line in logged]


@pytest.mark.usefixtures("_brief")
async def test_while_the_replica_is_away_nobody_has_the_turn_and_the_reason_is_given(postgres, database):
    news = []
    async with AsyncExitStack() as stack:
        first = await stack.enter_async_context(open_journal(database))
        waiting = asyncio.create_task(
            stack.enter_async_context(open_journal(database, candidate("second", news)))
        )
        postgres.set_synchronous("absent")
        try:
            await first.writer.turn_ended()
            await until(lambda: "waits for its synchronous replica" in str(news))
            assert not waiting.done()
        finally:
            postgres.set_synchronous("")
        await (await waiting).commit(batch_of(call("C1")))
