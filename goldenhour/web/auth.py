"""Who is let in. Cookies are signed, not remembered, so a restart of the service logs nobody out."""

import asyncio
import hmac
import re
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import structlog
from fastapi import HTTPException, Request

from dispatcher.live.mqtt.credentials import is_loopback
from goldenhour.web.limits import Allowance
from goldenhour.web.ports import Listener, address_in
from goldenhour.web.users import NOBODY, Account, Role, Users, new_account, new_users, read_users
from goldenhour_base.errors import InputError

COOKIE = "goldenhour_login"
LOGIN_LASTS_S: dict[Role, int] = {"dispatcher": 24 * 3600, "viewer": 30 * 24 * 3600}
_MOST_CHECKING = 50
_TOO_MANY = "Too many failed logins."
_log = structlog.get_logger()


class Visitor(NamedTuple):
    name: str
    role: Role


_AT_THIS_MACHINE = Visitor("console", "dispatcher")


class Auth:
    """With no users file, the listener's own login, if it has one, is the only user, and a viewer."""

    def __init__(self, listener: Listener, users: Path | None = None, names: Sequence[str] = ()) -> None:
        """`names` are those by which a proxy on this machine is reached."""
        self.is_local, self.names = is_loopback(listener.host), {address_in(name)[0] for name in names} - {""}
        self._path, self._stamp, login = users, (0, 0), listener.login
        self._logins: Users | None = read_users(users) if users else None
        if users is None and login and login.password:
            self._logins = new_users({login.user: new_account("viewer", login.password)})
        self.is_exposed = bool(names) or not self.is_local
        if self._logins is None and self.is_exposed:
            raise InputError(
                f"Serving {names[0] if names else listener.host}, beyond loopback, needs a login."
                " Set GOLDENHOUR_HTTP_USER and GOLDENHOUR_HTTP_PASSWORD for one viewer, or give --users FILE,"
                " which `goldenhour user add NAME --users FILE` makes."
            )
        self._by_name, self._by_address = Allowance(5, 300, _TOO_MANY), Allowance(50, 300, _TOO_MANY)
        self._hashing, self._checking, self._ended = asyncio.Lock(), 0, dict[str, float]()

    @property
    def has_login(self) -> bool:
        return self._logins is not None

    def visitor(self, request: Request) -> Visitor | None:
        if (logins := self._current_logins()) is None:
            return _AT_THIS_MACHINE
        claim, _, signature = request.cookies.get(COOKIE, "").rpartition(":")
        name = bytes.fromhex(claim.split(":")[0]).decode(errors="replace") if _is_claim(claim) else ""
        if name not in logins.users or claim in self._ended:
            return None
        is_genuine = hmac.compare_digest(signature.encode(), _signature(logins, name, claim).encode())
        is_valid = is_genuine and time.time() < int(claim.split(":")[1])
        return Visitor(name, logins.users[name].role) if is_valid else None

    async def admit(self, request: Request) -> Visitor:
        if (visitor := self.visitor(request)) is None:
            raise HTTPException(401, "Log in first.")
        return visitor

    async def log_in(self, name: str, password: str, address: str) -> tuple[str, int]:
        """The cookie, and its life in seconds. A try counts at once, so many at a time gain nothing."""
        if (logins := self._current_logins()) is None:
            raise HTTPException(404, "This console has no login.")
        if self._checking >= _MOST_CHECKING:
            raise HTTPException(429, "Too many logins at once. Try again.", {"Retry-After": "2"})
        self._by_name.spend((address, name))
        # Behind a proxy that does not pass addresses on, this one is everybody's.
        if not is_loopback(address):
            self._by_address.spend(address)
        account = logins.users.get(name, NOBODY)
        if not await self._has_password(account, password):
            # An unknown name may be a password typed in the wrong box.
            _log.warning("login_failed", user=name if name in logins.users else None, address=address)
            raise HTTPException(401, "The user or the password is wrong.")
        self._by_name.refund((address, name))
        self._by_address.refund(address)
        _log.info("logged_in", user=name, address=address)
        life_s = LOGIN_LASTS_S[account.role]
        claim = f"{name.encode().hex()}:{int(time.time()) + life_s}:{secrets.token_hex(8)}"
        return f"{claim}:{_signature(logins, name, claim)}", life_s

    def log_out(self, request: Request) -> None:
        if self.has_login and self.visitor(request):
            claim = request.cookies[COOKIE].rpartition(":")[0]
            self._ended = {each: end_s for each, end_s in self._ended.items() if end_s > time.time()}
            self._ended[claim] = int(claim.split(":")[1])

    async def _has_password(self, account: Account, password: str) -> bool:
        self._checking += 1
        try:
            async with self._hashing:  # One at a time, which leaves dispatch a core.
                return await asyncio.to_thread(account.has_password, password)
        finally:
            self._checking -= 1

    def _current_logins(self) -> Users | None:
        """Edits count at once. A file that is broken or gone must not lock the dispatchers out."""
        if self._path:
            with suppress(OSError):
                facts = self._path.stat()
                if (stamp := (facts.st_mtime_ns, facts.st_ino)) != self._stamp:
                    self._stamp = stamp
                    self._reread(self._path)
        return self._logins

    def _reread(self, path: Path) -> None:
        try:
            self._logins = read_users(path)
        except InputError as error:
            _log.error("users_not_reloaded", reason=str(error))


def _is_claim(claim: str) -> bool:
    return re.fullmatch(r"([0-9a-f]{2})+:[0-9]{1,12}:[0-9a-f]{16}", claim) is not None


def _signature(logins: Users, name: str, claim: str) -> str:
    signed = f"{claim}:{logins.users[name].password_hash}"
    return hmac.new(logins.secret.encode(), signed.encode(), "sha256").hexdigest()
