"""Messages that are bad, repeated, retained or out of order."""

import itertools
import json

import pytest

from dispatcher.core import Core
from dispatcher.live.loop.worker import MAX_INBOX
from storage.reading import read_calls
from tests.dispatcher.live.rig import point

HERE = point(1)
BAD = [
    ("requests", b"{nope", None, "not JSON"),
    ("requests", b"\xff\xfe", None, "not JSON"),
    ("requests", b"[" * 5000, None, "not JSON"),
    ("requests", [], None, "The payload should be a JSON object"),
    ("requests", {"id": "B"}, "B", "LO is missing"),
    ("requests", {"id": "B", "LO": {"lat": HERE["lon"], "lon": HERE["lat"]}}, "B", "look swapped"),
    ("requests", {"id": "B", "LO": [1, 2]}, "B", "or a GeoJSON point, not [1, 2]."),
    ("requests", {"id": "B", "LO": {"lat": True, "lon": 10}}, "B", "LO.lat: should be a number, not true."),
    ("requests", {"id": "B", "LO": None}, "B", "LO is missing"),
    ("requests/C9/confirm", {"AI": ""}, "C9", "AI: must be 1 to 64 letters"),
    ("requests/C9/assign", {}, "C9", "AI is missing"),
    ("trackers/x", {"lat": 1}, None, "neither OwnTracks"),
    ("requests", {"id": "B", "LO": HERE, "note": "x" * 70_000}, "B", "over 64 KiB"),
    ("requests/a b/cancel", {}, None, "The id in the topic"),
    ("requests/C9/cancel", b"", "C9", "only clears a retained message"),
    ("requests/C9/confirm", {}, "C9", "no open call"),
    ("ambulances/A9/status", {"status": "to_scene"}, "A9", "no ambulance 'A9'"),
    ("ambulances/A1/status", {"status": "assign"}, "A1", "status: should be"),
    ("ambulances/A1/status", {}, "A1", "status is missing"),
    ("hospitals/H9/status", {"open": False}, "H9", "no hospital 'H9'"),
    ("hospitals/H1/status", {"open": "maybe"}, "H1", "open: should be a valid boolean"),
    ("policy", {"rule": "nearst"}, None, "Did you mean 'nearest'"),
    ("policy", {"rule": "nearest", "parameters": {"gamma": 1}}, None, "no parameter 'gamma'"),
]


async def test_each_bad_message_gets_its_reason_and_blocks_nothing(rig):
    await rig.open()
    for topic, body, *_ in BAD:
        rig.deliver(topic, body)
    await rig.call("B", 1)
    for error, (topic, _, name, reason) in zip(rig.heard("ems/errors"), BAD, strict=True):
        assert (error["topic"], error["id"]) == (f"ems/{topic}", name)
        assert reason in error["reason"]
    assert (rig.orders(), rig.acknowledged) == ([("dispatch", "A1", "B")], len(BAD) + 1)
    assert {kind for kind, _ in rig.alerts()} == {"request_refused"}
    texts = {alert.subject: alert.text for alert in rig.service.overview().alerts}
    assert (len(texts), "LO is missing" in texts["B"], "look swapped" in texts["B"]) == (5, True, True)


async def test_a_request_needs_only_a_place_and_may_carry_other_keys(rig):
    await rig.open()
    await rig.publish(
        "requests", b"\xef\xbb\xbf" + json.dumps({"LO": HERE, "HP": None, "caller": "Bo"}).encode()
    )
    [call] = read_calls(rig.path)
    assert (call.time_limit_min, call.hospitals, call.needs_advanced, call.units_needed) == (0, (), False, 1)
    assert rig.states(call.id) == ["assigned"]


async def test_null_is_a_key_left_out(rig):
    await rig.open()
    await rig.call("C1", 1, TM=None, AT=None, AN=None, revision=None)
    assert (rig.states("C1"), rig.heard("errors")) == (["assigned"], [])


async def test_a_key_in_any_case_is_read_and_the_exact_one_wins(rig):
    await rig.open()
    await rig.call("C1", 1, an=2, Id="of another system")
    assert (rig.orders(), rig.heard("errors")) == ([("dispatch", "A1", "C1"), ("dispatch", "A2", "C1")], [])


