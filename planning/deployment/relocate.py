"""The moves between the deployments in a user's table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError, suggest
from planning.effort import Effort, watching
from planning.limits import MAX_MINUTES, require_range
from planning.moves import Step, plan_steps
from planning.plans import apply_plan
from planning.proposals import Proposal, conclude, draft
from replay.results.tables.frames import DataFrame, frame_of
from scenarios.loader import MAX_AMBULANCES
from scenarios.scenario import Scenario
from scenarios.tables import Field, TableSource
from scenarios.tables.cells import printable
from scenarios.tables.headers import key
from scenarios.tables.strict import StrictTable

MAX_PERIODS = 1000
_PERIOD = " period"  # No station id holds a space.
_REMARKS = ("total", "sum", "note", "remark", "comment")
Periods = Sequence[tuple[str, Ints]]
Deployments = TableSource | Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class Relocation:
    """What `plan_relocate` found.

    Attributes:
        steps: The moves, with their minutes of driving, from each row to the next and from the last to the
            first.
        proposal: The table as a plan, with its judgement; None if it cannot be replayed on this scenario.
        why_no_plan: Why it cannot.
    """

    scenario: Scenario
    steps: tuple[Step, ...]
    proposal: Proposal | None
    why_no_plan: str | None

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row a route: its periods, stations, units and minutes of driving."""
        return frame_of(
            {"from_period": step.from_period, "to_period": step.to_period, **vars(route)}
            for step in self.steps
            for route in step.routes
        )

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        unjudged = {"scenario": self.scenario.settings.name, "plan": None, "judgement": None}
        return (self.proposal.to_json() if self.proposal else unjudged) | {
            "steps": [step.to_json() for step in self.steps],
            "moved": sum(step.moved for step in self.steps),
            "why_no_plan": self.why_no_plan,
        }


def relocate(scenario: Scenario, deployments: Deployments, fixed_min: float, effort: Effort) -> Relocation:
    require_range("fixed_min", fixed_min, 0, MAX_MINUTES)
    if isinstance(deployments, Mapping):
        periods: Periods = [(name, _counts(scenario, name, counts)) for name, counts in deployments.items()]
    else:
        periods = read_deployments(deployments, scenario)
    require_range("The number of periods", len(periods), 1, MAX_PERIODS)
    names = scenario.timetable.period_names
    with watching(effort) as watch:
        changes = [(row, (row + 1) % len(periods)) for row in range(len(periods))]
        steps = plan_steps(scenario, periods, changes, fixed_min, watch.share(2))
        if sorted(name for name, _ in periods) != sorted(names):
            reason = f"The table's periods are not the scenario's, which are: {', '.join(names)}."
            return Relocation(scenario, steps, None, reason)
        units = np.array([dict(periods)[name] for name in names])
        proposal = draft(scenario, scenario, units, watch, fixed_min=fixed_min)
    try:
        apply_plan(scenario, proposal.plan, "The table")
    except InputError as error:
        return Relocation(scenario, steps, None, str(error))
    return Relocation(scenario, steps, conclude(proposal, "relocate", watch), None)


def _counts(scenario: Scenario, period: str, counts: Mapping[str, int]) -> Ints:
    ids = [station.id for station in scenario.stations]
    for name, count in counts.items():
        if name not in ids:
            raise InputError(f"{period}: there is no station {name!r}. {suggest(name, ids)}")
        if count not in range(MAX_AMBULANCES + 1):
            raise InputError(f"{period}: {name} needs a whole number up to {MAX_AMBULANCES:,}, not {count}.")
    return np.array([counts.get(name, 0) for name in ids], np.int64)


def read_deployments(path: TableSource, scenario: Scenario) -> Periods:
    """A period column, then a column a station. A station without a column has no units."""
    ids = [station.id for station in scenario.stations]
    fields = [Field(_PERIOD, ("periods", "periodname", "interval", "timeinterval", "time", "shift"))]
    fields += [Field(name, header=name, by_name=False) for name in ids]
    table = StrictTable(path, fields, scenario.settings.tables, ("deployments", "deployment", "plan"))
    if _PERIOD not in table.table:
        raise table.table.missing("period", "Call the first column period, and each other by a station's id.")
    listed = _listed_stations(table, ids)
    table.check()
    units = np.zeros((len(table.rows), len(ids)), np.int64)
    for name in listed:
        for position, count in enumerate(table.counts(name)):
            if count is None or count > MAX_AMBULANCES:
                raise table.error(position, name, f"write a number of units from 0 to {MAX_AMBULANCES:,}.")
            units[position, ids.index(name)] = count
    names = [printable(name) for name in table.texts(_PERIOD)]
    if "" in names:
        raise table.error(names.index(""), _PERIOD, "the cell is empty. Name the period.")
    return list(zip(names, units, strict=True))


def _listed_stations(table: StrictTable, ids: list[str]) -> list[str]:
    """Headers match whatever their case and punctuation, but never where two ids differ only in those."""
    found, keys = table.table, [key(name) for name in ids]
    listed = [
        name for name in ids if name in found and (found.header(name) == name or keys.count(key(name)) == 1)
    ]
    used = {found.columns[name] for name in (_PERIOD, *listed)}
    for column, header in enumerate(found.headers):
        if header and column not in used and key(header).removesuffix("s") not in _REMARKS:
            fix = "Remove one of its columns." if header in listed else suggest(header, ids)
            fault = "is there twice" if header in listed else "is not a station's id"
            raise InputError(f"{found.path}, row {found.header_row}: column {header!r} {fault}. {fix}")
    if not listed:
        raise found.missing("any station", f"Add a column for each, such as {ids[0]}.")
    return listed
