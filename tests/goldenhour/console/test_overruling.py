"""A dispatcher overrules the service and looks calls up, in a real browser."""

from playwright.async_api import expect

from tests.goldenhour.console.rig import TOWN, point, press, serving, visit

COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...times) { window.tones += 1; start.apply(this, times); };
"""


async def open_call(page, name):
    await page.locator("#calls").get_by_text(name).click()
    await expect(page.locator("#call-id")).to_have_text(name)


async def test_a_call_is_edited_given_a_busy_unit_closed_and_found_again(page, tmp_path):
    async with serving(tmp_path) as rig:
        await visit(page, rig.url)
        request = {"id": "C1", "LO": point(0), "address": "Mühlweg <b>4</b>", "HP": ["H1", "H2"], "TM": 7}
        rig.peer.publish("ems/requests", request)
        await rig.call("C2", 5)
        await open_call(page, "C1")
        await expect(page.locator("#call .address")).to_have_text("Mühlweg <b>4</b>")
        await press(page, "Edit…")
        await expect(page.locator("#call-form-title")).to_have_text("Edit C1")
        await page.get_by_label("Notes for the crew").fill("Dog in the yard")
        await press(page, "Save")
        await expect(page.locator("#call .notes")).to_have_text("Dog in the yard")
        edited = rig.overview().calls[0].request
        assert (edited.hospitals, edited.time_limit_min) == (("H1", "H2"), 7)

        await press(page, "Any unit…")
        await page.get_by_label("Unit, nearest first").select_option("A2")
        await page.get_by_label("It has been sent already").check()
        await press(page, "Put it on the call")
        await expect(page.locator("#orders")).to_contain_text("A2 · To scene")
        assert (await rig.told(5))[2:] == [("update", "A1"), ("stand_down", "A1"), ("dispatch", "A1")]

        await press(page, "Units")
        await press(page, "Set the status of A2")
        await page.locator("#status-dialog [name=status]").select_option("at_scene")
        await press(page, "Set the status")
        await expect(page.locator("#units")).to_contain_text("A2 At scene")
        await expect(page.locator("#units li").first).to_contain_text("never heard")
        await open_call(page, "C1")
        await press(page, "Close call…")
        await page.get_by_label("Reason").fill("Treated at home")
        await press(page, "Close the call")

        await press(page, "Ended")
        await page.get_by_label("Search the calls that are over").fill("zebra")
        await expect(page.locator("#ended-note")).to_contain_text("None")
        await page.get_by_label("Search the calls that are over").fill("MÜHL dog")
        await page.locator("#ended").get_by_text("C1").click()
        await expect(page.locator("#timeline")).to_contain_text("It was closed: Treated at home (console)")
        assert [kind for kind, _ in rig.actions()] == [
            "call_updated",
            "unit_chosen",
            "crew_reported",
            "call_closed",
        ]


async def test_news_makes_a_sound_unless_it_is_muted_and_a_refusal_can_be_dismissed(page, tmp_path):
    await page.add_init_script(COUNT_TONES)
    async with serving(tmp_path) as rig:
        await visit(page, rig.url)
        await page.locator("#title").click()
        await expect(page.locator("#sound")).to_have_text("Sound on")
        await rig.call("C1")
        await expect(page.locator("#calls")).to_contain_text("C1")
        assert await page.evaluate("tones") == 2
        await press(page, "Sound on")
        rig.peer.publish("ems/requests", {"id": "nowhere"})
        await press(page, "Dismiss")
        await expect(page.locator("#alert-box")).to_be_hidden()
        assert await page.evaluate("tones") == 2


async def test_a_move_up_is_confirmed_on_the_page(page, tmp_path):
    async with serving(
        tmp_path,
        parts=TOWN | {"units": ("S1", "S1"), "points": ((-6, -3), (20, 3))},
        modes={"proposes_moves": True},
    ) as rig:
        await visit(page, rig.url)
        rig.peer.publish("ems/policy", {"rule": "expected-coverage", "parameters": {"move_gain": 0.001}})
        await expect(page.locator("#move-title")).to_have_text("Move A1 to East?")
        await press(page, "Move")
        assert await rig.told(1) == [("relocate", "A1")]


async def test_the_console_shows_who_is_due_a_break_and_who_is_on_one(page, tmp_path):
    shift = {"name": "all", "breaks": [{"length_min": 45, "by_min": 1439}]}
    units = [{"station": "S1", "shift": "all"}, {"station": "S2", "type": "R"}]
    # Whatever the hour, the shift's window is open.
    async with serving(tmp_path, parts=TOWN | {"shifts": [shift], "units": units}) as rig:
        await visit(page, rig.url)
        await press(page, "Units")
        await expect(page.locator("#units")).to_contain_text("A1 On a break until")
        await expect(page.locator("#units")).to_contain_text("Responder")
        await rig.call("C1", 0)
        rig.peer.publish("ems/requests/C1/assign", {"AI": "A1"})
        await expect(page.locator("#units")).to_contain_text("A1 Sent, no answer yet, break due by")
