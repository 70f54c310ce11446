"""Write a scenario as a folder that needs no other file."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from scenarios.atlas import beside
from scenarios.bundled import SCENARIO_FILE
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.schema.documents import write_toml
from scenarios.tables import write_csv
from travel.readers import source_files

_SIMPLE_LIST = re.compile(r'\[\n((?: +(?:[-+.\de]+|"[a-z]+"),\n)+) *\]')


class ScenarioWriter:
    """Writes variants of an `original` into the folder `place`, with copies of its road and GIS files."""

    def __init__(self, original: Scenario, place: Path, heading: str) -> None:
        self._original, self._place, self._heading = original, place, heading
        self._road_file = None
        if (name := original.settings.roads.file) is not None:
            roads = source_files(beside(original.path, name))
            self._road_file = roads[0].name
            for file in roads:
                shutil.copyfile(file, place / file.name)
        tables, districts = original.settings.travel_times or (), original.settings.districts
        self._time_tables = {key: self._copy(name, f"travel-{key}") for key, name in tables}
        self._districts_file = self._copy(districts.file, "districts") if districts else None

    def _copy(self, name: str, stem: str) -> str:
        """Bring a file and its companions here under another stem, and give its new name."""
        for file in source_files(beside(self._original.path, name)):
            shutil.copyfile(file, self._place / f"{stem}{file.suffix}")
        return f"{stem}{Path(name).suffix}"

    def load(self, scenario: Scenario) -> Scenario:
        """Write a scenario and read it back, which checks it."""
        document = scenario.settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        document["fleet"] = {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")}
        if self._road_file:
            document["roads"]["file"] = self._road_file
        if self._time_tables:
            document["travel_times"] = self._time_tables
        if self._districts_file:
            document["districts"]["file"] = self._districts_file
        if scenario.demand:
            document["demand"]["points"] = "demand.csv"
        for name, (header, rows) in _tables(scenario).items():
            write_csv(self._place / f"{name}.csv", header, rows, scenario.settings.tables)
        write_toml(
            self._place / SCENARIO_FILE,
            {key: part for key, part in document.items() if part != []},
            self._heading,
        )
        _fold_lists(self._place / SCENARIO_FILE)
        return load_scenario(self._place)


def _fold_lists(file: Path) -> None:
    """The TOML writer gives each entry of a list its own line, which buries the settings in figures."""

    def fold(found: re.Match[str]) -> str:
        entries = " ".join(found[1].split()).removesuffix(",")
        if len(entries) < 80:
            return f"[{entries}]"
        return f"[\n{textwrap.indent(textwrap.fill(entries, 100, break_on_hyphens=False), '    ')}\n]"

    file.write_text(_SIMPLE_LIST.sub(fold, file.read_text("utf-8")), "utf-8")


def _tables(scenario: Scenario) -> dict[str, tuple[Sequence[str], Iterable[Iterable[object]]]]:
    tables = {
        "stations": _columns(scenario.stations, "id name lat lon capacity setup_min max_stay_min"),
        "hospitals": _columns(scenario.hospitals, "id name lat lon level beds bays"),
        "ambulances": _columns(scenario.ambulances, "id station type shift delay_min tracker"),
    }
    if demand := scenario.demand:
        header = ["lat", "lon", *(f"weight_{name}" for name in scenario.timetable.period_names)]
        weights = [[float(f"{weight:.6g}") for weight in period] for period in demand.weight.tolist()]
        tables["demand"] = (header, zip(demand.lat.tolist(), demand.lon.tolist(), *weights, strict=True))
    return tables


def _columns(things: Iterable[object], names: str) -> tuple[Sequence[str], Iterable[Iterable[object]]]:
    return names.split(), [[getattr(thing, name) for name in names.split()] for thing in things]
