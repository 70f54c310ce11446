"""Files as the first release stored them. Never edit or remake them: later releases must open them whole."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import goldenhour
from dispatcher.live.config import Config
from storage.journal import open_journal
from tests.dispatcher.live.rig import NOON_MIN, Rig

TABLES = (
    "entries",
    "calls",
    "instructions",
    "trips",
    "answers",
    "positions",
    "sightings",
    "outbox",
    "snapshot",
)


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored")


def test_the_scenario_opens_whole_and_replays(stored):
    scenario = goldenhour.load_scenario(stored)
    assert [(each.id, each.capacity) for each in scenario.stations] == [("S1", 3), ("S2", 2), ("S3", None)]
    wards = [(each.level, each.beds, each.bays) for each in scenario.hospitals]
    assert wards == [(2, 20, 2), (1, None, None)]
    crews = [(each.advanced, each.shift, each.delay_min) for each in scenario.ambulances]
    assert crews == [(True, None, 0), (True, None, 0.5), (False, "day", 0)]
    assert scenario.settings.service.handover_min.mean_min == 15
    assert scenario.settings.live.answer_timeout_min == 4
    assert scenario.settings.history.priorities == {"1": "urgent", "2": "standard"}
    result = goldenhour.replay(scenario, calls=goldenhour.Days(7))
    assert result.overall.served == result.overall.calls > 100
    assert (set(result.by_priority), set(result.by_period)) == ({"urgent", "standard"}, {"night", "other"})


def test_the_policy_keeps_its_values(stored):
    policy = goldenhour.read_policy(stored / "policy.toml")
    assert policy.rule.name == "region-coverage"
    assert {"alpha": 5, "beta": 22, "divert": True, "move_up": False}.items() <= policy.values.items()


def test_the_plan_keeps_its_sites_numbers_and_moves(stored):
    plan = goldenhour.read_plan(stored / "plan.toml")
    scenario, deployment = goldenhour.apply_plan(goldenhour.load_scenario(stored), plan)
    assert [station.id for station in scenario.stations] == ["S1", "S2", "N1"]
    assert deployment.units.tolist() == [[1, 0, 1], [1, 2, 0]]
    assert deployment.moves[1, 0].tolist() == [[0, 0, 0], [0, 0, 1], [0, 0, 0]]


def test_the_journal_passes_its_audit(stored, cli):
    found = cli("audit", stored / "journal.db", "--scenario", stored, "--json").json
    assert (found["events"], found["decisions"], found["confirmed"]) == (20, 7, 7)


def test_the_journal_tells_how_each_unit_did(stored, cli):
    units = cli("performance", stored / "journal.db", "--json").json["units"]
    assert [list(unit.values())[:5] for unit in units[::2]] == [["A1", 1, 0, 0, 1], ["A3", 1, 1, 0, None]]
    assert cli("performance", stored / "journal.db").out.splitlines()[4].split()[:5] == [
        "A3",
        "1",
        "1",
        "0",
        "-",
    ]


def test_the_journal_reads_as_a_call_log(stored):
    history = goldenhour.read_history(stored, stored / "journal.db")
    recorded = goldenhour.replay(stored, calls=history).match.recorded
    assert (recorded.served, recorded.mean_response_min.value) == (1, pytest.approx(4))


async def test_a_service_takes_up_the_journal_where_it_ended(stored):
    rig = Rig(stored)
    rig.clock.time_min = NOON_MIN + 35
    rig.config = Config(goldenhour.load_scenario(stored), clock=rig.clock)
    await rig.restart()
    try:
        overview = rig.service.overview()
        assert (overview.rule, overview.parameters["alpha"]) == ("region-coverage", 9)
        assert {call.request.id: call.missing for call in overview.calls} == {"C3": 0, "C4": 1}
        units = [(unit.status, unit.call) for unit in overview.units]
        assert units == [("assigned", "C4"), ("to_scene", "C3"), ("out_of_service", None)]
        assert [hospital.is_open for hospital in overview.hospitals] == [True, False]
        assert rig.orders() == [("dispatch", "A1", "C4")]

        await rig.call("C1", 1)
        await rig.report("A3", "in_station")
        assert rig.states("C1") == ["done"]
        assert rig.orders()[1:] == [("dispatch", "A3", "C4")]
    finally:
        await rig.close()


def test_what_an_earlier_release_decided_otherwise_is_said_and_is_no_mismatch(stored, cli):
    """That release set a crew free when its call was cancelled at the scene, and gave it the next."""
    command = "audit", stored / "cancelled-at-the-scene.db", "--scenario", stored
    found = cli(*command, "--json").json
    assert (found["mismatches"], found["unchecked"], found["decisions"] - found["confirmed"]) == ([], [], 2)
    assert [each["journalled"][:8] for each in found["earlier_release"]][:2] == ["A1 off C", "A1 to C2"]
    assert "An earlier release decided" in cli(*command).out


async def test_the_journal_is_whole_after_its_migration(stored, cli):
    def rows():
        with closing(sqlite3.connect(stored / "journal.db")) as connection:
            return {table: connection.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES}

    assert cli("review", stored / "journal.db", "--json").json["calls"] == 0
    before = rows()
    async with open_journal(stored / "journal.db"):
        pass
    assert rows() == before | {"calls": [(*row, "", "", None) for row in before["calls"]]}
    assert cli("audit", stored / "journal.db", "--scenario", stored, "--json").json["confirmed"] == 7
