"""One town, with markup in every name, and one report of each kind."""

import io
import json
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from goldenhour import load_scenario
from goldenhour.cli import main
from tests.goldenhour.reports.samples import COMMANDS, DAY, PARTS
from tests.replay.calibration.test_calibration import write_simulated_log
from tests.towns import at, write_town


@dataclass
class Written:
    path: Path
    json: dict
    page: BeautifulSoup

    @property
    def finding(self):
        return self.page.h1.text

    @property
    def tiles(self):
        return {tile.dt.text: [each.text for each in tile("dd")] for tile in self.page.select(".tiles div")}

    def rows(self, caption):
        (table,) = (table for table in self.page("table") if table.caption.text.startswith(caption))
        return [[cell.text for cell in row(["th", "td"])] for row in table.tbody("tr")]


def _printed_json(arguments):
    with redirect_stdout(io.StringIO()) as out, pytest.raises(SystemExit) as stop:
        main([*arguments, "--json"])
    assert not stop.value.code
    return json.loads(out.getvalue())


@pytest.fixture(scope="session")
def printed_json():
    return _printed_json


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """A folder with the town, and every other file that the commands read."""
    folder = tmp_path_factory.mktemp("desk")
    write_town(folder / "my town", **PARTS)
    slower = write_town(folder / "truth", **PARTS | {"roads": {"default_kmh": 45}})
    write_simulated_log(load_scenario(slower), folder / "log.csv", days=6)
    (folder / "moves.csv").write_text(f"period,S1,S2,S3\n{DAY},1,2,3\nnight,3,2,1\n")
    (folder / "sites.csv").write_text("id,lat,lon\nN1,{},{}\n".format(*at(14)))
    (folder / "plan.toml").write_text(f'[units]\nnight = {{ S2 = 6 }}\n"{DAY}" = {{ S2 = 3, S3 = 3 }}\n')
    return folder


@pytest.fixture(scope="session")
def arguments_of(desk):
    def arguments(kind):
        return [
            word.replace("@", f"{desk}/").replace("TOWN", f"{desk}/my town")
            for word in COMMANDS[kind].split()
        ]

    return arguments


@pytest.fixture(scope="session")
def written(desk, arguments_of):
    @cache
    def write(kind):
        path = desk / f"{kind}.html"
        figures = _printed_json([*arguments_of(kind), "--report", str(path)])
        return Written(path, figures, BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser"))

    return write
