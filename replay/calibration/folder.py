"""The folder that a calibration is written to, without harm to any file that is there."""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError, unwritable
from scenarios.bundled import SCENARIO_FILE
from scenarios.scenario import Scenario
from scenarios.writer import ScenarioWriter

REPORT_FILE = "calibration.json"
_DRAFT_PREFIX = ".calibrating-"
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
        raise unwritable(folder, error) from None


def _written_before(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return {**json.loads((folder / REPORT_FILE).read_bytes())["files"], REPORT_FILE: ""}
    return {}


def _contents(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if not file.name.startswith(_DRAFT_PREFIX))


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class Draft(ScenarioWriter):
    """The scenario while it is being fitted. Nothing reaches the folder itself until it is whole."""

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
            yield Draft(scenario, Path(place), _HEADING)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # It is empty only after a failure.
