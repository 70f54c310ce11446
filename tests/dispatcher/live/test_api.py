"""What a console in the service's own event loop uses."""

import asyncio

import pytest

from dispatcher.events import CallCancelled, PolicyChanged, UnitChosen, UnitWithdrawn
from dispatcher.live.loop.jobs import UnavailableError
from dispatcher.live.mqtt.messages import RequestMessage
from dispatcher.outputs import Dispatch
from goldenhour_base.errors import InputError
from storage.reading import read_entries
from tests.dispatcher.live.rig import NOON_MIN, point


@pytest.fixture
async def service(rig):
    await rig.open(advises=True)
    task = asyncio.create_task(rig.service.worker.run())
    yield rig.service
    rig.service.worker.stop()
    await task


async def test_each_action_is_journalled_with_its_user_before_it_returns(rig, service):
    name, _ = await service.request(RequestMessage(LO=point(1)), "ann")
    outputs = await service.submit(UnitChosen(0, name, "A2"), "<b>bo</b>")
    [order] = [output for output in outputs if isinstance(output, Dispatch)]
    assert (order.unit, order.time_min) == ("A2", NOON_MIN)
    assert "<b>bo</b> chose it over A1" in order.why["summary"]
    await service.submit(CallCancelled(0, name), "cy")
    assert [entry.user for _, entry in read_entries(rig.path)] == ["", "ann", "<b>bo</b>", "cy"]


async def test_the_overview_shows_a_proposal_with_its_reasons_and_the_other_offers(service):
    await service.request(RequestMessage(id="C1", LO=point(1)), "ann")
    await service.submit(UnitWithdrawn(0, "A3"), "ann")
    overview = service.overview()
    [call] = overview.calls
    assert (call.state, call.due_min - NOON_MIN, call.instructions["A1"]["kind"]) == (
        "proposed",
        15,
        "proposal",
    )
    assert [(unit.status, unit.is_free) for unit in overview.units] == [
        ("proposed", False),
        ("in_station", True),
        ("in_station", False),
    ]
    assert [each["unit"] for each in service.offers("C1")["candidates"]] == ["A2"]


@pytest.mark.parametrize("event", [UnitChosen(0, "C9"), UnitWithdrawn(0, "A9"), PolicyChanged(0, "mine.py")])
async def test_an_action_that_makes_no_sense_is_refused_and_not_journalled(rig, service, event):
    with pytest.raises(InputError):
        await service.submit(event, "ann")
    assert [entry.kind for _, entry in read_entries(rig.path)] == ["started"]


async def test_a_slow_subscriber_hears_once_of_many_changes(service):
    changes = service.changes()
    first = await anext(changes)
    for unit in ("A1", "A2", "A3"):
        await service.submit(UnitWithdrawn(0, unit), "ann")
    assert await anext(changes) == service.overview().version == first + 3
    service.link_down("Gone.")
    await anext(changes)
    assert service.overview().health.link_fault == "Gone."


async def test_a_service_that_is_stopping_turns_actions_away(service):
    service.worker.stop()
    with pytest.raises(UnavailableError):
        await service.submit(UnitWithdrawn(0, "A1"), "ann")
