"""A table with a row a call."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from replay.engines.lateness import Lateness
from replay.engines.records import Outcomes
from replay.results.figures import Responses
from replay.results.recorded import Match
from replay.results.replication import Replication
from replay.results.tables.frames import DataFrame, frame_of, local_times
from replay.sources.calls import CallStream
from replay.sources.kinds import CallKind
from scenarios.scenario import Scenario

_OUTCOMES = {
    CallKind.PHONE: "closed by telephone",
    CallKind.CANCELLED: "cancelled",
    CallKind.BOOKED: "booked",
}
"""In words that the reader of logs knows."""


def more_columns(scenario: Scenario, responses: Responses, always_causes: bool = False) -> dict[str, Any]:
    """The columns that are there only where they say something, so that scripts meet no new ones."""
    columns, settings = {}, scenario.settings
    if scenario.districts and responses.district is not None:
        columns["district"] = np.array([*scenario.districts.names, ""], object)[responses.district]
    if responses.ambulance_min is not None:
        columns["ambulance_min"] = responses.ambulance_min.round(6)
    services = map(settings.service_for, settings.priorities)
    has_kinds = any(each.phone_share or each.cancel_share or each.booked_share for each in services)
    if responses.kind is not None and has_kinds:
        columns["outcome"] = np.array([_OUTCOMES.get(kind, "") for kind in CallKind], object)[responses.kind]
    has_crews = any(shift.breaks or shift.wind_down_min for shift in settings.shifts)
    if responses.lateness is not None and (always_causes or columns or has_crews or settings.standards):
        causes = np.array([cause.name.lower() for cause in Lateness], object)[responses.lateness]
        columns["late_cause"] = np.where(responses.is_late, causes, "")
    return columns


def stamps_min(outcomes: Outcomes) -> dict[str, Floats]:
    """By call. A unit whose call was cancelled on its way was never on scene."""
    return {
        "dispatched": outcomes.dispatched_min,
        "on_scene": np.where(outcomes.on_scene_min > outcomes.available_min, np.nan, outcomes.on_scene_min),
        "at_hospital": outcomes.at_hospital_min,
        "available": outcomes.available_min,
    }


def calls_frame(
    scenario: Scenario, responses: Responses, replications: Sequence[Replication], match: Match | None
) -> DataFrame:
    """`responses` are those of all the replications."""
    timetable, zone = scenario.timetable, scenario.settings.timezone
    sizes = [len(each.responses.minutes) for each in replications]
    frame = frame_of({"replication": np.repeat(np.arange(1, len(sizes) + 1), sizes)})
    frame["time"] = local_times(responses.received_min, zone)
    frame["priority"] = np.array(scenario.priority_names)[responses.priority]
    period = timetable.period[timetable.minutes_of_week(responses.received_min)]
    frame["period"] = np.array(timetable.period_names)[period]
    frame["response_min"] = responses.minutes
    frame["on_time"] = responses.minutes.round(6) <= responses.target_min
    if not (is_reached := np.isfinite(responses.minutes)).all():
        # The figures leave these calls out, so the column's mean must too.
        frame["on_time"] = frame["on_time"].astype("boolean").where(is_reached)
    if match:
        frame["recorded_response_min"] = match.recorded.minutes
    parts = [_details(scenario, *each.details) for each in replications if each.details]
    for name in parts[0] if parts else ():
        column = np.concatenate([part[name] for part in parts])
        is_time = column.dtype == np.float64 and name not in ("lat", "lon")
        frame[name] = local_times(column, zone) if is_time else column
    return frame


def _details(scenario: Scenario, stream: CallStream, outcomes: Outcomes) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "id": np.array([stream.id_of(call) for call in range(len(stream))], object),
        "lat": stream.lat,
        "lon": stream.lon,
        "unit": np.array([*(unit.id for unit in scenario.ambulances), None], object)[outcomes.unit],
        "hospital": np.array([*(each.id for each in scenario.hospitals), None], object)[outcomes.hospital],
    }
    return {name: each[stream.first_measured :] for name, each in (columns | stamps_min(outcomes)).items()}
