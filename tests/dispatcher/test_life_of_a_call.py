"""The core alone. A1, A2 and A3 stand at 0, 10 and 20 km, and drive a kilometre a minute."""

import pytest

from dispatcher import events
from dispatcher.core import Core
from dispatcher.outputs import CallChanged, Dispatch, Notice, StandDown
from dispatcher.state.request import Request
from dispatcher.state.transitions import Cause, Status
from goldenhour_base.errors import InputError
from rules.policy import make_policy
from tests.towns import at, town

PRIORITIES = [{"name": "urgent", "share": 0.5}, {"name": "routine", "share": 0.5, "tm_min": 30}]


class Play:
    """Each step returns what came of it, in short."""

    def __init__(self, folder, advises=False, divert=False, **parts):
        usual = {
            "stations": ((0, 0), (10, 0), (20, 0)),
            "hospitals": ((0, 5), (20, 5)),
            "units": ("S1", "S2", "S3"),
        }
        scenario = town(folder, priorities=PRIORITIES, **usual | parts)
        self.core = Core(scenario, make_policy("nearest", {"divert": divert}), advises=advises, capacity=8)
        self.now_min = 29_000_000.0

    def do(self, kind, *details, **more):
        self.outputs = self.core.handle(kind(self.now_min, *details, **more))
        return [line for output in self.outputs if (line := self._short(output))]

    def _short(self, output):
        match output:
            case Dispatch():
                return f"{output.kind} {output.unit} {output.request_id} {output.hospital}"
            case StandDown():
                return f"stand_down {output.unit} {output.request_id}"
            case CallChanged():
                return f"{output.request_id} {output.state}"
            case Notice():
                return output.kind
        return None

    def call(self, name, x_km, **more):
        return self.do(events.CallReceived, Request(name, *at(x_km), **more))

    def update(self, name, x_km, **more):
        return self.do(events.CallUpdated, Request(name, *at(x_km), **more))

    def report(self, unit, *statuses, **more):
        return [
            line
            for each in statuses
            for line in self.do(events.CrewReported, unit, Cause[each.upper()], **more)
        ]

    def status(self, unit):
        return Status(self.core.context.world.units.status[self.core.context.units.row(unit)]).name.lower()


@pytest.fixture
def play(tmp_path):
    return Play(tmp_path)


@pytest.mark.parametrize("reached", ["at_scene", "to_hospital", "at_hospital"])
@pytest.mark.parametrize("freed", ["returning", "in_station"])
def test_skipped_statuses_are_tolerated(play, reached, freed):
    play.call("C1", 1)
    assert play.report("A1", reached, freed) == ["C1 on_scene", "C1 done"]


def test_a_status_never_goes_back(play):
    play.call("C1", 1)
    play.report("A1", "to_hospital")
    play.now_min += 4
    assert play.report("A1", "to_scene", "at_scene", "declined") == ["ignored"] * 3


def test_a_report_that_crossed_with_the_dispatch_does_not_end_the_call(play):
    play.call("C1", 1)
    assert (play.report("A1", "returning", "in_station"), play.status("A1")) == ([], "assigned")


def test_turning_back_before_the_scene_sends_another_unit_unless_the_call_is_named(play):
    play.call("C1", 1)
    assert play.report("A1", "to_scene", "returning") == ["reassigned", "dispatch A2 C1 H1"]
    assert play.report("A2", "to_scene", "returning", request_id="C1") == ["unconfirmed", "C1 done"]


def test_going_home_from_a_call_not_yet_begun_does_not_shut_out_what_it_overtook(play):
    play.call("C1", 1)
    play.report("A1", "returning", request_id="C1", reported_min=play.now_min)
    assert play.report("A1", "at_scene", request_id="C1", reported_min=play.now_min - 1) == ["C1 on_scene"]


def test_a_clock_far_ahead_does_not_make_later_reports_look_old(play):
    play.call("C1", 1)
    play.report("A1", "to_scene", reported_min=play.now_min + 600)
    assert play.report("A1", "at_scene", reported_min=play.now_min) == ["C1 on_scene"]


def test_a_breakdown_with_the_patient_on_board_sends_a_unit_to_the_vehicle(play):
    play.call("C1", 0)
    play.report("A1", "to_hospital")
    play.now_min += 2
    assert play.report("A1", "out_of_service") == ["reassigned", "dispatch A2 C1 H1", "C1 assigned"]
    assert (play.outputs[1].lat, play.outputs[1].lon) == pytest.approx(at(0, 2), abs=1e-5)


def test_a_breakdown_at_the_hospital_ends_the_call(play):
    play.call("C1", 0)
    assert play.report("A1", "at_hospital", "out_of_service") == ["C1 on_scene", "C1 done"]


