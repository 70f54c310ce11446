"""Writing a scenario as a folder that needs no other file, without harm to any that is there."""

import hashlib
import json
import re
import shutil
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError
from scenarios.atlas import beside
from scenarios.bundled import SCENARIO_FILE
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.schema.documents import write_toml
from scenarios.tables import write_csv
from travel.readers import source_files

REPORT_FILE = "calibration.json"
_DRAFT_PREFIX = ".calibrating-"
_SIMPLE_LIST = re.compile(r'\[\n((?: +(?:[-+.\de]+|"[a-z]+"),\n)+) *\]')
_HEADING = f"Written by `goldenhour calibrate`. {REPORT_FILE} says what was fitted, and from what."


def check_folder(folder: Path, scenario_file: Path) -> None:
    """A folder may be new, empty, or an earlier calibration that nobody has changed since."""
    try:
        if not folder.exists():
            return
        if not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a new folder for the calibrated scenario.")
        if folder.samefile(scenario_file.parent):
            raise InputError(
                f"{folder} is the scenario's own folder, which is left as it is. Name a new one."
            )
        written = _written_before(folder)
        for file in _contents(folder):
            if file.name not in written or not (
                file.name == REPORT_FILE or written[file.name] == _digest(file)
            ):
                raise InputError(
                    f"{folder} holds {file.name}, which calibrate did not write, or which was changed since."
                    " Name a new or empty folder."
                )
    except OSError as error:
        raise _unwritable(folder, error) from None


def _written_before(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return {**json.loads((folder / REPORT_FILE).read_bytes())["files"], REPORT_FILE: ""}
    return {}


def _contents(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if not file.name.startswith(_DRAFT_PREFIX))


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder} cannot be written: {error.strerror or error}. Choose another place.")


class Draft:
    """The scenario while it is being fitted. Nothing reaches the folder itself until it is whole."""

    def __init__(self, original: Scenario, place: Path, heading: str = _HEADING) -> None:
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

    def publish(self, report: dict[str, Any]) -> None:
        folder, files = self._place.parent, _contents(self._place)
        report = report | {"files": {file.name: _digest(file) for file in files}}
        (self._place / REPORT_FILE).write_text(json.dumps(report, indent=2, allow_nan=False) + "\n", "utf-8")
        check_folder(folder, self._original.path)
        # Without its scenario file, a folder that is half old and half new cannot be loaded.
        for file in sorted(_contents(folder), key=lambda file: file.name != SCENARIO_FILE):
            file.unlink()
        for file in sorted(_contents(self._place), key=lambda file: file.name == SCENARIO_FILE):
            file.replace(folder / file.name)


@contextmanager
def drafting(scenario: Scenario, folder: Path) -> Iterator[Draft]:
    check_folder(folder, scenario.path)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_DRAFT_PREFIX, dir=folder) as place:
            yield Draft(scenario, Path(place))
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # It is empty only after a failure.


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
