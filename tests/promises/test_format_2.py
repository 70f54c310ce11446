"""A journal as release 0.2.0 stored it. Never edit or remake it: later releases must open it whole."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import goldenhour
from dispatcher.live.config import Config
from storage.journal import open_journal
from tests.dispatcher.live.rig import NOON_MIN, Rig

NEW_KINDS = {
    *("call_closed", "call_due", "unit_quiet", "unit_moved", "decisions_held", "clock_stepped"),
    *("road_closed", "road_opened", "times_learnt", "wait_ended"),
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "stored")


def select(stored, query):
    with closing(sqlite3.connect(stored / "journal.db")) as connection:
        return connection.execute(query).fetchall()


def test_it_is_of_format_2_and_holds_each_new_kind_of_entry(stored):
    assert select(stored, "PRAGMA user_version") == [(2,)]
    assert {kind for (kind,) in select(stored, "SELECT kind FROM entries")} >= NEW_KINDS
    outputs = select(stored, "SELECT json_extract(value, '$.output') FROM entries, json_each(outputs)")
    assert {("break",), ("advice",)} <= set(outputs)


async def test_it_opens_whole_and_passes_its_audit(stored, cli):
    tables = [name for (name,) in select(stored, "SELECT name FROM sqlite_master WHERE type = 'table'")]
    before = {table: select(stored, f"SELECT * FROM {table}") for table in tables}
    async with open_journal(stored / "journal.db"):
        pass
    assert {table: select(stored, f"SELECT * FROM {table}") for table in tables} == before
    found = cli("audit", stored / "journal.db", "--scenario", stored, "--json").json
    assert (found["mismatches"], found["unchecked"]) == ([], [])
    assert (found["events"], found["decisions"], found["confirmed"]) == (127, 23, 23)
    assert cli("review", stored / "journal.db", "--json").json["calls"] == 1


async def test_a_service_takes_it_up_where_it_ended(stored):
    rig = Rig(stored)
    rig.clock.time_min = NOON_MIN + 568
    rig.config = Config(goldenhour.load_scenario(stored), clock=rig.clock)
    await rig.restart()
    try:
        overview = rig.service.overview()
        calls = {call.request.id: call.request.address for call in overview.calls}
        assert calls == {"C3": "3 High St", "B2": ""}
        assert set(rig.service.worker.intake.supervisor.context.closures) == {"K2"}
        await rig.report("A1", "at_scene", "to_hospital", "at_hospital", "returning")
        assert rig.states("C3")[-1] == "done"
        assert rig.audit().mismatches == []
    finally:
        await rig.close()
