"""What differs on Windows, as far as it can be shown on another system."""

import asyncio
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

from benchmarks.rigs.live import free_port
from storage.sqlite import sqlite_uri


def test_a_command_does_not_take_the_systems_default_event_loop(cli, monkeypatch):
    monkeypatch.setattr(asyncio.events, "new_event_loop", lambda: pytest.fail("It took the default loop"))
    ended = cli("send", "--lat", 50, "--lon", 10, "--broker", f"mqtt://127.0.0.1:{free_port()}")
    assert (ended.code, "127.0.0.1" in ended.err) == (2, True)


def test_sqlite_opens_a_path_on_a_network_share(tmp_path):
    """POSIX reads //host/share as /host/share, so a local file can stand in."""
    with closing(sqlite3.connect(tmp_path / "a b#.db")) as connection:
        connection.execute("PRAGMA user_version = 7")
    shared = PureWindowsPath(f"/{tmp_path}/a b#.db")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(shared.as_uri(), uri=True)
    with closing(sqlite3.connect(f"{sqlite_uri(shared)}?mode=ro", uri=True)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (7,)
