import asyncio

import pytest

from dispatcher.bus import EventBus


def listen(bus, kinds, answer=lambda _: None):
    heard = []

    async def handler(message):
        await asyncio.sleep(0)
        heard.append(message)
        return answer(message)

    bus.subscribe(kinds, handler)
    return heard


async def publish_all(bus, messages):
    for message in messages:
        await bus.publish(message)


async def test_each_subscriber_gets_its_own_kinds_in_order():
    bus = EventBus()
    numbers, both = listen(bus, int), listen(bus, int | str)
    await publish_all(bus, [1, "a", 2.5, 2])
    await bus.drain()
    assert (numbers, both) == ([1, 2], [1, "a", 2])


async def test_what_a_handler_returns_comes_before_the_next_published_message():
    bus = EventBus(capacity=2)
    listen(bus, int, lambda number: [f"{number}{letter}" for letter in "abc"])
    heard = listen(bus, int | str)
    await publish_all(bus, [1, 2])
    await bus.drain()
    assert heard == [1, "1a", "1b", "1c", 2, "2a", "2b", "2c"]


async def test_a_full_bus_holds_the_sender_up_and_drops_nothing():
    bus, last = EventBus(capacity=2), asyncio.Event()
    heard = listen(bus, int, lambda number: last.set() if number == 49 else None)
    sender = asyncio.create_task(publish_all(bus, range(50)))
    await asyncio.sleep(0)
    assert not sender.done()
    running = asyncio.create_task(bus.run())
    await last.wait()
    running.cancel()
    assert heard == list(range(50))


async def test_a_handlers_error_stops_the_bus_and_later_messages_are_kept():
    bus = EventBus()
    heard = listen(bus, int, lambda number: [1 / number])
    await publish_all(bus, [1, 0, 2])
    with pytest.raises(ZeroDivisionError):
        await bus.run()
    assert heard == [1, 0]
    await bus.drain()
    assert heard == [1, 0, 2]
