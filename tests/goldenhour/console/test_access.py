"""Who may look, who may act, and from where."""

import asyncio
import stat

import pytest
from playwright.async_api import expect

from dispatcher.live.mqtt.credentials import Login
from goldenhour.web.auth import Auth
from goldenhour.web.ports import Listener
from goldenhour.web.users import read_users, remove_user
from goldenhour_base.errors import InputError
from tests.goldenhour.console.rig import PASSWORD, Caller, log_in, point, press, serving, write_users

ACTIONS = ("call", "send", "cancel", "unit", "hospital", "policy")


async def test_a_dispatcher_logs_in_and_acts_by_name_and_a_viewer_only_looks(page, tmp_path):
    users = write_users(tmp_path)
    async with serving(tmp_path, advises=True, users=users) as rig:
        await rig.call("C1")
        await page.goto(rig.url)
        await log_in(page, "desk1", "not the password")
        await expect(page.get_by_role("alert")).to_have_text("The user or the password is wrong.")
        await log_in(page, "desk1")
        await page.locator("#calls button").click()
        await press(page, "Confirm A1")
        assert await rig.told(1) == [("dispatch", "A1")]
        await press(page, "Log out")

        await log_in(page, "wall")
        await expect(page.locator("#user")).to_have_text("wall · view only")
        await page.locator("#calls button").click()
        await expect(page.locator("#offers")).to_contain_text("A2")
        await page.locator("#map").click(position={"x": 100, "y": 100})
        await expect(page.locator("[data-acts]:visible:enabled, #call-form:visible")).to_have_count(0)
        await rig.http.log_in("wall")
        assert {(await rig.http.act(action, call="C1")).code for action in ACTIONS} == {403}
        assert rig.actions() == [("unit_chosen", "desk1")]

        remove_user(users, "wall")
        await expect(page).to_have_url(f"{rig.url}/login")


