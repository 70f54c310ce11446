"""Candidate sites, where a station could be opened."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

from planning.models.fleets import with_sites
from scenarios.atlas import beside
from scenarios.readers.sheets import read_stations
from scenarios.resources import Station
from scenarios.scenario import Scenario
from scenarios.tables import TableSource

SiteList = Sequence[Station] | TableSource
"""The sites, or a table like that of stations. It is looked for here, and then beside the scenario."""


def with_candidates(scenario: Scenario, sites: SiteList) -> Scenario:
    if not isinstance(sites, Path | str):
        is_frame = hasattr(sites, "columns")
        listed = read_stations(cast(TableSource, sites), scenario.settings.tables) if is_frame else sites
        return with_sites(scenario, cast(Sequence[Station], listed), "sites")
    path = Path(sites)
    with suppress(OSError):  # The reader says what is wrong with the path.
        if not path.exists() and beside(scenario.path, str(sites)).exists():
            path = beside(scenario.path, str(sites))
    return with_sites(scenario, read_stations(path, scenario.settings.tables), str(path))
