"""The dispatcher outranks the software; and shadow mode, where another system decides."""

import pytest

from rules.policy import make_policy
from storage.reading import read_calls
from tests.dispatcher.live.rig import point

UNEVEN = {"units": ("S1", "S1"), "points": ((0, 0), (20, 0))}


@pytest.mark.parametrize(
    ("statuses", "first_call"),
    [((), "assigned"), (("to_scene",), "assigned"), (("at_scene",), "assigned"), (("at_hospital",), "done")],
)
async def test_a_unit_is_taken_from_any_step_and_its_patient_gets_another(rig, statuses, first_call):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", *statuses)
    await rig.call("C2", 19)
    await rig.publish("requests/C2/assign", {"AI": "A1", "user": "desk"})
    assert {("stand_down", "A3", "C2"), ("stand_down", "A1", "C1"), ("dispatch", "A1", "C2")} <= set(
        rig.orders()
    )
    assert (rig.states("C1")[-1], rig.heard("A1/instructions")[-1]["why"]["decided_by"]) == (
        first_call,
        "desk",
    )
    assert rig.audit().mismatches == []


async def test_a_unit_that_is_off_shift_broken_and_of_the_wrong_type_can_be_assigned(rig):
    night = [{"name": "night", "start": "22:00", "end": "06:00"}]
    await rig.open(units=({"station": "S1", "type": "B", "shift": "night"},), shifts=night)
    await rig.report("A1", "out_of_service")
    await rig.call("C1", 1, AT="A")
    await rig.publish("requests/C1/assign", {"ai": "A1", "lh": "H2"})
    await rig.report("A1", "to_scene", "at_scene", "returning")
    assert (rig.heard("/instructions")[0]["LH"]["id"], rig.states("C1")[-1], rig.unit("A1").is_free) == (
        "H2",
        "done",
        False,
    )


async def test_after_radio_dispatch_each_call_finds_its_crew_and_no_second_unit_goes(rig):
    await rig.open(advises=True)
    await rig.report("A3", "to_scene", request="early")
    await rig.report("A2", "to_scene", "at_scene")
    for name, place in (("early", 2), ("unnamed", 3), ("named", 18)):
        await rig.call(name, place)
    await rig.publish("requests/unnamed/assign", {"AI": "A2", "notify": False})
    await rig.report("A1", "to_scene", request="named")
    await rig.restart(advises=False)
    await rig.wait(4)
    units = [(unit.call, unit.status) for unit in rig.service.overview().units]
    assert units == [("named", "to_scene"), ("unnamed", "at_scene"), ("early", "to_scene")]
    assert (rig.orders(), rig.alerts(), rig.audit().mismatches) == ([], set(), [])


async def test_a_late_answer_does_not_take_the_call_back_but_an_arrival_does(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.wait(3.1)
    await rig.report("A1", "to_scene", request="C1")
    assert (rig.unit("A1").call, rig.unit("A2").call) == (None, "C1")
    await rig.report("A1", "at_scene", request="C1")
    assert (rig.states("C1")[-1], rig.orders()[-1]) == ("on_scene", ("stand_down", "A2", "C1"))


async def test_a_dispatchers_status_is_taken_back_or_forward_and_outlasts_an_old_report(rig):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_hospital")
    await rig.wait(5)
    await rig.report("A1", "to_scene", user="desk")
    await rig.fix("A1", 0)
    await rig.report("A1", "to_hospital", after_min=1)
    assert (rig.unit("A1").status, rig.states("C1")[-1]) == ("to_scene", "assigned")
    await rig.report("A1", "at_scene", "returning", user="desk")
    await rig.wait(0)
    assert (rig.states("C1")[-1], rig.alerts()) == ("done", set())


async def test_closing_stands_down_those_on_their_way_and_frees_nobody_who_has_arrived(rig):
    await rig.open()
    await rig.call("C1", 1, AN=2)
    await rig.report("A1", "to_hospital")
    for _ in range(2):
        await rig.publish("requests/C1/close", {"reason": "by radio", "user": "desk"})
    assert (rig.orders()[2:], rig.states("C1")[-2:]) == ([("stand_down", "A2", "C1")], ["done", "done"])
    assert ([rig.unit(name).is_free for name in ("A1", "A2")], rig.heard("errors")) == ([False, True], [])
    assert ("It was closed: by radio", "desk") in [line[2:] for line in rig.journal.timeline("C1")]


async def test_a_confirmation_that_names_its_proposal_confirms_only_that(rig):
    await rig.open(advises=True)
    await rig.call("C1", 1, AN=2)
    for _ in range(2):
        await rig.publish("requests/C1/confirm", {"proposal": rig.heard("/proposal")[1]["id"]})
    assert (rig.orders(), "no longer stands" in rig.heard("errors")[0]["reason"]) == (
        [("dispatch", "A2", "C1")],
        True,
    )


async def test_a_move_up_can_wait_for_a_dispatcher(rig):
    await rig.open(make_policy("expected-coverage"), modes={"proposes_moves": True}, **UNEVEN)
    [move] = rig.heard("/proposal")
    await rig.publish(f"ambulances/{move['AI']}/confirm", {"proposal": "I-0"})
    assert (move["kind"], rig.orders(), rig.unit(move["AI"]).status) == ("proposal", [], "in_station")
    await rig.publish(f"ambulances/{move['AI']}/confirm", {"proposal": move["id"]})
    assert (rig.orders(), rig.audit().mismatches) == ([("relocate", move["AI"], move["station"])], [])


async def test_shadow_mode_tells_no_crew_anything_not_even_what_an_earlier_run_left_unsent(rig):
    rig.confirms = False
    await rig.open(make_policy("expected-coverage"), **UNEVEN)
    await rig.call("C0", 1)
    rig.sent.clear()
    await rig.restart(shadows=True)
    await rig.call("C1", 1)
    await rig.publish("requests/C1/confirm", {})
    await rig.publish("requests/C1/assign", {"AI": "A2"})
    await rig.publish("hospitals/H1/status", {"open": False})
    await rig.wait(10)
    await rig.publish("requests/C1/cancel", {})
    assert (rig.heard("/instructions"), rig.states("C1")) == ([], ["proposed", "assigned", "cancelled"])
    assert ("shadow mode" in rig.heard("errors")[0]["reason"], rig.audit().mismatches) == (True, [])


async def test_review_counts_agreement_and_the_minutes_at_stake(rig, cli, tmp_path):
    """A2 is 6 minutes farther from 2 km than A1 is, and A1 is 16 farther from 18 km than A3 is."""
    await rig.open(modes={"shadows": True})
    for name, place, unit in (("same", 1, "A1"), ("<b>", 2, "A2"), ("far", 18, "A1"), ("unnamed", 9, "A2")):
        await rig.call(name, place)
        call = read_calls(rig.path)[-1].id
        if name == "unnamed":
            await rig.report(unit, "to_scene")
        await rig.publish(f"requests/{call}/assign", {"AI": unit})
        await rig.report(unit, "at_scene", "in_station")
        await rig.wait(20)
    await rig.publish("requests", {"id": "left", "LO": point(3)})
    found = cli("review", rig.journal_name, "--json", "--report", tmp_path / "review.html").json
    assert (found["calls"], found["agreed"], found["not_compared"]) == (4, 2, 1)
    assert [each["saving_min"] for each in found["differences"]] == pytest.approx([16, 6], abs=0.01)
    for text in (cli("review", rig.journal_name).out, (tmp_path / "review.html").read_text("utf-8")):
        assert all(
            words in " ".join(text.split())
            for words in ("2 of 4 calls", "22.0 min", "own estimates", "1 call that")
        )
