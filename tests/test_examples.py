"""Runs the programs in examples/ as a user would."""

import runpy
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import goldenhour
from benchmarks.rigs.live import COLD_START_S, free_port, service, until
from tests.towns import at, write_town

EXAMPLES = Path(__file__).parents[1] / "examples"


@contextmanager
def started(name, *arguments):
    command = [sys.executable, EXAMPLES / name, *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


async def test_the_bridge_waits_for_the_service_and_the_crew_serves_its_call(tmp_path):
    town, port, calls = write_town(tmp_path / "town"), free_port(), tmp_path / "calls.csv"
    lat, lon = at(1)
    calls.write_text("id,lat,lon\nC0,nowhere,\n")
    with started("call_centre.py", calls, "--port", port) as early:  # noqa: SIM117
        with service(town, tmp_path, "embedded", port) as live:
            await until(lambda: early.poll() is not None, COLD_START_S, 0.1)
            assert (early.returncode, early.stdout.read()[:14]) == (1, "C0 was REFUSED"), live.log.read_text()
            with started("crew.py", "A1", "--port", port) as crew:
                assert crew.stdout.readline() == "A1 is listening\n"
                calls.write_text(f'id,lat,lon,address\nC1,{lat},{lon},"1, High St"\n')

                def send():
                    with started("call_centre.py", calls, "--port", port) as bridge:
                        return bridge.communicate(timeout=60)[0]

                # Just after a start, a call may wait until the broker's backlog has been read.
                assert send().startswith(("C1 is assigned", "C1 is waiting"))
                assert crew.stdout.readline() == "dispatch: C1 at 1, High St, then H1\n"
                said, _ = crew.communicate("to_scene\nat_scene\nto_hospital\nat_hospital\nreturning\n", 60)
                assert (said, crew.returncode) == ("", 0)
                await until(lambda: "C1 is done" in send())


def test_the_policy_sends_a_freed_unit_to_an_empty_station(tmp_path):
    """Both units live at S1, and half the calls are 10 minutes away, at S2."""
    ends = [(0, 0), (10, 0)]
    town = write_town(tmp_path, ends, ends, ["S1", "S1"], ends, demand={"calls_per_day": 4})
    nearest, own = goldenhour.compare(town, ["nearest", str(EXAMPLES / "keep_cover.py")]).values()
    assert own.overall.mean_response_min.value < 2 < 4 < nearest.overall.mean_response_min.value


def test_the_tutorial_shows_that_policy():
    tutorial = EXAMPLES.parent / "docs" / "tutorials" / "policy.md"
    assert (EXAMPLES / "keep_cover.py").read_text("utf-8") in tutorial.read_text("utf-8")


def test_the_study_plots_both_rules_for_every_hour(tmp_path, monkeypatch):
    town, plot = write_town(tmp_path, units=["S1"] * 3, points=[(3, 0)]), tmp_path / "plot.png"
    monkeypatch.setattr(sys, "argv", ["study.py", str(town), "--days", "14", "--out", str(plot)])
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = runpy.run_path(str(EXAMPLES / "study.py"))
    assert names["by_hour"].shape == (24, 2)
    assert names["by_hour"].median().round().tolist() == [3, 3]
    assert plot.read_bytes().startswith(b"\x89PNG")
