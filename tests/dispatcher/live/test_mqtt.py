"""The service in this process, over a real broker."""

import asyncio
import base64
import json
import shutil
import signal
import ssl
import subprocess
import urllib.error
import urllib.request
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import metadata

import aiomqtt
import pytest
from structlog.testing import capture_logs

from benchmarks.rigs.live import MOSQUITTO, Child, Peer, free_port, mosquitto, until
from dispatcher.live.config import Config
from dispatcher.live.loop import worker
from dispatcher.live.mqtt import client
from dispatcher.live.mqtt.credentials import Access, Login
from dispatcher.live.mqtt.messages import RequestMessage
from dispatcher.live.mqtt.probe import answers
from dispatcher.live.mqtt.topics import Topics
from goldenhour.cli.sender import send
from goldenhour.server import nats
from goldenhour.server.broker import _CONFIGURATION, embedded
from goldenhour.server.run import Endpoints, running
from goldenhour.web.ports import Listener
from goldenhour_base.errors import InputError
from storage.reading import read_calls
from tests.dispatcher.live.rig import TOWN, HandClock, point
from tests.towns import town


class Net:
    """A broker that outlives the service, and one client that hears everything."""

    def __init__(self, folder, access, kill):
        self.config, self.access, self.kill = Config(town(folder / "town", **TOWN)), access, kill
        self.endpoints = Endpoints(folder / "journal.db", access, Listener(port=0))
        self.heard = []
        topics = ["ems/ambulances/+/instructions", "ems/requests/+/status", "ems/errors"]
        self.peer = Peer(access, topics, lambda topic, message: self.heard.append(message))

    def serve(self):
        return running(self.config, self.endpoints)

    def dispatched(self):
        return list(
            {each["id"]: each["request"] for each in self.heard if each.get("kind") == "dispatch"}.values()
        )

    def call(self, name):
        self.peer.publish("ems/requests", {"id": name, "LO": point(1)})

    async def online(self):
        await until(lambda: self.peer.is_service_online)


@pytest.fixture
async def net(tmp_path, broker):
    if broker == "embedded":
        async with embedded(tmp_path / "broker", Listener(port=0)) as own:
            net = Net(tmp_path, own.access, lambda: own.process.kill())
            net.signal = lambda number: own.process.send_signal(number)
            async with net.peer:
                yield net
        return
    with mosquitto(tmp_path, port := free_port()) as child:
        net = Net(tmp_path, Access("127.0.0.1", port), lambda: (child.kill(), child.start()))
        net.signal = lambda number: child.process.send_signal(number)
        async with net.peer:
            yield net


async def test_a_request_sent_while_the_service_is_stopped_is_served_when_it_starts(net):
    async with net.serve():
        await net.online()
    await until(lambda: not net.peer.is_service_online)
    net.call("C1")
    await until(lambda: not net.peer.outbox)
    async with net.serve():
        await until(lambda: net.dispatched() == ["C1"])


@pytest.mark.parametrize("broker", ["mosquitto"], indirect=True)
async def test_the_service_learns_from_the_broker_whether_its_session_was_kept(net):
    for is_wiped in (False, False, True):
        if is_wiped:
            async with aiomqtt.Client(net.access.host, net.access.port, identifier="goldenhour-ems"):
                pass
        async with net.serve() as live:
            await live.during(live.online())
            await live.service.dismiss("internal_fault", "service", "ann")  # It comes after the news.
            assert [alert.kind for alert in live.service.overview().alerts] == ["session_lost"] * is_wiped


async def test_a_client_that_the_embedded_broker_drops_for_a_space_in_a_topic_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("goldenhour.server.broker._PROBE_EVERY_S", 0.1)
    endpoints = Endpoints(tmp_path / "j.db", Listener(port=0), Listener(port=0))
    async with running(Config(town(tmp_path)), endpoints) as live:
        async with client.Client(live.broker, print, "tablet-7") as tablet:
            tablet.post("ems/trackers/crews/Unit 7", "{}")
            await tablet.lost()
        await until(lambda: live.service.overview().alerts)
        assert "'tablet-7', which uses a topic with a space" in live.service.overview().alerts[0].text


@pytest.mark.parametrize(("version", "is_used"), [("2.9.10", False), ("2.12.0", True), ("3.0.1", True)])
def test_a_nats_server_on_path_is_used_if_it_is_recent(tmp_path, monkeypatch, version, is_used):
    (own := tmp_path / "nats-server").write_text(f"#!/bin/sh\necho nats-server: v{version}\n")
    own.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (nats.program.__wrapped__() == str(own)) == is_used
    monkeypatch.setattr(nats, "files", lambda _: metadata.files("no-such-package"))
    if not is_used:
        with pytest.raises(InputError, match="or newer on PATH"):
            nats.program.__wrapped__()


