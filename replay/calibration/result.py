"""What a calibration found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from replay.calibration.notes import Notes
from replay.calibration.speeds.arrival_report import ArrivalReport
from replay.calibration.speeds.traffic import speeds_json
from replay.results.figures import Responses, number_json
from replay.results.result import Result
from replay.results.tables.frames import DataFrame, frame_of
from replay.sources.history import History
from scenarios.scenario import Scenario

_CURVE_MIN = range(41)


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found.

    Attributes:
        scenario: The calibrated one, as written to `folder`.
        folder: Holds the whole scenario, and these findings as calibration.json.
        notes: What was `fitted`, what the log left `untold`, and `cautions`.
        before: The log, or the latest part of a long one, replayed on the scenario as it was given.
        after: The same on the calibrated one. It was fitted to these calls, so this flatters it.
        arrivals: Estimated against actual trips; None without trips whose two ends are known.
        held_out: The log's last days, replayed on a fit that had not seen them. None for a short log.
    """

    scenario: Scenario
    folder: Path
    history: History
    notes: Notes
    before: Result
    after: Result
    arrivals: ArrivalReport | None
    held_out: Result | None

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        settings, notes = self.scenario.settings, self.notes
        return {
            "scenario": settings.name,
            "folder": str(self.folder),
            "calls": int(self.history.measured.sum()),
            **{key: value for key, value in self.history.facts().items() if key != "replications"},
            "fitted": [each._asdict() for each in notes.fitted],
            "not_fitted": notes.untold,
            "warnings": notes.cautions,
            "workloads": self.after.to_json().get("workloads"),
            **notes.details,
            "priorities": {
                each.name: {"share": each.share} | _service_json(self.scenario, row)
                for row, each in enumerate(settings.priorities)
            },
            "traffic": speeds_json(self.scenario),
            "zones": [zone.model_dump(mode="json", exclude_none=True) for zone in settings.zones],
            "delay_min": {unit.id: unit.delay_min for unit in self.scenario.ambulances},
            "arrivals": self.arrivals.to_json() if self.arrivals else None,
            "check": self._check_json(),
            "held_out": self._held_out_json(),
        }

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame of the recorded and replayed figures, on the fitted days and those left out."""
        results = {"before": self.before, "after": self.after, "held out": self.held_out}
        return frame_of(
            {"fit": fit, "name": name, "side": side, **responses.to_row()}
            for fit, result in results.items()
            for name, match in (result.matches.items() if result else ())
            for side, responses in (("recorded", match.recorded), ("replayed", match.replayed))
        )

    def _held_out_json(self) -> dict[str, Any] | None:
        error = self.scenario.settings.calibration.error
        if not (error and self.held_out and self.held_out.match):
            return None
        return {"days": error.days, "recorded": self.held_out.match.to_json()}

    def _check_json(self) -> dict[str, Any] | None:
        before, after = self.before.match, self.after.match
        if not (before and after):
            return None
        sides = {"recorded": after.recorded, "before": before.replayed, "after": after.replayed}
        names = self.scenario.priority_names
        return {"rule": self.after.policy.label} | {
            name: _side_json(each, names) for name, each in sides.items()
        }


def _service_json(scenario: Scenario, priority: int) -> dict[str, Any]:
    service = scenario.settings.service_for(scenario.settings.priorities[priority])
    return {
        key: value if isinstance(value, int | float) else round(value.mean_min, 4) for key, value in service
    }


def _side_json(responses: Responses, names: tuple[str, ...]) -> dict[str, Any]:
    by_priority = {
        name: responses.only(np.equal(responses.priority, row)).to_json() for row, name in enumerate(names)
    }
    curve = [number_json(responses.share_within(limit_min).value) for limit_min in _CURVE_MIN]
    return responses.to_json() | {"by_priority": by_priority, "share_within_each_min": curve}
