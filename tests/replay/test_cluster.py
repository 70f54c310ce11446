import os
import signal
import socket
import time
from types import SimpleNamespace

import pytest

import goldenhour
from goldenhour import Cluster, Days, Run, Search
from goldenhour_base.errors import InputError
from tests.timelines import TWO_PRIORITIES
from tests.towns import town, write_town

dask = pytest.importorskip("dask", reason="the cluster extra is not installed")
distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

LAYOUT = {
    "stations": [(0, 0), (12, 0), (0, 12)],
    "units": ["S1", "S2", "S3"],
    "points": [(1, 1), (10, 2), (3, 9), (6, 6)],
    "priorities": TWO_PRIORITIES,
    "demand": {"calls_per_day": 50},
}


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    # By default Dask tries a dead worker for 30 s.
    patience = {"distributed.comm.timeouts.connect": "3s"}
    with (
        dask.config.set(patience),
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_a_worker_killed_mid_run_changes_no_figure(tmp_path, client):
    area, days = town(tmp_path, **LAYOUT), Days(300, replications=40)
    here = goldenhour.replay(area, "expected-coverage", days, run=Run("fast"))
    victims, unfinished = [next(iter(client.run(os.getpid).values()))], []

    def kill_one(_):
        for pid in victims:
            unfinished.append(sum(map(len, client.processing().values())))
            os.kill(pid, signal.SIGKILL)
        victims.clear()

    there = goldenhour.replay(
        area, "expected-coverage", days, run=Run(workers=Cluster(client), progress=kill_one)
    )
    assert unfinished[0] > 0
    assert there.to_json() == here.to_json()


def test_a_users_rule_reaches_workers_that_lack_its_file(tmp_path, client):
    file = tmp_path / "farthest.py"
    file.write_text("def choose_unit(call, offers, odds=1.0):\n    return (odds * offers.eta_min).argmax()\n")
    area, policy, search = town(tmp_path, **LAYOUT), goldenhour.make_policy(file), Search(trials=3)
    here = goldenhour.tune(area, policy, Days(5), search)
    file.unlink()
    there = goldenhour.tune(area, policy, Days(5), search, run=Run(workers=Cluster(client)))
    assert there.to_json() == here.to_json()


def test_commands_take_a_scheduler(tmp_path, client, cli):
    command = ["compare", write_town(tmp_path, **LAYOUT), "--replications", 3, "--engine", "fast", "--json"]
    assert cli(*command, "--scheduler", client.scheduler.address).json == cli(*command).json


def test_a_scheduler_that_is_not_there_is_named(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("replay.cluster._CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        ended = cli("replay", write_town(tmp_path), "--scheduler", address)
    assert ended.code == 2
    assert f"No Dask scheduler answers at {address}" in ended.err


def test_a_worker_with_another_version_is_refused(tmp_path, client, cli, monkeypatch):
    here = os.getpid()
    stand_in = SimpleNamespace(version=lambda _: "2" if os.getpid() == here else "1")
    monkeypatch.setattr("replay.cluster.metadata", stand_in)
    ended = cli("replay", write_town(tmp_path), "--scheduler", client.scheduler.address)
    assert (ended.code, "has Goldenhour 1. Install 2 there" in " ".join(ended.err.split())) == (2, True)


def test_a_scheduler_that_ends_mid_run_is_named():
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=2, set_as_default=False) as client,
    ):
        answers = Cluster(client).map(lambda _, pause_s: time.sleep(pause_s), None, [0] + [0.2] * 100)
        next(answers)
        cluster.close()
        with pytest.raises(InputError, match="scheduler went away"):
            list(answers)


def test_a_cluster_whose_last_worker_is_gone_is_not_waited_on_for_ever(monkeypatch):
    monkeypatch.setattr("replay.cluster._WORKER_TIMEOUT_S", 0.3)
    monkeypatch.setattr("replay.cluster._LOOK_EVERY_S", 0.05)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        answers = Cluster(client).map(lambda _, pause_s: time.sleep(pause_s), None, [0.5] + [0.2] * 100)
        next(answers)
        cluster.scale(0)
        with pytest.raises(InputError, match="has had no worker"):
            list(answers)