async def test_a_retained_request_is_dispatched_once_however_often_the_service_starts(net):
    await until(lambda: net.peer.outbox.post)
    net.config, stored = replace(net.config, clock=HandClock()), asyncio.Event()
    net.peer.outbox.post("ems/requests", json.dumps({"LO": point(1)}), retain=True, confirmed=stored.set)
    await stored.wait()
    for _ in range(3):
        async with net.serve() as live:
            await until(
                lambda live=live: live.service.metrics.registry.get_sample_value(
                    "goldenhour_handling_seconds_count"
                )
            )
        net.config.clock.time_min += 2
    await until(net.dispatched)
    assert [call.id for call in read_calls(net.endpoints.journal)] == net.dispatched()


async def test_a_standbys_probe_tells_a_frozen_broker_from_a_live_one_and_disturbs_no_session(net):
    await until(lambda: net.peer.outbox.post)
    post = net.peer.outbox.post
    assert await answers(net.access)
    net.signal(signal.SIGSTOP)
    try:
        assert not await answers(net.access)
    finally:
        net.signal(signal.SIGCONT)
    assert net.peer.outbox.post is post


async def test_after_a_broker_restart_the_next_call_is_answered(net):
    async with net.serve() as live:
        await net.online()
        net.kill()
        await until(lambda: not live.service.health().is_well)
        await live.online()
        net.call("C1")
        await until(lambda: net.dispatched() == ["C1"])


async def test_a_dead_link_is_noticed_and_an_order_given_meanwhile_goes_out_after_it(net, monkeypatch):
    monkeypatch.setattr(client, "_KEEPALIVE_S", 1)
    async with net.serve() as live:
        await net.online()
        net.signal(signal.SIGSTOP)
        try:
            await live.service.request(RequestMessage(id="C1", LO=point(1)), "ann")
            await until(lambda: not live.service.health().is_well)
            code, body = await get(f"{live.http_url}/healthz")
            assert (code, json.loads(body)["unsent"]) == (503, 2)
        finally:
            net.signal(signal.SIGCONT)
        await until(lambda: net.dispatched() == ["C1"] and not live.service.health().unsent)


