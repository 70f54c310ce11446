"""Real processes, killed for real."""

import sys
from contextlib import ExitStack

from benchmarks import faults
from benchmarks.rigs.live import Child, Peer, free_port, mosquitto, serve_command, until
from dispatcher.live.mqtt.credentials import Access
from storage.reading import read_calls
from tests.dispatcher.live.crashing import STEPS
from tests.dispatcher.live.rig import point
from tests.towns import write_town


async def test_a_request_sent_once_is_dispatched_once_whichever_step_the_service_dies_at(tmp_path, broker):
    """No caller repeats here, so all rests on acknowledging only after the commit."""
    town, port, orders = write_town(tmp_path / "town", units=("S1",) * 5), free_port(), []
    peer = Peer(
        Access("127.0.0.1", port), ["ems/ambulances/+/instructions"], lambda _, order: orders.append(order)
    )
    with ExitStack() as stack:
        if broker == "mosquitto":
            stack.enter_context(mosquitto(tmp_path, port))
        async with peer:
            for step in (*STEPS, None):
                command = serve_command(town, tmp_path, broker, port)
                child = Child(
                    [sys.executable, "-m", "tests.dispatcher.live.crashing", step, *command],
                    tmp_path / f"{step}.log",
                )
                stack.enter_context(child)
                await until(
                    lambda child=child: b"is online" in child.log.read_bytes() and peer.outbox.post, 120
                )
                if step:
                    peer.publish("ems/requests", {"id": step, "LO": point(len(step))})
                    await until(lambda child=child: child.process.poll() == -9)
            await until(lambda: {order["request"] for order in orders} == set(STEPS))
    assert len({order["id"] for order in orders}) == len({order["AI"] for order in orders}) == 5
    assert [len(call.units) for call in read_calls(tmp_path / "journal.db")] == [1] * 5


async def test_a_short_fault_run_loses_nothing_and_doubles_nothing(tmp_path, broker):
    tally = await faults.run(tmp_path, broker, requests=80, kills=2, seed=7)
    assert (tally.lost, tally.dispatched_twice, tally.double_booked, tally.unconfirmed_by_audit) == (
        0,
        0,
        0,
        0,
    )
    assert tally.kills == {"service": 1, "broker": 1}
    assert min(tally.copies_sent, tally.reordered) > 10
