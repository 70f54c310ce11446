"""Write a plan into a scenario, so that it becomes today's deployment."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from goldenhour_base.errors import InputError, unwritable
from planning.models.fleets import todays_units
from planning.plans import Plan, apply_plan, write_plan
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.writer import ScenarioWriter

PLAN_FILE = "plan.toml"
_HEADING = "Written by `goldenhour plan apply`, with a plan's stations and fleet."


class Adopted(NamedTuple):
    """What `adopt_plan` wrote.

    Attributes:
        scenario: The new one, loaded from its folder.
        rest: The file of a plan for what its tables cannot hold, such as moves between periods; or None.
    """

    scenario: Scenario
    rest: Path | None


def adopt(scenario: Scenario, plan: Plan, folder: Path) -> Adopted:
    if scenario.has_graph:
        raise InputError("Roads that were given as a graph cannot be written. Name their file in [roads].")
    planned, deployment = apply_plan(scenario, plan)
    is_whole = np.array_equal(todays_units(planned), deployment.units) and not plan.catchments
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} is not an empty folder. Name a new one.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".applying-", dir=folder.parent) as scratch:
            (place := Path(scratch, "scenario")).mkdir()
            ScenarioWriter(scenario, place, _HEADING).load(planned)
            if not is_whole:
                write_plan(place / PLAN_FILE, _rest(plan))
            folder.mkdir(exist_ok=True)
            for file in place.iterdir():
                file.replace(folder / file.name)
    except OSError as error:
        raise unwritable(folder, error) from None
    return Adopted(load_scenario(folder), None if is_whole else folder / PLAN_FILE)


def _rest(plan: Plan) -> Plan:
    units = {name: {id_: n for id_, n in counts.items() if n} for name, counts in plan.units.items()}
    return plan.model_copy(update={"open": (), "close": (), "units": units})
