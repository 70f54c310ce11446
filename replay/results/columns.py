"""The columns that a table of calls has only where they say something."""

from typing import Any

import numpy as np

from replay.results.figures import Responses
from scenarios.scenario import Scenario


def more_columns(scenario: Scenario, responses: Responses) -> dict[str, Any]:
    """By name, an array with an entry a measured call."""
    columns = {}
    if scenario.districts and responses.district is not None:
        columns["district"] = np.array([*scenario.districts.names, ""], object)[responses.district]
    return columns
