"""What the service makes of a console's requests, and what it draws for it."""

import numpy as np
import pytest

from goldenhour.console.actions import MOST_ACTIONS
from goldenhour.console.cover import Cover
from tests.goldenhour.console.rig import TOWN, point, serving
from tests.towns import town


async def test_of_two_dispatchers_who_saw_one_proposal_only_the_first_sends_a_unit(tmp_path):
    async with serving(tmp_path, advises=True) as rig:
        await rig.call("C1")
        seen = [rig.overview().calls[0].instructions["A1"]["id"]]
        first = await rig.http.act("send", call="C1", seen=seen)
        second = await rig.http.act("send", call="C1", seen=seen, unit="A2")
        assert (first.code, second.code, "changed meanwhile" in second.body) == (200, 409, True)
        assert list(rig.overview().calls[0].instructions) == ["A1"]


async def test_a_call_that_is_sent_twice_is_entered_once(tmp_path):
    async with serving(tmp_path) as rig:
        codes = [(await rig.http.act("call", id="C1", LO=point(x_km))).code for x_km in (0, 0, 1)]
        assert (codes, rig.actions()) == ([200, 200, 409], [("call_received", "console")])


async def test_bad_requests_are_refused_with_a_reason_and_change_nothing(tmp_path):
    async with serving(tmp_path) as rig:
        for action, body, code, reason in (
            ("call", {"id": "C1", "LO": {"lat": 95, "lon": 0}}, 422, "lat"),
            ("call", {"id": "C1", "LO": point(0), "note": "x" * 20_000}, 413, "over 16 KiB"),
            ("cancel", {"call": "C9"}, 409, "C9 is not an open call"),
            ("unit", {"id": "A9", "is_available": False}, 422, "A9"),
            ("hospital", {"id": "H1", "is_available": True}, 409, "already open"),
            ("policy", {"rule": "mine.py", "seen": "nearest"}, 422, "offers no rule"),
            ("policy", {"rule": "centrality", "seen": "an older one"}, 409, "meanwhile"),
        ):
            answer = await rig.http.act(action, **body)
            assert (answer.code, reason in answer.body) == (code, True), answer.body
        assert (await rig.http.ask("/api/degrees?x=nan&y=0")).code == 422
        assert (await rig.http.ask("/static/..%2Fusers.py")).code == 404
        assert rig.actions() == []


async def test_a_flood_of_actions_is_slowed(tmp_path, monkeypatch):
    monkeypatch.setattr("goldenhour.console.actions.ACTIONS_WINDOW_S", 3600)
    async with serving(tmp_path) as rig:
        codes = [(await rig.http.act("cancel", call="C9")).code for _ in range(MOST_ACTIONS + 1)]
        assert codes == [409] * MOST_ACTIONS + [429]


@pytest.mark.parametrize(
    ("free_at", "west", "east"), [([], "0", "0"), ([0], "1", "0"), ([0, 0, 0, 1], "2", "1")]
)
def test_coverage_counts_the_free_units_that_would_be_in_time(tmp_path, free_at, west, east):
    # Each demand point is within 6 min of the station on its own side, and no other.
    priorities = [{"name": "urgent", "share": 1, "tm_min": 0, "target_min": 6}]
    scenario = town(tmp_path, **TOWN, priorities=priorities)
    cover = Cover(scenario)
    levels = cover.levels(scenario.station_sites.places[free_at, 3:], 0.0)
    is_west = np.array(cover.describe()["squares"])[:, 0] < 0
    assert set(zip(is_west.tolist(), levels, strict=True)) == {(True, west), (False, east)}
