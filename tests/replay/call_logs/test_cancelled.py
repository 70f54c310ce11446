"""Jobs that were cancelled after the unit set out."""

import asyncio
from zoneinfo import ZoneInfo

import numpy as np

from replay.call_logs import read_call_log
from replay.call_logs.durations import recorded_durations
from replay.call_logs.journal import read_journal
from storage.journal import open_journal
from storage.records import Batch, CallRecord


def read(tmp_path, *lines):
    text = "\n".join(lines).replace("@", "2024-01-15 11:")
    (tmp_path / "calls.csv").write_text(text + "\n")
    return read_call_log(tmp_path / "calls.csv", ZoneInfo("UTC"), [])


def test_a_call_is_released_with_its_last_unit_if_none_arrived(tmp_path):
    log = read(
        tmp_path,
        "id,unit,time,dispatched,on_scene,available,lat,lon",
        "A,M1,@00,@01,,@03,59.9,10.7",
        "A,M2,@00,@03,,@06,59.9,10.7",
        "B,M1,@10,@11,,@13,59.8,10.7",
        "B,M2,@10,@11,@20,@40,59.8,10.7",
        "C,M1,@20,@21,,@59,59.7,10.7",
    )
    np.testing.assert_equal(log.released_min - log.received_min, [6, np.nan, np.nan])
    np.testing.assert_equal(
        log.jobs.released_min - log.received_min[log.jobs.call], [3, 6, np.nan, 3, np.nan]
    )


def test_a_journal_tells_of_every_cancelled_job_however_long_it_took(tmp_path):
    def record(name, at, **outcome):
        return CallRecord(name, at, 59.9, 10.7, "high", 8, 0, False, 1, (), units=("M1",), **outcome)

    calls = [
        record("A", 100, state="cancelled", dispatched_min=101, closed_min=130),
        record("B", 200, state="cancelled", dispatched_min=201, on_scene_min=208, closed_min=211),
        record("C", 300, state="done", dispatched_min=301, closed_min=305),
    ]

    async def write():
        async with open_journal(tmp_path / "live.db") as journal:
            await journal.commit(Batch(calls={call.id: call for call in calls}))

    asyncio.run(write())
    log = read_journal(tmp_path / "live.db", ["high"])
    np.testing.assert_equal(log.released_min, [130, 211, np.nan])
    durations = recorded_durations(log)
    np.testing.assert_equal([durations.on_scene_min[:2], durations.transported[:2]], [[0, 3], [0, 0]])


def test_an_outcome_or_a_time_of_cancelling_tells_of_a_long_cancelled_job(tmp_path):
    log = read(
        tmp_path,
        "id,time,on_scene,available,Time Cancelled,Disposition,lat,lon",
        "A,@00,,@40,,Cancelled en route,59.9,10.7",
        "B,@01,,,@31,,59.8,10.7",
        "C,@02,,@42,,Not cancelled,59.7,10.7",
        "D,@03,@10,@43,,Treated,59.6,10.7",
    )
    np.testing.assert_equal(log.released_min - log.received_min, [40, 30, np.nan, np.nan])