async def test_a_page_of_another_origin_can_neither_act_nor_read(page, tmp_path):
    async def blank_page(reader, writer):
        await reader.read(4096)
        writer.write(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>Elsewhere")
        writer.close()

    attempt = """async ([url, call]) => {
        const [body, headers] = [JSON.stringify(call), {"Content-Type": "application/json"}];
        const tries = await Promise.allSettled([
            fetch(`${url}/api/actions/call`, {method: "POST", body, headers}),
            fetch(`${url}/api/actions/call`, {method: "POST", body, mode: "no-cors"}),
            fetch(`${url}/api/map`),
        ]);
        return tries.map((each) => each.status);
    }"""
    async with serving(tmp_path) as rig, await asyncio.start_server(blank_page, "127.0.0.1", 0) as other:
        await page.goto(f"http://127.0.0.1:{other.sockets[0].getsockname()[1]}/")
        assert await page.evaluate(attempt, [rig.url, {"id": "C1", "LO": point(0)}]) == ["rejected"] * 3
        assert rig.overview().calls == []


async def test_an_action_needs_the_consoles_own_origin_and_host_name(tmp_path):
    async with serving(tmp_path) as rig:
        call = ("/api/actions/call", {"id": "C1", "LO": point(0)})
        for origin in ("http://elsewhere.example", "null", ""):
            assert (await rig.http.ask(*call, Origin=origin)).code == 403
        rebound = await rig.http.ask(*call, Host="elsewhere.example", Origin="http://elsewhere.example")
        assert (rebound.code, "--proxy-name" in rebound.body, rig.overview().calls) == (403, True, [])
        assert (await rig.http.ask(*call)).code == 200


async def test_behind_a_proxy_nothing_is_shown_without_a_cookie_that_is_genuine_and_current(tmp_path):
    async with serving(tmp_path, users=write_users(tmp_path), proxy_names=("dispatch.example",)) as rig:
        for path in ("/api/map", "/api/frames", "/api/offers?call=C1", "/api/me", "/metrics", "/healthz"):
            assert (await rig.http.ask(path)).code == 401
        assert "HttpOnly" in (await rig.http.log_in("wall")).headers["set-cookie"]
        assert (await rig.http.ask("/healthz", Host="dispatch.example")).code == 200
        renamed = Caller(rig.url, rig.http.cookie.replace(b"wall".hex(), b"desk1".hex()))
        assert (await renamed.ask("/api/me")).code == 401
        await rig.http.ask("/api/logout", {})
        assert (await rig.http.ask("/api/me")).code == 401

        assert [(await rig.http.log_in("desk1", "a guess")).code for _ in range(6)] == [401] * 5 + [429]
        assert (await rig.http.log_in("wall")).code == 200


async def test_a_proxy_that_was_not_declared_gets_nothing(tmp_path):
    async with serving(tmp_path) as rig:
        for header in ("X-Forwarded-For", "Forwarded", "X-Real-IP", "Via"):
            refused = await rig.http.ask("/api/frames", **{header: "192.0.2.7"})
            assert (refused.code, "--proxy-name" in refused.body) == (403, True)
        for agent, code in (("Mozilla/5.0", b" 403 "), ("a health check", b" 200 ")):
            reader, writer = await asyncio.open_connection(*rig.url.removeprefix("http://").split(":"))
            writer.write(f"GET /api/me HTTP/1.0\r\nHost: 127.0.0.1\r\nUser-Agent: {agent}\r\n\r\n".encode())
            assert code in await reader.readline()
            writer.close()


@pytest.mark.parametrize("declared", ["dispatch.example", "Dispatch.example:8443"])
async def test_a_proxy_may_give_the_host_with_its_port_or_without(tmp_path, declared):
    async with serving(tmp_path, users=write_users(tmp_path), proxy_names=(declared,)) as rig:
        for host, origin, site, code in (
            (":8443", ":8443", "", 200),
            (":443", "", "", 200),
            ("", ":8443", "same-origin", 200),
            ("", ":9000", "same-site", 403),
            (":8443", ":9000", "", 403),
        ):
            headers = {"Host": f"dispatch.example{host}", "Origin": f"https://dispatch.example{origin}"}
            assert (await rig.http.ask("/api/logout", {}, **headers, **{"Sec-Fetch-Site": site})).code == code


async def test_behind_a_proxy_bad_passwords_lock_out_only_their_own_name_or_address(tmp_path, monkeypatch):
    monkeypatch.setattr("goldenhour.web.users.Account.has_password", lambda _, given: given == PASSWORD)
    async with serving(tmp_path, users=write_users(tmp_path), proxy_names=("dispatch.example",)) as rig:

        async def code(user, password, address):
            body = {"user": user, "password": password}
            return (await rig.http.ask("/api/login", body, **{"X-Forwarded-For": address})).code

        for address, last in (("", 401), ("192.0.2.7", 429)):
            assert [await code(f"typo{n}", "a guess", address) for n in range(51)][-1] == last
            assert await code("desk1", PASSWORD, address and "192.0.2.8") == 200


async def test_the_login_from_the_environment_is_a_viewer(tmp_path):
    async with serving(tmp_path, http=Listener(port=0, login=Login("monitor", PASSWORD))) as rig:
        await rig.http.log_in("monitor")
        assert '"viewer"' in (await rig.http.ask("/api/me")).body


@pytest.mark.parametrize(("host", "names"), [("0.0.0.0", ()), ("127.0.0.1", ("dispatch.example",))])
def test_a_console_beyond_loopback_needs_a_login(host, names):
    with pytest.raises(InputError, match=r"needs a login.*--users FILE"):
        Auth(Listener(host), None, names)


def test_users_are_added_listed_and_removed_and_no_password_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GOLDENHOUR_NEW_PASSWORD", "short")
    assert "10 to 256 characters" in cli("user", "add", "desk1").err
    monkeypatch.setenv("GOLDENHOUR_NEW_PASSWORD", PASSWORD)
    assert "letters, digits" in cli("user", "add", "<b>").err
    assert cli("user", "add", "wall", "--role", "viewer").code == 0
    file = tmp_path / "users.toml"
    assert (PASSWORD in file.read_text(), stat.S_IMODE(file.stat().st_mode)) == (False, 0o600)
    assert "viewer" in cli("user", "list").out
    assert "has no user 'wal'" in cli("user", "remove", "wal").err
    assert (cli("user", "remove", "wall").code, read_users(file).users) == (0, {})
