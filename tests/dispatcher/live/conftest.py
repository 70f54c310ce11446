import pytest

from benchmarks.rigs.live import MOSQUITTO
from dispatcher.live.config import Config
from dispatcher.live.precompile import precompile
from tests.dispatcher.live.rig import TOWN, Rig
from tests.towns import town


@pytest.fixture(scope="session", autouse=True)
def _compiled(tmp_path_factory):
    """Once, so that no test's time-out has to allow for the compiler."""
    precompile(Config(town(tmp_path_factory.mktemp("warm"), **TOWN)))


@pytest.fixture
async def rig(tmp_path, store, monkeypatch):
    """Whatever a test did, its snapshot must be whole and its journal must pass the audit."""
    # A test may hold the loop while it compiles, which is no reason to lose the turn.
    monkeypatch.setattr("storage.postgres.turn.LEASE_S", 600)
    monkeypatch.setattr("storage.postgres.turn.SILENCE_S", 601)
    rig = Rig(tmp_path, store)
    yield rig
    try:
        rig.check_snapshot()
        assert rig.audit().mismatches == []
    finally:
        await rig.close()


@pytest.fixture
def _mosquitto():
    if not MOSQUITTO:
        pytest.skip("Mosquitto is not installed")


@pytest.fixture(params=["embedded", "mosquitto"])
def broker(request):
    if request.param == "mosquitto":
        request.getfixturevalue("_mosquitto")
    return request.param