async def test_an_embedded_broker_that_carries_nothing_is_replaced_and_a_sound_one_is_not(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("goldenhour.server.broker._PROBE_EVERY_S", 0.01)
    async with embedded(tmp_path / "broker", Listener(port=0)) as own:
        first = own.process
        await asyncio.sleep(0.5)
        assert first.returncode is None
        monkeypatch.setattr("goldenhour.server.broker._PROBE_WAIT_S", 0.1)
        with monkeypatch.context() as deaf:
            deaf.setattr(client.Client, "post", lambda *_: None)
            await until(lambda: own.process is not first)
        assert first.returncode == -9


async def test_a_message_in_hand_is_not_taken_again_when_the_embedded_broker_repeats_it(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("goldenhour.server.broker._CONFIGURATION", _CONFIGURATION.replace('"2s"', '"50ms"'))
    taken, repeats, on_message = [], [], client.Client._on_message
    monkeypatch.setattr(
        client.Client, "_on_message", lambda *given: (repeats.append(given[-1].dup), on_message(*given))
    )
    async with (
        embedded(tmp_path / "broker", Listener(port=0)) as own,
        client.Client(own.access, lambda delivery, _: taken.append(delivery.payload), "slow") as slow,
    ):
        await slow.listen(["news"])
        slow.post("news", "closed")
        await until(lambda: sum(repeats) > 1)
    assert taken == [b"closed"]


async def connect(port):
    """Once a broker that has just been started listens."""
    while True:
        with suppress(aiomqtt.MqttError):
            return await client.Client(Access("127.0.0.1", port), print).__aenter__()
        await asyncio.sleep(0.02)


@pytest.mark.usefixtures("_mosquitto")
async def test_a_broker_that_grants_only_qos_0_is_refused(tmp_path):
    port = free_port()
    (tmp_path / "low.conf").write_text(f"listener {port} 127.0.0.1\nmax_qos 0\nallow_anonymous true\n")
    with Child([MOSQUITTO, "-c", tmp_path / "low.conf"], tmp_path / "log"):
        connected = await asyncio.wait_for(connect(port), 20)
        with pytest.raises(aiomqtt.MqttError, match="refused news at QoS 1"):
            await connected.listen(["news"])
        await connected.__aexit__(None, None, None)


@pytest.mark.parametrize("broker", ["mosquitto"], indirect=True)
async def test_the_shipped_mosquitto_keeps_a_request_sent_at_qos_0_for_a_stopped_service(net):
    async with net.serve():
        await net.online()
    async with client.Client(net.access, print) as caller:
        await caller.publish("ems/requests", json.dumps({"id": "C1", "LO": point(1)}), qos=0)
        await caller.publish("flush", qos=1)
    async with net.serve():
        await until(lambda: net.dispatched() == ["C1"])


async def test_a_broker_that_confirms_nothing_counts_as_gone(net, monkeypatch):
    monkeypatch.setattr("dispatcher.live.connection._UNCONFIRMED_S", 0.1)
    monkeypatch.setattr("dispatcher.live.connection._FAREWELL_S", 0.1)
    async with net.serve() as live:
        await net.online()
        live.service.worker.outbox.post = lambda *_, **__: None
        await live.service.request(RequestMessage(id="C1", LO=point(1)), "ann")
        await until(lambda: net.dispatched() == ["C1"])


async def test_bad_messages_and_odd_ids_block_nothing(net):
    names = [".", "..", "a.", ".a", "a..b", "x:y_z-1.2"]
    async with net.serve() as live:
        await net.online()
        net.peer.outbox.post("ems/requests", "{nope")
        net.peer.publish("ems/requests", {"id": "big", "note": "x" * 500_000})
        for name in (*names, "C1"):
            net.call(name)
        await until(lambda: {each["id"] for each in net.heard if "state" in each} == {*names, "C1"})
        await until(lambda: [each["id"] for each in net.heard if "reason" in each] == [None, "big"])
        code, metrics = await get(f"{live.http_url}/metrics")
    assert (code, "goldenhour_waiting_calls 4.0" in metrics, 'part="broker"} 0.0' in metrics) == (
        200,
        True,
        True,
    )


async def test_what_a_full_inbox_turned_away_comes_again(net, monkeypatch):
    monkeypatch.setattr(worker, "MAX_INBOX", 8)
    async with net.serve():
        await net.online()
    for number in range(20):
        net.call(f"C{number}")
    await until(lambda: not net.peer.outbox)
    async with net.serve():
        await until(lambda: len({each["id"] for each in net.heard if "state" in each}) == 20)


async def test_send_returns_the_instruction_or_the_reason_or_silence(net):
    await until(lambda: net.peer.outbox.post)
    assert (await send(net.access, Topics(), RequestMessage(id="C0", LO=point(19)), 0.1)).state is None
    async with net.serve():
        await net.online()
        reply = await send(net.access, Topics(), RequestMessage(id="C1", LO=point(9), AN=2), 20)
        assert (reply.state, [order["AI"] for order in reply.instructions]) == ("assigned", ["A2", "A1"])
        with pytest.raises(InputError, match="look swapped"):
            await send(net.access, Topics(), RequestMessage(id="C2", LO={"lat": 10, "lon": 50}), 20)
        assert (await send(net.access, Topics(), RequestMessage(id="C3", LO=point(9), HP=["H9"]), 20)).state


async def get(url, login=None):
    def fetch():
        headers = {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"} if login else {}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(urllib.request.Request(url, headers=headers), timeout=10) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    return await asyncio.to_thread(fetch)


async def test_with_a_login_the_embedded_broker_and_http_let_in_nobody_else(tmp_path):
    login = Login("ann", 'p"a$s\\ é')
    web = Login("bo", "sécret")
    endpoints = Endpoints(tmp_path / "j.db", Listener(port=0, login=login), Listener(port=0, login=web))
    async with running(Config(town(tmp_path)), endpoints) as live:
        await live.during(live.online())
        codes = [
            (await get(f"{live.http_url}/healthz", given))[0] for given in (None, "bo:guess", "bo:sécret")
        ]
        assert codes == [401, 401, 200]
        with pytest.raises(InputError, match="cannot be used"):
            await send(
                Access(live.broker.host, live.broker.port), Topics(), RequestMessage(id="C", LO=point(1)), 5
            )
    assert not [file for file in (tmp_path / "j.db-broker").glob("broker.*") if b"a$s" in file.read_bytes()]


async def test_two_services_run_side_by_side_with_the_default_ports(tmp_path, monkeypatch):
    monkeypatch.setattr("goldenhour.server.broker._USUAL_PORT", free_port())
    monkeypatch.setattr("goldenhour.server.run._USUAL_HTTP_PORT", free_port())
    config = Config(town(tmp_path))
    async with (
        running(config, Endpoints(tmp_path / "1.db")) as one,
        running(config, Endpoints(tmp_path / "2.db")) as two,
    ):
        for live in (one, two):
            reply = await send(live.broker, Topics(), RequestMessage(id="C", LO=point(1)), 20)
            # A request that comes while the backlog is read waits for that.
            assert reply.state in ("waiting", "assigned")
            await until(lambda live=live: live.service.overview().calls[0].state == "assigned")
        assert one.http_url != two.http_url


@pytest.fixture
def guarded(tmp_path, _mosquitto):
    """Mosquitto with the shipped configuration and access rules. Returns its TLS port."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    certify = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*certify.split(), "-keyout", "server.key", "-out", "server.crt"], cwd=tmp_path, check=True
    )
    (tmp_path / "passwords").write_text(
        "".join(f"{user}:pw\n" for user in ("goldenhour", "call-centre", "A1", "A2"))
    )
    subprocess.run(["mosquitto_passwd", "-U", tmp_path / "passwords"], check=True)
    with ExitStack() as stack:
        stack.enter_context(mosquitto(tmp_path, free_port(), tls_port := free_port()))
        yield tls_port


async def test_under_the_shipped_access_rules_and_tls_a_crew_speaks_only_for_itself(
    tmp_path, guarded, monkeypatch
):
    (tmp_path / "secret").write_text("pw\n")
    monkeypatch.setenv("GOLDENHOUR_MQTT_PASSWORD_FILE", str(tmp_path / "secret"))
    monkeypatch.setenv("GOLDENHOUR_MQTT_CA_FILE", str(tmp_path / "server.crt"))
    access = {
        user: Access.from_url(f"mqtts://{user}@127.0.0.1:{guarded}")
        for user in ("goldenhour", "call-centre", "A1")
    }
    config, heard = Config(town(tmp_path / "town", **TOWN)), []
    crew = Peer(access["A1"], ["ems/ambulances/+/instructions"], lambda _, order: heard.append(order["AI"]))
    async with (
        running(config, Endpoints(tmp_path / "j.db", access["goldenhour"], Listener(port=0))) as live,
        crew,
    ):
        await until(lambda: crew.is_service_online)
        crew.publish("ems/ambulances/A2/status", {"status": "out_of_service"})
        crew.publish("ems/requests", {"id": "forged", "LO": point(1)})
        await until(lambda: not crew.outbox)
        reply = await send(access["call-centre"], Topics(), RequestMessage(id="C1", LO=point(9), AN=2), 20)
        crew.publish("ems/ambulances/A1/status", {"status": "at_scene"})
        await until(lambda: live.service.overview().calls[0].state == "on_scene" and heard)
    assert ([order["AI"] for order in reply.instructions], heard) == (["A2", "A1"], ["A1"])
    assert [call.id for call in read_calls(tmp_path / "j.db")] == ["C1"]
    assert await answers(access["goldenhour"])
    wrong = Access("127.0.0.1", guarded, Login("goldenhour", "guess"), access["A1"].tls)
    async with running(config, Endpoints(tmp_path / "j.db", wrong, Listener(port=0))) as live:
        with pytest.raises(InputError, match="refused the login"):
            await live.during(live.online())
    untrusting = Access("127.0.0.1", guarded, access["A1"].login, ssl.create_default_context())
    for mistaken, fix in (
        (untrusting, "GOLDENHOUR_MQTT_CA_FILE names its authority"),
        (replace(access["A1"], host="localhost"), "the host that the certificate names"),
        (replace(access["A1"], tls=None), "mqtts:// if that port has TLS"),
        (wrong, "Check GOLDENHOUR_MQTT_USER"),
    ):
        with pytest.raises(InputError, match=fix):
            await send(mistaken, Topics(), RequestMessage(id="C2", LO=point(9)), 20)


@pytest.mark.parametrize(("prefix", "is_dropped"), [("ems", False), ("north", True)])
async def test_access_rules_that_drop_what_the_service_sends_are_noticed(
    tmp_path, guarded, monkeypatch, prefix, is_dropped
):
    monkeypatch.setattr("dispatcher.live.connection._ECHO_S", 1)
    trust = ssl.create_default_context(cafile=tmp_path / "server.crt")
    access = Access("127.0.0.1", guarded, Login("goldenhour", "pw"), trust)
    config = Config(town(tmp_path / "town"), topics=Topics(prefix))
    with capture_logs() as logged:
        async with running(config, Endpoints(tmp_path / "j.db", access, Listener(port=0))) as live:
            await live.during(live.online())
            await asyncio.sleep(1.1)
    assert ("broker_passes_nothing_on" in [line["event"] for line in logged]) == is_dropped
