"""Daily checkpoints, and what retention and playback do with them."""

import asyncio
from collections import Counter
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from benchmarks.rigs.live import until
from dispatcher.live.audit import audit
from dispatcher.live.retention import Retention
from dispatcher.live.review import review
from goldenhour.console.playback.days import journalled_day
from rules.policy import make_policy
from storage.errors import JournalError
from storage.reading import read_calls, read_entries
from storage.retention import prune
from tests.dispatcher.live.rig import NOON_MIN, point
from tests.storage.rows import all_rows

DAY_MIN = 1440


@pytest.fixture
async def days(rig):
    """Each of four days has a call that is over, and one that is still open at the next checkpoint."""
    await rig.open()
    for day in range(4):
        await rig.call(f"done{day}", 1, address=f"{day} Private Lane")
        await rig.report("A1", "to_scene", "at_scene", "returning", "in_station", x_km=1)
        await rig.call(f"open{day}", 19)
        await rig.report("A3", "to_scene", "at_scene")
        await rig.wait(DAY_MIN)
        await rig.wait(1)
        await rig.report("A3", "returning", "in_station")
    return rig


def confirmed(rig, store):
    result = audit(store, lambda _: rig.config.scenario)
    assert (result.mismatches, result.unchecked, result.confirmed) == ([], [], result.decisions)
    return result.confirmed


async def test_playback_of_a_day_replays_nothing_from_before_its_checkpoint(days):
    entries = [entry for _, entry in read_entries(days.path, NOON_MIN + 2.5 * DAY_MIN)]
    assert (entries[0].kind, entries[0].time_min) == ("started", NOON_MIN + 2 * DAY_MIN + 1)
    day = journalled_day(days.config.scenario, days.path, "2025-01-08", None)
    assert (set(day.recording.calls), any(day.recording.gap.values)) == ({"open1", "done2", "open2"}, False)


async def test_what_is_erased_is_gone_and_the_rest_passes_the_audit(days):
    pruned = await prune(days.journal, NOON_MIN + 2.5 * DAY_MIN)
    assert [call.id for call in read_calls(days.path)] == ["open1", "done2", "open2", "done3", "open3"]
    assert (pruned.calls, confirmed(days, days.path), review(days.path).not_compared) == (3, 9, 5)
    assert days.journal.timeline("open1")[0].text == "The request came in."
    assert await prune(days.journal, NOON_MIN + 2.5 * DAY_MIN) is None
    await days.restart()
    kept = (
        days.path.read_bytes().decode("latin-1") if isinstance(days.path, Path) else str(all_rows(days.path))
    )
    assert [f"{day} Private Lane" in kept for day in range(4)] == [False, False, True, True]


async def test_the_archives_and_the_journal_hold_each_row_once_though_pruning_is_cut_short(
    days, tmp_path, monkeypatch
):
    monkeypatch.setattr("storage.retention._ROWS_A_COMMIT", 5)
    whole, before, write = all_rows(days.path), confirmed(days, days.path), days.journal.writer.write
    (folder := tmp_path / "archives").mkdir()

    async def fail_after(statements):
        await write(statements)
        if statements[0].query.startswith("DELETE"):
            raise JournalError("The power is cut.")

    with monkeypatch.context() as cut:
        cut.setattr(days.journal.writer, "write", fail_after)
        for _ in range(3):
            with pytest.raises(JournalError):
                await prune(days.journal, NOON_MIN + 1.5 * DAY_MIN, folder)
            confirmed(days, days.path)
    for age in (1.5, 3.5):
        await prune(days.journal, NOON_MIN + age * DAY_MIN, folder)
    parts = [*sorted(folder.iterdir()), days.path]
    assert (len(parts), sum(confirmed(days, part) for part in parts)) == (3, before)
    for table, rows in whole.items():
        assert Counter(row for part in parts for row in all_rows(part)[table]) == Counter(rows)


async def test_an_erased_request_is_not_served_again_from_the_broker_but_its_id_can_be_used_again(days):
    await prune(days.journal, NOON_MIN + 2.5 * DAY_MIN)
    request, orders = {"id": "open0", "LO": point(19)}, days.orders()
    await days.publish("requests", request, is_retained=True)
    assert days.orders() == orders
    await days.publish("requests", request)
    assert days.orders() == [*orders, ("dispatch", "A3", "open0")]


async def test_a_clock_that_is_years_ahead_erases_no_more_than_a_day_too_much(days, monkeypatch):
    monkeypatch.setattr("dispatcher.live.retention._FIRST_AFTER_S", 0)
    last_min = days.journal.last_time_min()
    days.clock.time_min += 3650 * DAY_MIN
    await days.restart()
    with capture_logs() as logged:
        keeping = asyncio.create_task(Retention(3).keep(days.service, last_min))
        await until(lambda: "journal_pruned" in [line["event"] for line in logged])
    keeping.cancel()
    assert read_calls(days.path)[0].id == "open1"


async def test_a_start_with_the_clock_years_behind_makes_nothing_recent_look_old(days):
    for by_min in (-3650 * DAY_MIN, 0, 3650 * DAY_MIN):
        days.clock.time_min += by_min
        await days.restart()
    await prune(days.journal, NOON_MIN + 2.5 * DAY_MIN)
    assert confirmed(days, days.path) == 9


async def test_nothing_is_erased_if_its_archive_cannot_be_written(days, tmp_path):
    whole = all_rows(days.path)
    with pytest.raises(JournalError, match="cannot be written"):
        await prune(days.journal, NOON_MIN + 2.5 * DAY_MIN, tmp_path / "unmounted")
    assert all_rows(days.path) == whole


async def test_a_checkpoint_leaves_a_plug_in_as_it_is_and_the_audit_does_too(rig, tmp_path):
    (rule := tmp_path / "rota.py").write_text(
        "turns = []\ndef choose_unit(call, offers):\n    turns.append(1)\n    return len(turns) % 3\n"
    )
    await rig.open(make_policy(rule))
    for day in range(3):
        await rig.call(f"C{day}", 1)
        await rig.report(rig.orders()[-1][1], "at_scene", "in_station")
        await rig.wait(DAY_MIN)
    assert len({unit for _, unit, _ in rig.orders()}) == 3
    assert confirmed(rig, rig.path) == 3


def test_an_archive_needs_a_period_and_a_folder(cli, tmp_path):
    assert "needs --keep-days" in cli("serve", "shanghai", "--archive", tmp_path).err
    assert "must be a folder" in " ".join(
        cli("serve", "shanghai", "--keep-days", 9, "--archive", "none").err.split()
    )
