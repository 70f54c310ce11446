"""Addresses to listen on."""

import socket
from typing import NamedTuple
from urllib.parse import urlsplit

import structlog

from dispatcher.live.mqtt.credentials import Login, is_loopback
from goldenhour_base.errors import InputError


def address_in(text: str) -> tuple[str, int | None]:
    """The name, in lower case, and the port of a URL or a HOST:PORT. The name is empty if that is bad."""
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        return (parts.hostname or "").removesuffix("."), parts.port
    except ValueError:
        return "", None


class Listener(NamedTuple):
    host: str = "127.0.0.1"
    port: int | None = None
    """None takes the usual port or, if that is in use, a free one. 0 takes a free one."""
    login: Login | None = None

    def check(self, stem: str) -> None:
        if not is_loopback(self.host) and not (self.login and self.login.password):
            raise InputError(
                f"Listening on {self.host}, beyond loopback, needs a login."
                f" Set {stem}_USER and {stem}_PASSWORD."
            )

    def bind(self, usual_port: int, option: str) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        port = usual_port if self.port is None else self.port
        try:
            return socket.create_server((self.host, port), family=family)
        except OSError as error:
            if self.port is not None:
                raise InputError(
                    f"Cannot listen on {self.host}, port {port}: {error.strerror}."
                    f" Check the address, or give another {option}."
                ) from None
        structlog.get_logger().warning("usual_port_in_use", port=port)
        return self._replace(port=0).bind(usual_port, option)

    def url_of(self, listening: socket.socket) -> str:
        host = f"[{self.reached_at}]" if ":" in self.host else self.reached_at
        return f"http://{host}:{listening.getsockname()[1]}"

    @property
    def reached_at(self) -> str:
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
