"""The commands as users run them."""

import asyncio
import json
import re
import signal
import socket
from pathlib import Path

import pytest

from benchmarks.rigs.live import Child, free_port, mosquitto, service, until
from goldenhour.server.broker import Broker
from goldenhour.server.run import policy_at_start
from goldenhour.web.ports import Listener
from goldenhour_base.errors import InputError
from rules.policy import make_policy
from storage.reading import read_calls, read_instructions
from tests.dispatcher.live.rig import point
from tests.towns import write_town

DOCS = Path(__file__).parents[3] / "docs"


async def online(child):
    await until(lambda: b"mosquitto_pub" in child.log.read_bytes(), 120)


@pytest.mark.usefixtures("_mosquitto")
async def test_the_walk_through_in_the_docs_plays_a_call_from_request_to_done(tmp_path, broker):
    port = free_port()
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "mqtt.md").read_text().replace("1883", str(port)), re.S)
    own = mosquitto(tmp_path, port) if broker == "mosquitto" else Child(["true"], tmp_path / "none")
    with own, service("shanghai", tmp_path, broker, port) as served:
        await online(served)
        with Child(["sh", "-c", f"exec {blocks[0]}"], tmp_path / "seen") as watcher:
            for block, before in zip(blocks[1:], ("online", "assigned"), strict=True):
                await until(lambda before=before: f'"state":"{before}"' in watcher.log.read_text())
                assert await (await asyncio.create_subprocess_shell(block)).wait() == 0
            await until(lambda: '"state":"done"' in watcher.log.read_text())
            served.process.terminate()
            await until(lambda: '"state":"offline"' in watcher.log.read_text() and served.process.poll() == 0)
    seen = watcher.log.read_text()
    assert re.findall(r'C1/status {"id":"C1","state":"(\w+)"}', seen) == ["assigned", "on_scene", "done"]
    assert seen.count("ems/ambulances/A1/instructions") == 1
    logged = [
        json.loads(line)["event"] for line in served.log.read_text().splitlines() if line.startswith("{")
    ]
    assert ("dispatch" in logged, logged[-1], "Traceback" in served.log.read_text()) == (
        True,
        "stopped",
        False,
    )


async def test_a_running_service_takes_send_sighup_backup_and_audit_but_no_second_service(
    tmp_path, cli, monkeypatch
):
    monkeypatch.setenv("GOLDENHOUR_MQTT_USER", "ann")
    monkeypatch.setenv("GOLDENHOUR_MQTT_PASSWORD", "open-sesame")
    town, port, journal = write_town(tmp_path / "town"), free_port(), tmp_path / "journal.db"
    (policy := tmp_path / "policy.toml").write_text('rule = "nearest"')
    with service(town, tmp_path, "embedded", port, "--policy", policy) as served:
        await online(served)
        second = await asyncio.to_thread(cli, "serve", town, "--db", journal)
        assert (second.code, "in use by another service" in second.err) == (2, True)
        policy.write_text('rule = "centrality"')
        served.process.send_signal(signal.SIGHUP)
        await until(lambda: b"policy_changed" in served.log.read_bytes())
        place = ("--lat", point(2)["lat"], "--lon", point(2)["lon"])
        sent = await asyncio.to_thread(cli, "send", *place, "--id", "C1", "--broker", f"127.0.0.1:{port}")
        assert re.search(r"C1 is assigned.\n.* dispatch +A1 +to C1 .* 2.0 min away", sent.out)
        assert cli("backup", journal, tmp_path / "copy.db").code == 0
    assert "centrality" in next(read_instructions(tmp_path / "copy.db")).policy
    assert "1 of 1 decisions confirmed" in cli("audit", tmp_path / "copy.db", "--rule", "nearest").out
    assert b"sesame" not in served.log.read_bytes()
    write_town(town, units=("S1", "S1"))
    edited = cli("audit", journal)
    assert (edited.code, "is not as it was then" in edited.err) == (1, True)


async def test_a_broker_that_outlived_its_service_does_not_block_the_next(tmp_path):
    first, second = (Broker(tmp_path, Listener(port=port)) for port in [free_port()] * 2)
    try:
        await first.start()
        await second.start()
        assert (await first.process.wait(), second.process.returncode) == (-9, None)
    finally:
        await first.stop()
        await second.stop()


