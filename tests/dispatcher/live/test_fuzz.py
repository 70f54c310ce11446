"""Seeded noise on every inbound topic. Each message is taken, or refused with a reason.

GOLDENHOUR_FUZZ=100 runs a hundred times as many cases.
"""

import json
import os
import random
from datetime import UTC, datetime

import pytest

from dispatcher.live.jobs import INTERNAL_FAULT
from dispatcher.live.mqtt.topics import Channel
from rules.catalogue import BUNDLED_RULES
from rules.parameters import COMMON_PARAMETERS
from tests.dispatcher.live.rig import point
from tests.dispatcher.live.test_any_events import STATUSES

NUMBERS = [
    *("0", "-0.0", "-1", "0.5", "100", "101", "90", "-180", "1e-320", "1e-7", "1e9", "1e308", "1e999"),
    *("NaN", "Infinity", "-Infinity", "9" * 5000, str(2**31), str(2**63), str(-(2**64)), "01", "1."),
]
TEXTS = [
    *(r'"\ud800"', r'"a\udfffb"', r'"\u0000"', r'"\x"', '""', '" "', '"+"', '"#"', '"a/b"', '"{id}"'),
    *('"İß💥"', r'"C1\n"', '"x.py"', '"%s"', '"H1"', '"A2"', '"C1"', json.dumps("x" * 999)),
]
TIMES = [
    *('"0001-01-01T00:00:00Z"', '"0001-01-01T00:00:00+23:59"', '"9999-12-31T23:59:59-23:59"'),
    *('"0000-01-01T00:00:00Z"', '"1970-01-01T00:00:00Z"', '"1900-02-28T12:00:00-12:00"', '"2025-01-06"'),
    *('"2016-12-31T23:59:60Z"', '"2025-01-06T24:00:00Z"', '"2025-02-30T12:00:00Z"', '"1736164800"'),
    *('"2025-01-06T12:00:00.123456789123+00:00"', '"2025-01-06T12:00:00+99:00"', '"-1e18"'),
]
SHAPES = [
    *("null", "true", "[]", "{}", "[null]", '{"lat": 1}', r'{"\ud800": 1}', json.dumps(["H1"] * 1001)),
    *("[" * depth + "]" * depth for depth in (150, 199, 30_000)),
    '{"LO":' * 5000 + "1" + "}" * 5000,
]
BATCH = 20
SUBJECTS = ["", " ", "{id}", "+", "\0", "é", "x" * 65, "x" * 60_000, "A1\n"]


def sound_message(chance, now_min):
    call, place = f"C{chance.randint(1, 40)}", point(chance.uniform(-5, 25), chance.uniform(-5, 5))
    unit, hospital = f"A{chance.randint(1, 3)}", f"H{chance.randint(1, 2)}"
    time = datetime.fromtimestamp(now_min * 60, UTC).isoformat()
    needs = {"TM": 20, "HP": [hospital], "AT": "A", "AN": 2, "priority": "urgent", "revision": 1}
    report = {"status": chance.choice(STATUSES), "location": place, "time": time, "request": call}
    parameters = {each.name: 1 for each in chance.sample(COMMON_PARAMETERS, 3)}
    messages = {
        Channel.REQUESTS: ("", {"id": call, "LO": place} | needs),
        Channel.CANCEL: (call, {"user": "desk"}),
        Channel.CONFIRM: (call, {"AI": unit, "LH": hospital, "user": "desk"}),
        Channel.CREW: (unit, report),
        Channel.HOSPITAL: (hospital, {"open": chance.random() < 0.5, "beds": 1}),
        Channel.POLICY: ("", {"rule": chance.choice(BUNDLED_RULES), "parameters": parameters}),
    }
    channel = chance.choice([*filter(lambda each: each.is_incoming, Channel), Channel.REQUESTS, Channel.CREW])
    return channel, *messages[channel]


def spoilt_json(chance, value, key=""):
    """Written as text, since `json.dumps` would mend or refuse much of it."""
    if chance.random() < (0.7 if key == "time" else 0.1):
        alike = TIMES if key == "time" else TEXTS if isinstance(value, str) else NUMBERS
        return chance.choice(chance.choice((alike, alike, alike, NUMBERS + TEXTS, SHAPES)))
    if not isinstance(value, dict):
        return json.dumps(value)
    keys = [name for name in value for _ in range(chance.choice((0, 1, 1, 1, 1, 1, 1, 2)))]
    return "{" + ",".join(f'"{name}":{spoilt_json(chance, value[name], name)}' for name in keys) + "}"


def spoilt_bytes(chance, text):
    payload = text.encode()
    cut, noise = chance.randint(0, len(payload)), chance.randbytes(chance.randint(1, 4))
    return chance.choice(
        (
            payload[:cut],
            payload[:cut] + noise + payload[cut + 1 :],
            payload * 2,
            payload.ljust(65_537),
            text.encode("utf-16"),
            chance.randbytes(cut),
        )
    )


async def fuzz(desk, seed, rounds):
    chance = random.Random(seed)
    await desk.open(advises=seed % 2 == 1, priorities=[{"name": "urgent"}], timezone="America/Edmonton")
    for _ in range(rounds):
        for _ in range(BATCH):
            channel, subject, body = sound_message(chance, desk.clock.time_min)
            text = spoilt_json(chance, body)
            desk.deliver(
                channel.address.replace(
                    "{id}", chance.choice(SUBJECTS) if chance.random() < 0.05 else subject
                ),
                spoilt_bytes(chance, text) if chance.random() < 0.2 else text.encode(),
                is_retained=chance.random() < 0.05,
                is_redelivered=chance.random() < 0.05,
            )
        await desk.work()
        await desk.wait(chance.uniform(0, 2))
        # What was taken must not be what keeps the service from starting.
        await desk.restart()
        assert all(abs(unit.lat - 50) < 1 for unit in desk.service.picture().units)
    reasons = {error["reason"] for error in desk.heard("ems/errors")}
    assert INTERNAL_FAULT not in reasons
    assert {"internal_fault", "rule_failed"}.isdisjoint(alert["kind"] for alert in desk.heard("ems/alerts"))
    assert all(10 < len(reason) <= 1000 for reason in reasons)
    assert desk.acknowledged == rounds * BATCH
    return reasons


@pytest.mark.parametrize("seed", range(2 * int(os.environ.get("GOLDENHOUR_FUZZ", "1"))))
async def test_no_message_makes_the_service_fail_or_keeps_it_from_starting(desk, seed):
    assert len(await fuzz(desk, seed, rounds=15)) > 50
    assert desk.heard("/status")
