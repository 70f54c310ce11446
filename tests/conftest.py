import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from benchmarks.rigs import postgres as postgres_rig
from goldenhour.cli import main
from storage.stores import store_at


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _unless_all_must_run((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _unless_all_must_run((yield))


def _unless_all_must_run(report):
    """CI installs all that the tests need but the real cities, so any other skip there is a fault."""
    is_excused = "GOLDENHOUR_CITIES" in str(report.longrepr) or not os.environ.get("GOLDENHOUR_SKIP_NOTHING")
    if report.skipped and not is_excused:
        report.outcome, report.longrepr = "failed", f"No test may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def cities():
    if not (folder := os.environ.get("GOLDENHOUR_CITIES")):
        pytest.skip("GOLDENHOUR_CITIES does not name a folder of real cities")
    return Path(folder)


@pytest.fixture(scope="session")
def postgres():
    if not postgres_rig.INITDB:
        pytest.skip("PostgreSQL is not installed")
    with postgres_rig.postgres("fsync = off") as server:
        yield server


@pytest.fixture
def database(postgres):
    return store_at(postgres.new_database())


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """Where a journal can be made. A test that uses it runs on both stores."""
    if request.param == "sqlite":
        return tmp_path / "journal.db"
    return store_at(request.getfixturevalue("postgres").new_schema())


@dataclass
class Ended:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process, which spares each test the start-up."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ended(stop.value.code or 0, *capsys.readouterr())

    return run
