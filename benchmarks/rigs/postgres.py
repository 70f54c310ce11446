"""PostgreSQL servers as child processes on loopback, for the benchmarks and tests."""

import itertools
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import psutil
import psycopg

from benchmarks.rigs.live import free_port

_DEBIAN = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: -float(path.parent.name))
INITDB = shutil.which("initdb", path=os.pathsep.join([*map(str, _DEBIAN), os.environ.get("PATH", "")]))
USER = "goldenhour"
_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 32MB
dynamic_shared_memory_type = mmap
wal_keep_size = 256MB
wal_retrieve_retry_interval = 100ms
"""
_START_S = 120


class Postgres:
    """One server, whose data is in `folder`. It lets `USER` in with no password."""

    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self.port, self._numbers = folder, port, itertools.count()
        self.start()

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://{USER}@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        """The URL of one that is empty."""
        self.sql(f"CREATE DATABASE {(name := f'journal_{next(self._numbers)}')}")
        return self.url(name)

    def new_schema(self) -> str:
        """The URL of an empty schema, which is far quicker to make than a database."""
        self.sql(f"CREATE SCHEMA {(name := f'journal_{next(self._numbers)}')}")
        return f"{self.url()}?options=-csearch_path%3D{name}"

    def sql(self, query: str, database: str = "postgres") -> list[Any]:
        with closing(psycopg.connect(self.url(database), autocommit=True)) as connection:
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description else []

    def start(self) -> None:
        with (self.folder.parent / f"{self.port}.log").open("ab") as log:
            command = [_program("postgres"), "-D", str(self.folder), "-p", str(self.port)]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **_as_owner())

    def wait_until(self, query: str = "SELECT 1") -> None:
        """Until the server answers `query` with a row."""
        for _ in range(_START_S * 20):
            with suppress(psycopg.OperationalError):
                if self.sql(query):
                    return
            if self.process.poll() is not None:
                break
            time.sleep(0.05)
        raise RuntimeError((self.folder.parent / f"{self.port}.log").read_text()[-2000:])

    def kill(self) -> None:
        """Every process of the server at once, as when its machine dies."""
        self.process.send_signal(signal.SIGSTOP)
        children = psutil.Process(self.process.pid).children()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        # A new server does not start while a process still has the old one's memory.
        for child in children:
            with suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.002)
        self.process.kill()
        self.process.wait()

    def stop(self) -> None:
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()

    def set_synchronous(self, names: str) -> None:
        self.sql(f"ALTER SYSTEM SET synchronous_standby_names = '{names}'")
        self.sql("SELECT pg_reload_conf()")

    def promote(self) -> None:
        """Make a replica the primary, by the manual's steps."""
        self.set_synchronous("")
        _run("pg_ctl", "promote", "--wait", "-D", self.folder)

    @contextmanager
    def replica(self, port: int | None = None) -> Iterator["Postgres"]:
        """A second server, for which every commit of this one waits."""
        port = port or free_port()
        folder = Path(f"{self.folder.parent}/{port}-{time.monotonic_ns()}")
        _run("pg_basebackup", "-d", self.url(), "-D", folder, "-R", "--checkpoint=fast", "--no-sync")
        server = Postgres(folder, port)
        try:
            self.set_synchronous("*")
            self.wait_until("SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'")
            yield server
        finally:
            server.stop()


@contextmanager
def postgres(settings: str = "") -> Iterator[Postgres]:
    """A new server on a free port, with more `settings` for its postgresql.conf."""
    # Not in a test's own folder, which the server's user could not enter.
    home = Path(mkdtemp(prefix="goldenhour-postgres-"))
    try:
        if "user" in _as_owner():
            shutil.chown(home, "postgres")
        _run(
            "initdb", "-D", home / "data", "-U", USER, "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
        )
        with (home / "data" / "postgresql.conf").open("a") as file:
            file.write(_SETTINGS + settings)
        server = Postgres(home / "data", free_port())
        try:
            server.wait_until()
            yield server
        finally:
            server.stop()
    finally:
        shutil.rmtree(home, ignore_errors=True)


def _program(name: str) -> str:
    return str(Path(str(INITDB)).resolve().with_name(name))


def _as_owner() -> dict[str, Any]:
    """The server refuses to run as root."""
    return {"cwd": "/"} | ({"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {})


def _run(program: str, *arguments: object) -> None:
    subprocess.run(
        [_program(program), *map(str, arguments)], check=True, stdout=subprocess.DEVNULL, **_as_owner()
    )
