"""Instructions and sessions that a broker loses."""

import pytest

from tests.dispatcher.live.rig import point


def sent(rig, kind):
    return [order for order in rig.heard("instructions") if order["kind"] == kind]


async def wait(rig, minutes):
    for _ in range(minutes * 4):
        await rig.wait(0.25)


async def stand_down(rig):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene")
    await rig.publish("requests/C1/cancel", {})


async def reconnect(rig, is_kept):
    rig.service.note_session(is_kept)
    await rig.work()


def open_hospitals(rig):
    return [each.id for each in rig.service.overview().hospitals if each.is_open and each.beds != 0]


async def test_a_stand_down_is_sent_again_three_times_under_its_id_also_across_a_restart(rig):
    await stand_down(rig)
    await rig.wait(0.3)
    await rig.wait(0)
    await rig.restart()
    await wait(rig, 10)
    assert sent(rig, "stand_down") == [sent(rig, "stand_down")[0]] * 4


@pytest.mark.parametrize("news", ["returning", "another call", "assigned by radio"])
async def test_an_instruction_that_is_carried_out_or_outdated_is_not_sent_again(rig, news):
    await stand_down(rig)
    if news == "returning":
        await rig.report("A1", "returning")
    elif news == "another call":
        await rig.call("C2", 1)
    else:
        await rig.call("C2", 19)
        await rig.publish("requests/C2/assign", {"AI": "A1", "notify": False})
    await wait(rig, 1)
    assert [order["AI"] for order in sent(rig, "stand_down")].count("A1") == 1


async def test_a_crew_that_drives_on_after_its_stand_down_raises_an_alert_until_it_turns_back(rig):
    await stand_down(rig)
    await rig.report("A1", "to_scene", request="C1")
    assert ("instruction_missed", "A1") not in rig.alerts()
    await wait(rig, 4)
    await rig.report("A1", "at_scene", request="C1")
    assert ("instruction_missed", "A1") in rig.alerts()
    await wait(rig, 4)
    assert len(sent(rig, "stand_down")) == 5
    await rig.report("A1", "returning")
    assert ("instruction_missed", "A1") not in rig.alerts()


@pytest.mark.parametrize(("x_km", "is_missed"), [(0, True), (10, False)])
async def test_a_moved_crew_that_reports_from_its_old_station_raises_an_alert(rig, x_km, is_missed):
    await rig.open()
    await rig.publish("ambulances/A1/confirm", {"station": "S2"})
    await wait(rig, 10)
    await rig.report("A1", "in_station", x_km=x_km)
    assert (len(sent(rig, "relocate")) > 1, ("instruction_missed", "A1") in rig.alerts()) == (True, is_missed)


async def test_a_crew_at_the_hospital_that_it_was_diverted_from_raises_an_alert(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", "at_scene", "to_hospital")
    await rig.publish("hospitals/H1/status", {"open": False})
    await wait(rig, 5)
    await rig.report("A1", "at_hospital", location=point(0, 5))
    assert {order["LH"]["id"] for order in sent(rig, "update")} == {"H2"}
    assert ("instruction_missed", "A1") in rig.alerts()


async def test_an_unanswered_dispatch_is_sent_again_when_the_broker_is_back_but_not_for_ever(rig):
    await rig.open()
    await rig.call("C1", 1)
    for _ in range(6):
        rig.clock.time_min += 0.001
        rig.service.link_up(rig.post)
        await rig.wait(0)
        await rig.wait(0)
    assert sent(rig, "dispatch") == [sent(rig, "dispatch")[0]] * 4


@pytest.mark.parametrize(("shut", "free"), [({"open": False}, {"open": True}), ({"beds": 0}, {"beds": 4})])
@pytest.mark.parametrize("is_kept", [True, False])
async def test_a_second_retained_closure_is_a_copy_only_if_the_session_was_kept(rig, shut, free, is_kept):
    await rig.open()
    await reconnect(rig, False)
    assert rig.alerts() == set()
    await rig.publish("hospitals/H1/status", shut)
    await rig.publish("hospitals/H1/status", free)
    await reconnect(rig, is_kept)
    await rig.restart()
    await reconnect(rig, True)
    await rig.publish("hospitals/H1/status", shut, is_retained=True)
    assert open_hospitals(rig) == (["H1", "H2"] if is_kept else ["H2"])
    assert rig.alerts() == (set() if is_kept else {("session_lost", "broker"), ("session_lost", "H1")})


async def test_a_retained_opening_that_may_be_old_opens_nothing_and_raises_an_alert(rig):
    await rig.open()
    await reconnect(rig, False)
    await rig.publish("hospitals/H1/status", {"open": True})
    await rig.publish("hospitals/H1/status", {"open": False})
    await reconnect(rig, False)
    await rig.publish("hospitals/H1/status", {"open": True}, is_retained=True)
    assert (open_hospitals(rig), ("session_lost", "H1") in rig.alerts()) == (["H2"], True)