def test_the_demo_ends_by_itself_with_figures_that_its_journal_bears_out(tmp_path, cli):
    demand = {"calls_per_day": 300}
    town = write_town(tmp_path, units=("S1",) * 20, points=((3, 0),), demand=demand)
    ended = cli("demo", town, "--seconds", 4, "--speed", 900, "--db", tmp_path / "demo.db", "--port", 0)
    calls = read_calls(tmp_path / "demo.db")
    mean_min = sum(call.on_scene_min - call.received_min for call in calls) / len(calls)
    assert ended.out.count(" dispatch ") == len(calls) > 3
    assert (
        f"{len(calls)} of {len(calls)} calls were reached. Mean response {mean_min:.1f} min; P15" in ended.out
    )
    assert cli("audit", tmp_path / "demo.db", "--json").json["confirmed"] >= len(calls)


def test_the_demo_in_shadow_mode_leaves_a_journal_to_review(tmp_path, cli):
    town = write_town(tmp_path, units=("S1",) * 20, points=((3, 0),), demand={"calls_per_day": 400})
    journal, report = tmp_path / "demo.db", tmp_path / "review.html"
    cli("demo", town, "--mode", "shadow", "--seconds", 2, "--speed", 900, "--db", journal, "--port", 0)
    found = cli("review", journal, "--report", report, "--json").json
    assert found["calls"] == sum(bool(call.units) for call in read_calls(journal)) > 1
    assert "own estimates" in report.read_text()
    assert "goldenhour review demo.db --report" in report.read_text()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (("--host", "0.0.0.0"), "needs a login. Set GOLDENHOUR_HTTP_USER"),
        (("--broker-host", "0.0.0.0"), "needs a login. Set GOLDENHOUR_MQTT_USER"),
        (("--broker", "mqtt://ann:sesame@127.0.0.1:1"), "Set GOLDENHOUR_MQTT_PASSWORD"),
        (("--broker", "http://127.0.0.1:1"), "must look like mqtt://"),
        (("--broker", "mqtt://127.0.0.1:sesame"), "must look like mqtt://"),
        (("--prefix", "ems/#"), "The prefix"),
        (("--rule", "gone.py"), "gone.py cannot be loaded"),
        (("--db", "nowhere/j.db"), "a folder that exists"),
    ],
)
def test_a_bad_option_is_refused_with_its_fix_and_no_secret(tmp_path, cli, monkeypatch, options, reason):
    monkeypatch.chdir(write_town(tmp_path))
    ended = cli("serve", ".", *options)
    assert (ended.code, reason in ended.err, "sesame" in ended.err) == (2, True, False)


def test_a_port_that_was_asked_for_and_is_in_use_is_refused(tmp_path, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ended = cli(
            "serve", write_town(tmp_path), "--db", tmp_path / "j.db", "--port", taken.getsockname()[1]
        )
    assert (ended.code, "give another --port" in ended.err) == (2, True)


async def test_a_rule_file_that_has_gone_does_not_stop_a_restart(rig, tmp_path):
    (rule := tmp_path / "mine.py").write_text("base = 'nearest'")
    await rig.open(make_policy(rule))
    rule.unlink()
    assert policy_at_start(lambda: make_policy(rule), rig.path) is None
    with pytest.raises(InputError, match="No rule is named"):
        policy_at_start(lambda: make_policy("nearst"), rig.path)


def test_the_asyncapi_document_in_the_docs_is_current_and_its_references_resolve(cli):
    document = cli("asyncapi").json
    assert document == json.loads((DOCS / "asyncapi.json").read_text()), (
        "goldenhour asyncapi > docs/asyncapi.json"
    )
    for reference in re.findall(r'"\$ref": "#/([^"]+)"', json.dumps(document)):
        *path, name = reference.split("/")
        assert name in (document[path[0]][path[1]] if path[1:] else document[path[0]])
    for channel in document["channels"].values():
        assert channel["address"].split("/{")[0] in (DOCS / "mqtt.md").read_text()