async def test_a_report_that_names_no_known_call_is_pointed_out(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", request=rig.heard("/instructions")[0]["id"])
    await rig.report("A1", "at_scene", "returning", "in_station", request="C1")
    [error] = rig.heard("errors")
    assert "request: there is no call 'I-" in error["reason"]


async def test_a_wrong_clock_is_pointed_out_and_a_late_report_is_not(rig):
    await rig.open()
    for after_min in (0, -1, -480, 480):
        await rig.report("A1", "in_station", after_min=after_min)
    behind, ahead = (error["reason"] for error in rig.heard("errors"))
    assert "480 min before" in behind
    assert "480 min ahead" in ahead


@pytest.mark.parametrize("note", [rb"\ud83d", "Müller".encode("latin-1"), b"two\nlines"])
async def test_broken_text_in_a_note_or_an_id_does_not_cost_the_call(rig, note):
    await rig.open()
    for name in (b"C1", b"C2" + note):
        await rig.publish(
            "requests", b'{"id": "%s", "LO": %s, "note": "%s"}' % (name, json.dumps(HERE).encode(), note)
        )
    assert [(unit, call[:2]) for _, unit, call in rig.orders()] == [("A1", "C1"), ("A2", "C2")]
    assert "id: must be 1 to 64 letters" in rig.heard("errors")[0]["reason"]


@pytest.mark.parametrize("time", ["0001-01-01T00:00:00Z", "0001-01-01T00:00:00+23:59"])
async def test_a_time_that_was_never_set_costs_neither_the_status_nor_the_next_start(rig, time):
    await rig.open(timezone="America/Edmonton")
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", x_km=0.5, time=time)
    await rig.restart()
    assert rig.unit("A1").status == "to_scene"
    assert "time: should be a time" in rig.heard("errors")[0]["reason"]


async def test_neither_a_retained_confirmation_nor_its_clearing_confirms_a_later_proposal(rig):
    await rig.open(advises=True)
    await rig.publish("requests/C1/confirm", {})
    await rig.call("C1", 1)
    await rig.publish("requests/C1/confirm", {}, is_retained=True)
    await rig.publish("requests/C1/confirm", b"")
    assert rig.states("C1") == ["proposed"]
    await rig.publish("requests/C1/confirm", {})
    assert rig.states("C1") == ["proposed", "assigned"]


async def test_a_position_off_the_map_does_not_cost_the_status(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "at_scene", location={"lat": 0, "lon": 0})
    assert rig.states("C1") == ["assigned", "on_scene"]
    assert "has no position" in rig.heard("errors")[0]["reason"]


async def test_a_message_that_makes_the_service_fail_is_left_out_and_the_rest_go_on(rig, monkeypatch):
    handle = Core.handle

    def fail_late(core, event):
        outputs = handle(core, event)
        if getattr(getattr(event, "request", None), "id", None) == "C2":
            raise RuntimeError
        return outputs

    await rig.open()
    monkeypatch.setattr(Core, "handle", fail_late)
    for name in ("C1", "C2", "C3"):
        rig.deliver("requests", {"id": name, "LO": point(int(name[1]))})
    await rig.work()
    assert rig.orders() == [("dispatch", "A1", "C1"), ("dispatch", "A2", "C3")]
    assert ([error["id"] for error in rig.heard("errors")], rig.acknowledged) == (["C2"], 3)
    assert ("internal_fault", "service") in rig.alerts()


async def test_a_repeated_request_gets_its_status_again_and_no_second_unit(rig):
    await rig.open()
    rig.deliver("requests", {"id": "C1", "LO": HERE})
    await rig.publish("requests", {"LO": HERE, "TM": 0.0, "id": "C1"})
    await rig.report("A1", "at_scene", "returning")
    await rig.restart()
    await rig.wait(10_000)
    await rig.call("C1", 1)
    assert rig.orders() == [("dispatch", "A1", "C1")]
    assert (rig.states("C1")[:2], rig.states("C1")[-2:]) == (["assigned"] * 2, ["done"] * 2)


async def test_a_new_call_under_a_used_id_is_refused_aloud(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.publish("requests/C1/cancel", {})
    await rig.call("C1", 15)
    assert "Give a new call a new id" in rig.heard("errors")[0]["reason"]


async def test_without_an_id_the_same_payload_is_the_same_call_for_a_minute(rig):
    await rig.open()
    counts = []
    for waited_min, flags in (
        (0, {}),
        (0.9, {}),
        (0.2, {"is_retained": True}),
        (0, {"is_redelivered": True}),
        (0, {}),
    ):
        await rig.wait(waited_min)
        await rig.publish("requests", {"LO": HERE}, **flags)
        counts.append(len(read_calls(rig.path)))
    assert counts == [1, 1, 1, 1, 2]


async def test_retained_reports_and_commands_do_not_fire_again(rig):
    await rig.open()
    old = [("ambulances/A1/status", {"status": "in_station"}), ("hospitals/H1/status", {"open": False})]
    old += [("policy", {"rule": "centrality"})]
    for topic, body in old:
        await rig.publish(topic, body, is_retained=True)
    assert not rig.service.overview().hospitals[0].is_open
    await rig.publish("hospitals/H1/status", {"open": True})
    await rig.publish("policy", {"rule": "nearest"})
    await rig.call("C1", 1)
    await rig.wait(1)
    await rig.report("A1", "to_scene")
    await rig.restart()
    for topic, body in old:
        await rig.publish(topic, body, is_retained=True)
    assert (rig.orders(), rig.service.overview().rule) == ([("dispatch", "A1", "C1")], "nearest")


async def test_an_older_position_never_overwrites_a_newer_one(rig):
    await rig.open()
    await rig.wait(5)
    await rig.report("A1", "out_of_service", after_min=4, x_km=7)
    await rig.restart()
    await rig.report("A1", "in_station", after_min=3, x_km=2)
    assert (rig.unit("A1").status, rig.unit("A1").lon) == ("out_of_service", pytest.approx(point(7)["lon"]))


@pytest.mark.parametrize("named", [{}, {"request": "C1"}], ids=["unnamed", "named"])
async def test_reports_in_any_order_finish_a_call_with_one_dispatch(rig, named):
    await rig.open()
    steps = list(enumerate(("to_scene", "at_scene", "to_hospital", "returning"), 1))
    for number, order in enumerate(itertools.permutations(steps)):
        await rig.call(f"C{number}", 1)
        await rig.wait(1)
        for step, status in order:
            await rig.report("A1", status, after_min=number + step / 10, **dict.fromkeys(named, f"C{number}"))
    await rig.wait(1)
    assert [(call.state, call.units) for call in read_calls(rig.path)] == [("done", ("A1",))] * 24


async def test_a_held_report_outlives_a_restart_and_then_counts(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", after_min=0)
    await rig.report("A1", "returning", after_min=0.01)
    await rig.restart()
    assert rig.unit("A1").status == "to_scene"
    await rig.wait(0.05)
    assert rig.orders() == [("dispatch", "A1", "C1"), ("dispatch", "A2", "C1")]


async def test_redelivered_reports_of_one_call_do_not_finish_the_next(rig):
    await rig.open(units=("S1",))
    await rig.call("C1", 1)
    await rig.call("C2", 2)
    for is_redelivered in (False, True):
        for status in ("to_scene", "at_scene", "returning"):
            await rig.publish("ambulances/A1/status", {"status": status}, is_redelivered=is_redelivered)
    assert rig.states("C2") == ["waiting", "assigned"]
    await rig.report("A1", "to_scene", "at_scene", "returning")
    assert rig.states("C2")[-1] == "done"


async def test_a_full_inbox_leaves_messages_with_the_broker(rig):
    await rig.open()
    taken = [rig.deliver("requests", b"") for _ in range(MAX_INBOX + 1)]
    assert (sum(taken), taken[-1], rig.acknowledged) == (MAX_INBOX, False, 0)
