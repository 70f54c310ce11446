"""A replay and a journal, played back on the console's map."""

import re
import sys
from contextlib import asynccontextmanager

import numpy as np
import pytest
from playwright.async_api import expect

from benchmarks.rigs.live import COLD_START_S, Child, until
from goldenhour.cli.options import call_source
from goldenhour.console.playback.days import journalled_day, replayed_day
from goldenhour.console.playback.server import Player
from rules.policy import make_policy
from tests.dispatcher.live.rig import Rig
from tests.goldenhour.console.rig import TOWN, Caller, point, press, visit
from tests.towns import town, write_town


@asynccontextmanager
async def playing(folder, *arguments):
    command = [sys.executable, "-m", "goldenhour", "playback", *arguments, "--port", 0]
    with Child(command, folder / "playback.log") as child:
        await until(lambda: "Ctrl-C" in child.log.read_text() or child.process.poll(), COLD_START_S)
        found = re.search(r"Playback: (\S+)/", child.log.read_text())
        assert found, child.log.read_text()
        yield found[1]


@pytest.fixture
async def rig(tmp_path):
    """A journal of one call: received at minute 10, reached at 14, and over at 30."""
    rig = Rig(tmp_path)
    await rig.open()
    await rig.wait(10)
    await rig.call("C1", 2)
    for wait_min, status in ((0, "to_scene"), (4, "at_scene"), (16, "in_station")):
        await rig.wait(wait_min)
        await rig.report("A1", status)
    await rig.close()
    return rig


async def test_a_replayed_day_plays_pauses_and_takes_no_actions(page, tmp_path):
    folder = write_town(tmp_path / "town", **TOWN)
    async with playing(tmp_path, folder, "--seed", 5) as url:
        await visit(page, url)
        began = await page.locator("#clock").inner_text()
        await page.get_by_label("Speed").select_option("1200")
        await press(page, "Play")
        await expect(page.locator("#clock")).not_to_have_text(began)
        await press(page, "Pause")
        await page.get_by_role("slider").press("End")
        await expect(page.locator("#calls-note")).to_have_text("No open calls.")
        await expect(page.locator("[data-acts]:visible:enabled")).to_have_count(0)
        assert (await Caller(url).act("call", id="C1", LO=point(0))).code == 404


async def test_a_journal_is_shown_at_any_moment_in_any_order(page, tmp_path, rig):
    async with playing(tmp_path, "--journal", rig.path) as url:
        await visit(page, url)
        slider, calls = page.get_by_role("slider"), page.locator("#calls")
        await slider.fill("20")
        await expect(calls).to_contain_text("A1 at scene")
        await expect(page.locator("#mean-today")).to_have_text("4.0 min")
        await slider.fill("11")
        await expect(calls).to_contain_text("A1 due")
        await expect(page.locator("#mean-today")).to_have_text("–")
        await calls.get_by_role("button").click()
        await expect(page.locator("#offers li").first).to_contain_text("1. A1")
        await slider.fill("5")
        await expect(page.locator("#calls-note")).to_have_text("No open calls.")


def test_a_replayed_day_has_the_response_times_that_replay_finds(tmp_path, cli):
    scenario = town(tmp_path, **TOWN)
    source = call_source(scenario, None, None, None, days=1, seed=5, warm_up_days=0, start=None)
    received_min, reached_min = replayed_day(scenario, make_policy(), source, None).responses_min.T
    found = cli("replay", tmp_path, "--days", 1, "--seed", 5, "--warm-up-days", 0, "--json").json
    assert (reached_min - received_min).mean() == pytest.approx(found["mean_response_min"], abs=0.01)


def test_a_drive_is_shown_at_the_pace_that_the_crew_kept(rig):
    day = journalled_day(rig.config.scenario, rig.path, None, None)
    frames = [Player(day).frame(day.recording.first_min + minute) for minute in (10, 12, 14)]
    driven_m = np.diff([frame["units"]["x"][0] for frame in frames])
    assert driven_m == pytest.approx([1000, 1000], abs=5)


def test_what_cannot_be_played_back_is_refused_with_its_fix(rig, tmp_path, cli):
    other = town(tmp_path / "other", **TOWN).path
    for arguments, reason in (
        ((), "Name a scenario"),
        (("--journal", tmp_path / "none.db"), "does not exist"),
        (("--journal", rig.path, "--rule", "nearest"), "give it as --calls"),
        (("--journal", rig.path, "--from", "Monday"), "is not a date"),
        (("--journal", rig.path, "--from", "1999-01-01"), "nothing to play back"),
        ((other, "--journal", rig.path), "is not as it was then"),
        ((other, "--days", 2000), "fewer --days"),
    ):
        ended = cli("playback", *arguments)
        assert (ended.code, reason in ended.err) == (2, True), ended.err
