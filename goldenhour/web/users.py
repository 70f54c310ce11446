"""The users file: who may log in, in which role, and the secret that signs their cookies."""

import hashlib
import os
import re
import secrets
from pathlib import Path
from tempfile import mkstemp
from typing import Literal

import tomli_w
from pydantic import Field

from goldenhour_base.errors import InputError, suggest
from scenarios.schema.documents import Section, read_toml, validate

Role = Literal["dispatcher", "viewer"]
NAME_PATTERN = r"[A-Za-z0-9_.@-]{1,64}"
LEAST_PASSWORD_LETTERS, MOST_PASSWORD_LETTERS = 10, 256
_SCHEME = "scrypt:32768:8:3"


class Account(Section):
    role: Role
    password_hash: str = Field(pattern=rf"^{_SCHEME}:[0-9a-f]{{32}}:[0-9a-f]{{64}}$", repr=False)

    def has_password(self, password: str) -> bool:
        salt = bytes.fromhex(self.password_hash.split(":")[-2])
        return secrets.compare_digest(_hashed(password, salt), self.password_hash)


class Users(Section):
    format: Literal[1] = 1
    secret: str = Field(min_length=32, repr=False)
    users: dict[str, Account] = Field(default_factory=dict)


NOBODY = Account(role="viewer", password_hash=f"{_SCHEME}:{'0' * 32}:{'0' * 64}")
"""Checked in place of an unknown name, so that the time taken does not tell which names exist."""


def new_users(accounts: dict[str, Account]) -> Users:
    return Users(secret=secrets.token_hex(32), users=accounts)


def new_account(role: Role, password: str) -> Account:
    return Account(role=role, password_hash=_hashed(password, secrets.token_bytes(16)))


def read_users(path: Path) -> Users:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Make it with `goldenhour user add NAME --users {path}`.")
    return validate(Users, read_toml(path, 1), path)


def add_user(path: Path, name: str, role: Role, password: str) -> None:
    """A name that is there gets the new role and password, which ends its logins."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise InputError("A user's name must be 1 to 64 letters, digits, or any of _ . @ -")
    if not LEAST_PASSWORD_LETTERS <= len(password) <= MOST_PASSWORD_LETTERS:
        raise InputError(
            f"The password must have {LEAST_PASSWORD_LETTERS} to {MOST_PASSWORD_LETTERS} characters."
        )
    logins = read_users(path) if path.exists() else new_users({})
    logins.users[name] = new_account(role, password)
    _write(path, logins)


def remove_user(path: Path, name: str) -> None:
    logins = read_users(path)
    if logins.users.pop(name, None) is None:
        raise InputError(f"{path} has no user {name!r}. {suggest(name, logins.users)}")
    _write(path, logins)


def _hashed(password: str, salt: bytes) -> str:
    cost, block, lanes = map(int, _SCHEME.split(":")[1:])
    given = password.encode(errors="replace")
    key = hashlib.scrypt(given, salt=salt, n=cost, r=block, p=lanes, maxmem=2**26, dklen=32)
    return f"{_SCHEME}:{salt.hex()}:{key.hex()}"


def _write(path: Path, logins: Users) -> None:
    """In one step, as a service may be reading it. A new file is for its owner's eyes only."""
    try:
        handle, draft = mkstemp(dir=path.parent, prefix=f".{path.name}.")
        with os.fdopen(handle, "wb") as file:
            tomli_w.dump(logins.model_dump(), file)
        if path.exists() and hasattr(os, "chown"):
            before = path.stat()
            Path(draft).chmod(before.st_mode)
            os.chown(draft, before.st_uid, before.st_gid)
        Path(draft).replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Check its folder and owner.") from None
