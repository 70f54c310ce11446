"""The columns that a table of calls has only where they say something."""

from typing import Any

import numpy as np

from replay.engines.lateness import Lateness
from replay.results.figures import Responses
from replay.sources.kinds import CallKind
from scenarios.scenario import Scenario

_OUTCOMES = {
    CallKind.PHONE: "closed by telephone",
    CallKind.CANCELLED: "cancelled",
    CallKind.BOOKED: "booked",
}
"""In words that the reader of logs knows."""


def more_columns(scenario: Scenario, responses: Responses, always_causes: bool = False) -> dict[str, Any]:
    """By name, an array with an entry a measured call.

    A scenario without any of these things, or breaks or standards, keeps the columns of the first release.
    """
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
