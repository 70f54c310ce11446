"""Where a broker is, and how to be let in."""

import ipaddress
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from goldenhour_base.errors import InputError

_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883}


@dataclass(frozen=True)
class Login:
    user: str
    password: str | None = field(repr=False)

    @classmethod
    def from_environment(cls, stem: str, user: str | None = None) -> Self | None:
        """From STEM_USER, and STEM_PASSWORD or the file that STEM_PASSWORD_FILE names."""
        user, password = user or os.environ.get(f"{stem}_USER"), os.environ.get(f"{stem}_PASSWORD")
        if file := os.environ.get(f"{stem}_PASSWORD_FILE"):
            try:
                password = Path(file).read_text(encoding="utf-8").rstrip("\r\n")
            except (OSError, UnicodeError):
                raise InputError(
                    f"{stem}_PASSWORD_FILE names no text file that can be read. Check it."
                ) from None
        if password and not user:
            raise InputError(f"A password is given, but {stem}_USER is not. Set it.")
        return cls(user, password or None) if user else None


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    login: Login | None = None
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @classmethod
    def from_url(cls, url: str) -> Self:
        """The URL is never shown, in case it holds a secret."""
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            host, port = parts.hostname or "", _PORTS[parts.scheme]
            port = port if parts.port is None else parts.port
            host.encode("idna")
        except (ValueError, KeyError):
            host, port = "", 0
        if not (host and port):
            raise InputError("--broker must look like mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.")
        if parts.password is not None:
            raise InputError(
                "--broker holds a password, which others can see. Set GOLDENHOUR_MQTT_PASSWORD instead."
            )
        login = Login.from_environment("GOLDENHOUR_MQTT", unquote(parts.username or ""))
        return cls(host, port, login, _tls_context() if _PORTS[parts.scheme] == _PORTS["mqtts"] else None)


def _tls_context() -> ssl.SSLContext:
    authority, certificate, key = (
        os.environ.get(f"GOLDENHOUR_MQTT_{part}_FILE") for part in ("CA", "CERT", "KEY")
    )
    try:
        context = ssl.create_default_context(cafile=authority or None)
        if certificate:
            context.load_cert_chain(certificate, key or None)
    except OSError as error:
        raise InputError(
            f"The TLS files cannot be used: {error}. Check GOLDENHOUR_MQTT_CA_FILE, _CERT_FILE and _KEY_FILE."
        ) from None
    return context


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
