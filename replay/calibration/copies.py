"""Copies of a scenario's frozen parts, with changes."""

from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel

from scenarios.scenario import Scenario

Model = TypeVar("Model", bound=BaseModel)


def changed(section: Model, **values: Any) -> Model:
    return section.model_copy(update=values)


def with_settings(scenario: Scenario, **values: Any) -> Scenario:
    return replace(scenario, settings=changed(scenario.settings, **values))


def with_calibrated(scenario: Scenario, **values: Any) -> Scenario:
    return with_settings(scenario, calibration=changed(scenario.settings.calibration, **values))


def with_service(scenario: Scenario, key: str, usual: Any, own: dict[int, Any]) -> Scenario:
    """Set a key of [service], and of the priorities in `own`. With one priority there is only [service]."""
    settings = scenario.settings
    priorities = list(settings.priorities)
    for row, value in own.items():
        service = priorities[row].service
        if len(priorities) > 1 or key in service.model_fields_set:
            priorities[row] = changed(priorities[row], service=changed(service, **{key: value}))
    return with_settings(
        scenario, service=changed(settings.service, **{key: usual}), priorities=tuple(priorities)
    )
