"""What every service's process is forked with, so that a thousand restarts cost little processor time."""

import importlib
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rigs.fault_town import write_scenario
from dispatcher.live.config import Config
from dispatcher.live.precompile import precompile
from scenarios.loader import load_scenario

for _module in ("goldenhour.cli", "goldenhour.server.run", "storage.postgres.turn"):
    importlib.import_module(_module)
with TemporaryDirectory() as _folder:
    write_scenario(Path(_folder))
    precompile(Config(load_scenario(_folder)))
