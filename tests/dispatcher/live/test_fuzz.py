"""Seeded noise on every inbound topic. Each message is taken, or refused with a reason.

GOLDENHOUR_FUZZ=100 runs a hundred times as many cases.
"""

import json
import os
import random
from datetime import UTC, datetime

import pytest

from dispatcher.live.loop.jobs import INTERNAL_FAULT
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
TIME_KEYS = ("time", "received", "due", "tst", "fixTime")
BATCH = 20
SUBJECTS = ["", " ", "{id}", "+", "\0", "é", "x" * 65, "x" * 60_000, "A1\n"]


def sound_message(rng, now_min):
    call, place = f"C{rng.randint(1, 40)}", point(rng.uniform(-5, 25), rng.uniform(-5, 5))
    unit, hospital = f"A{rng.randint(1, 3)}", f"H{rng.randint(1, 2)}"
    time = datetime.fromtimestamp(now_min * 60, UTC).isoformat()
    needs = {"TM": 20, "HP": [hospital], "AT": "A", "AN": 2, "priority": "urgent", "revision": 1}
    needs |= {"address": "Main Street", "notes": "Dog", "received": time, "due": now_min * 60 + 3000}
    report = {
        "status": rng.choice(STATUSES),
        "location": place,
        "time": time,
        "request": call,
        "LH": hospital,
    }
    parameters = {each.name: 1 for each in rng.sample(COMMON_PARAMETERS, 3)}
    position = {"latitude": place["lat"], "longitude": place["lon"], "fixTime": time, "accuracy": 5}
    trackers = [
        {"_type": "location", "tst": time, **place},
        {"position": position, "device": {"uniqueId": unit}},
    ]
    messages = {
        Channel.REQUESTS: ("", {"id": call, "LO": place} | needs),
        Channel.CANCEL: (call, {"user": "rig"}),
        Channel.CONFIRM: (call, {"AI": unit, "LH": hospital, "user": "rig"}),
        Channel.ASSIGN: (call, {"AI": unit, "LH": hospital, "notify": rng.random() < 0.5}),
        Channel.CLOSE: (call, {"reason": "By radio"}),
        Channel.MOVE: (unit, {"station": "S2"}),
        Channel.TRACKERS: ("", rng.choice(trackers)),
        Channel.CREW: (unit, report),
        Channel.HOSPITAL: (hospital, {"open": rng.random() < 0.5, "beds": 1}),
        Channel.ROADS: ("K1", {"centre": place, "radius_m": 100, "line": None, "until": None}),
        Channel.POLICY: ("", {"rule": rng.choice(BUNDLED_RULES), "parameters": parameters}),
    }
    channel = rng.choice([*filter(lambda each: each.is_incoming, Channel), Channel.REQUESTS, Channel.CREW])
    return channel, *messages[channel]


def spoilt_json(rng, value, key=""):
    """Written as text, since `json.dumps` would fix or refuse much of it."""
    if rng.random() < (0.7 if key in TIME_KEYS else 0.1):
        alike = TIMES if key in TIME_KEYS else TEXTS if isinstance(value, str) else NUMBERS
        return rng.choice(rng.choice((alike, alike, alike, NUMBERS + TEXTS, SHAPES)))
    if not isinstance(value, dict):
        return json.dumps(value)
    keys = [name for name in value for _ in range(rng.choice((0, 1, 1, 1, 1, 1, 1, 2)))]
    return "{" + ",".join(f'"{name}":{spoilt_json(rng, value[name], name)}' for name in keys) + "}"


def spoilt_bytes(rng, text):
    payload = text.encode()
    cut, noise = rng.randint(0, len(payload)), rng.randbytes(rng.randint(1, 4))
    return rng.choice(
        (
            payload[:cut],
            payload[:cut] + noise + payload[cut + 1 :],
            payload * 2,
            payload.ljust(65_537),
            text.encode("utf-16"),
            rng.randbytes(cut),
        )
    )


async def fuzz(rig, seed, rounds):
    rng = random.Random(seed)
    await rig.open(advises=seed % 2 == 1, priorities=[{"name": "urgent"}], timezone="America/Edmonton")
    for _ in range(rounds):
        for _ in range(BATCH):
            channel, subject, body = sound_message(rng, rig.clock.time_min)
            text = spoilt_json(rng, body)
            rig.deliver(
                channel.address.replace("#", "A1").replace(
                    "{id}", rng.choice(SUBJECTS) if rng.random() < 0.05 else subject
                ),
                spoilt_bytes(rng, text) if rng.random() < 0.2 else text.encode(),
                is_retained=rng.random() < 0.05,
                is_redelivered=rng.random() < 0.05,
            )
        await rig.work()
        await rig.wait(rng.uniform(0, 2))
        # What was taken must not be what keeps the service from starting.
        await rig.restart()
        assert all(abs(unit.lat - 50) < 1 for unit in rig.service.overview().units)
    reasons = {error["reason"] for error in rig.heard("ems/errors")}
    assert INTERNAL_FAULT not in reasons
    assert {"internal_fault", "rule_failed"}.isdisjoint(alert["kind"] for alert in rig.heard("ems/alerts"))
    assert all(10 < len(reason) <= 1000 for reason in reasons)
    assert rig.acknowledged == rounds * BATCH
    return reasons


@pytest.mark.parametrize("seed", range(2 * int(os.environ.get("GOLDENHOUR_FUZZ", "1"))))
async def test_no_message_makes_the_service_fail_or_keeps_it_from_starting(rig, seed):
    assert len(await fuzz(rig, seed, rounds=15)) > 50
    assert rig.heard("/status")
