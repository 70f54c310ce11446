"""A dispatcher's work, in a real browser."""

import pytest
from playwright.async_api import expect

from tests.goldenhour.console.rig import TOWN, point, press, serving, visit

MARKUP = "<img src=x onerror=alert(1)><b>"


async def test_a_call_clicked_on_the_map_gets_a_proposal_and_the_override_reaches_the_crew(page, tmp_path):
    async with serving(tmp_path, advises=True) as rig:
        await visit(page, rig.url)
        await page.locator("#map").click()
        await expect(page.get_by_label("Place: click")).not_to_have_value("")
        await press(page, "Enter call")
        await expect(page.locator("#orders")).to_contain_text(
            "A1 is the fastest of 2 suitable units: 2.0 min"
        )
        await expect(page.locator("#calls")).to_contain_text("Confirm A1?")
        await expect(page.locator("#waiting-count")).to_have_text("1")
        await expect(page.locator("#offers li")).to_contain_text(["6.0 min"])
        await expect(page.locator("#offers li")).to_contain_text(["East · leaves it empty"])
        assert rig.heard == []

        await page.locator("#hospital-choice").select_option(label="Royal")
        await press(page, "Send A2")
        assert await rig.told(1) == [("dispatch", "A2")]
        assert rig.heard[0]["LH"]["id"] == "H2"
        assert rig.heard[0]["LA"] == pytest.approx(point(0), abs=5e-4)
        await expect(page.locator("#orders")).to_contain_text("console chose it over A1")
        await expect(page.locator("#waiting-count")).to_have_text("0")

        rig.peer.publish("ems/ambulances/A2/status", {"status": "at_scene"})
        await expect(page.locator("#calls")).to_contain_text("A2 at scene")
        await expect(page.locator("#p15-today")).to_have_text("100.0%")
        assert rig.actions() == [("call_received", "console"), ("unit_chosen", "console")]


async def test_a_call_is_entered_confirmed_and_cancelled_by_keyboard_alone(page, tmp_path):
    async with serving(tmp_path, advises=True) as rig:
        await visit(page, rig.url)
        keys = page.keyboard
        await keys.press("n")
        await keys.type("north\n")
        await expect(page.locator("#call-error")).to_contain_text("must be a latitude and a longitude")
        for key in ("Escape", "m", *["ArrowRight"] * 4, "Enter"):
            await keys.press(key)
        await expect(page.get_by_label("Place: click")).not_to_have_value("")
        await keys.press("Enter")
        await expect(page.locator("#confirm")).to_have_text("Confirm A2")
        for key in ("Escape", "j", "c", "Enter"):
            await keys.press(key)
        assert await rig.told(1) == [("dispatch", "A2")]

        await expect(page.locator("#call")).to_be_focused()
        for key in ("Tab", "Enter", "Shift+Tab", "Enter"):
            await keys.press(key)
        assert await rig.told(2) == [("dispatch", "A2"), ("stand_down", "A2")]
        await expect(page.locator("#calls-note")).to_have_text("No open calls.")


async def test_units_hospitals_and_the_policy_are_changed_from_the_page(page, tmp_path):
    async with serving(tmp_path) as rig:
        await visit(page, rig.url)
        await press(page, "Take out A1 from service")
        await expect(page.locator("#free-count")).to_have_text("1 of 2")
        await press(page, "Hospitals")
        await press(page, "Close General")
        await press(page, "Close it")
        await expect(page.get_by_role("button", name="Reopen General")).to_be_visible()

        await page.locator("#policy").click()
        await page.get_by_role("combobox", name="Rule").select_option("region-coverage")
        await page.locator("[data-parameter=radius_km]").fill("-1")
        await press(page, "Put in force")
        await expect(page.locator("#policy-error")).to_contain_text("radius_km must be at least 0")
        await page.locator("[data-parameter=radius_km]").fill("4")
        await press(page, "Put in force")
        await expect(page.locator("#policy")).to_contain_text("region-coverage")

        await rig.call("C1")
        assert await rig.told(1) == [("dispatch", "A2")]
        assert (rig.heard[0]["LH"]["id"], rig.heard[0]["why"]["parameters"]["radius_km"]) == ("H2", 4)
        assert [kind for kind, _ in rig.actions()] == [
            "unit_withdrawn",
            "hospital_reported",
            "policy_changed",
        ]


async def test_an_alert_stands_once_leads_to_its_call_and_goes_with_its_problem(page, tmp_path):
    async with serving(tmp_path) as rig:
        await visit(page, rig.url)
        await rig.call("C1")
        await rig.call("C2")
        await expect(page.locator("#alerts li")).to_have_count(1)
        await page.locator("#alerts .row").click()
        await expect(page.locator("#call-id")).to_have_text("C2")
        rig.peer.publish("ems/requests/C2/cancel", {})
        await expect(page.locator("#alert-box")).to_be_hidden()


async def test_markup_in_a_name_stays_text(page, tmp_path):
    named = {"name": MARKUP}
    parts = TOWN | named | {"stations": ((-2, 0, named), (6, 0, named)), "hospitals": ((0, 1, named),)}
    async with serving(tmp_path, advises=True, parts=parts) as rig:
        await visit(page, rig.url)
        await expect(page.locator("#units")).to_contain_text(MARKUP)
        await press(page, "Hospitals")
        await rig.call("C1")
        rig.peer.publish("ems/requests/C1/confirm", {"AI": "A2", "user": MARKUP})
        rig.peer.publish("ems/requests", {"id": "C2", "LO": MARKUP})
        await page.locator("#calls button").click()
        await expect(page.locator("#orders")).to_contain_text(f"{MARKUP} chose it over A1")
        for part in ("#title", "#tab-hospitals", "#offers", "#alerts"):
            await expect(page.locator(part)).to_contain_text(MARKUP)
        await expect(page.locator("b, img[src=x]")).to_have_count(0)


async def test_a_responder_is_never_shown_as_the_ambulance(page, tmp_path):
    shifts = [{"name": "rare", "start": "03:00", "end": "03:01", "days": ["sun"]}]
    units = (
        {"station": "S1", "type": "R"},
        "S2",
        {"station": "S2", "shift": "rare"},
        {"station": "S1", "type": "R"},
    )
    async with serving(tmp_path, parts=TOWN | {"units": units, "shifts": shifts}) as rig:
        await visit(page, rig.url)
        await expect(page.locator("#free-count")).to_have_text("1 of 1")
        await rig.call("C1")
        await expect(page.locator("#calls")).to_contain_text("A2 sent, no answer yet")
        await expect(page.locator("#free-count")).to_have_text("0 of 1")
        await rig.call("C2", 3)
        await expect(page.locator("#calls")).to_contain_text("A4 sent, needs an ambulance")
