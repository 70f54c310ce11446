"""Fingerprints, by which a report or an interrupted search tells that a scenario has changed."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import BaseModel

from scenarios.scenario import Scenario

_FIRST_FIELDS = {
    "Ambulance": "id station advanced shift delay_min row",
    "Demand": "points calls_per_day by_hour weekend_by_hour",
    "Duration": "distribution mean sd shape scale low high values",
    "HistoryOptions": "keep priorities columns day_first date_format timezone crs radius_km",
    "Hospital": "id name lat lon level beds bays row",
    "LiveOptions": "answer_timeout_min refusal_lapse_min stale_position_min long_wait_min duplicate_km"
    " duplicate_min reorder_s",
    "Period": "start end days name demand_factor",
    "Priority": "name share tm_min target_min sirens advanced_share second_unit_share min_hospital_level"
    " service",
    "Roads": "layer crs class_column speed_column speed_unit oneway_column file off_road_kmh default_kmh"
    " speed_kmh siren_factor max_off_road_km",
    "Service": "dispatch_delay_min setup_min on_scene_min transport_share handover_min imaging_share"
    " imaging_min bed_stay_min travel_spread",
    "Settings": "format name description synthetic timezone roads fleet demand service priorities periods"
    " shifts traffic zones tables history live",
    "Shift": "start end days name",
    "Station": "id name lat lon capacity row",
    "TableOptions": "encoding decimal sheet separator",
    "Traffic": "start end days name speed_factor siren_factor zones",
    "Zone": "name speed_factor centre radius_km polygon",
}
"""Those of release 0.1.0, which count even at their defaults. Never add to them."""


def scenario_digest(scenario: Scenario) -> str:
    """Of the settings, tables, districts and roads. It stays the same after an upgrade.

    So it is blind to what release 0.1.0 did not read of a road file, which `roads_digest` sees.
    """
    parts = scenario.settings, scenario.stations, scenario.hospitals, scenario.ambulances
    digest = hashlib.sha256(_described(parts).encode())
    for array in (*scenario.atlas.identity(), *(vars(scenario.demand).values() if scenario.demand else ())):
        digest.update(array.tobytes())
    digest.update(scenario.districts.identity() if scenario.districts else b"")
    return digest.hexdigest()[:16]


def roads_digest(scenario: Scenario) -> str:
    """Of the roads as this release drives them, with ferries, turn restrictions and limits of size."""
    return hashlib.sha256(scenario.atlas.network.arcs.tobytes()).hexdigest()[:16]


def _described(value: Any) -> str:
    """As `repr`, but a field of a later release counts only where it is not at its default."""
    kind = type(value)
    if isinstance(value, tuple):
        return f"({', '.join(map(_described, value))}{',' * (len(value) == 1)})"
    if issubclass(kind, BaseModel):
        usual = {
            name: each.get_default(call_default_factory=True) for name, each in kind.model_fields.items()
        }
    elif is_dataclass(kind):
        usual = {each.name: each.default for each in fields(kind)}
    else:
        return repr(value)
    first = _FIRST_FIELDS.get(kind.__name__, "").split()
    counted = (name for name in usual if name in first or getattr(value, name) != usual[name])
    return f"{kind.__name__}({', '.join(f'{name}={_described(getattr(value, name))}' for name in counted)})"