def test_a_cancellation_frees_the_unit_for_the_next_call(tmp_path):
    play = Play(tmp_path, units=("S1",))
    play.call("C1", 1)
    assert play.call("C2", 2) == ["C2 waiting"]
    assert play.do(events.CallCancelled, "C1") == [
        "stand_down A1 C1",
        "C1 cancelled",
        "dispatch A1 C2 H1",
        "C2 assigned",
    ]


def test_a_report_that_crossed_with_a_stand_down_does_not_end_the_next_call(tmp_path):
    play = Play(tmp_path, units=("S1",))
    play.call("C1", 1)
    play.call("C2", 2)
    play.report("A1", "to_scene")
    play.do(events.CallCancelled, "C1")
    assert "C2 waiting" in play.report("A1", "at_scene")
    assert play.report("A1", "returning") == ["dispatch A1 C2 H1", "C2 assigned"]


def test_a_unit_with_the_patient_on_board_carries_on_after_a_cancellation(play):
    play.call("C1", 1)
    play.report("A1", "to_hospital")
    assert (play.do(events.CallCancelled, "C1"), play.report("A1", "returning")) == (["ignored"], ["C1 done"])


def test_a_crew_under_way_stays_so_through_an_update_or_a_new_hospital(play):
    play.call("C1", 1, time_limit_min=30)
    play.report("A1", "to_scene")
    assert (play.do(events.UnitChosen, "C1", hospital="H2"), play.status("A1")) == (
        ["update A1 C1 H2"],
        "to_scene",
    )
    assert (play.update("C1", 1, time_limit_min=40), play.status("A1")) == (["update A1 C1 H2"], "to_scene")


def test_an_urgent_update_keeps_both_of_two_units_that_are_the_best_two(play):
    play.call("C1", 12, time_limit_min=30, units_needed=2)
    assert play.update("C1", 12, units_needed=2) == ["update A2 C1 H2", "update A3 C1 H2"]


def test_needing_fewer_units_stands_the_farther_one_down(play):
    play.call("C1", 19, time_limit_min=30, units_needed=2)
    assert play.update("C1", 19, time_limit_min=30) == ["update A3 C1 H2", "stand_down A2 C1"]


def test_an_urgent_call_that_moves_gets_the_unit_that_is_now_nearer(play):
    play.call("C1", 1)
    assert play.update("C1", 19) == ["stand_down A1 C1", "dispatch A3 C1 H2"]


def test_a_call_that_turns_out_to_need_an_advanced_unit_gets_one(tmp_path):
    play = Play(tmp_path, units=({"station": "S1", "type": "B"}, "S2"))
    play.call("C1", 1)
    play.report("A1", "at_scene")
    assert play.update("C1", 1, needs_advanced=True) == ["dispatch A2 C1 H1"]


def test_an_urgent_call_may_take_a_unit_from_a_routine_one(tmp_path):
    play = Play(tmp_path, divert=True, units=("S1",))
    play.call("C1", 5, time_limit_min=30)
    assert play.call("C2", 1) == ["stand_down A1 C1", "dispatch A1 C2 H1", "C2 assigned", "C1 waiting"]


def test_with_every_allowed_hospital_closed_a_unit_still_goes_and_it_is_said(play):
    play.do(events.HospitalReported, "H1", False)
    assert play.call("C1", 1, hospitals=("H1",)) == ["dispatch A1 C1 H1", "no_fit_hospital", "C1 assigned"]


def test_a_withdrawn_unit_hands_its_call_over_but_not_its_patient(play):
    play.call("C1", 1)
    assert play.do(events.UnitWithdrawn, "A1") == ["stand_down A1 C1", "dispatch A2 C1 H1"]
    play.report("A2", "at_scene")
    assert play.do(events.UnitWithdrawn, "A2") == []
    play.report("A2", "returning")
    assert play.call("C2", 1)[0] == "dispatch A3 C2 H1"


def test_an_override_can_take_a_unit_that_is_proposed_for_another_call(tmp_path):
    play = Play(tmp_path, advises=True)
    play.call("C1", 1)
    play.call("C2", 9)
    assert play.do(events.UnitChosen, "C1", "A2") == ["dispatch A2 C1 H1", "proposal A1 C2 H1", "C1 assigned"]


def test_an_override_of_a_unit_that_was_sent_stands_it_down(play):
    play.call("C1", 1)
    assert play.do(events.UnitChosen, "C1", "A3") == ["stand_down A1 C1", "dispatch A3 C1 H1"]


def test_an_override_with_a_busy_unit_changes_nothing(play):
    play.call("C1", 1)
    play.call("C2", 9)
    with pytest.raises(InputError, match="A2 is not free"):
        play.do(events.UnitChosen, "C1", "A2")
    assert (play.status("A1"), play.do(events.PeriodChanged)) == ("assigned", [])


def test_past_the_limit_of_open_calls_one_more_is_refused(play):
    for number in range(8):
        play.call(f"C{number}", 1)
    with pytest.raises(InputError, match="8 calls are open"):
        play.call("C8", 1)
