"""Build a compliance table from a covering model, and improve it by replay."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from planning.effort import Effort, Watch, watching
from planning.judging.replays import enough_days, replay_each, short_days
from planning.move_up.cover import Cover, free_unit_shares
from replay.results.figures import estimates_json
from replay.results.result import Result, warnings_of
from rules.parameters import MAX_ENTRIES
from rules.policy import Policy, make_policy
from scenarios.scenario import Scenario

Rows = list[list[int]]
_BUSY_SHARES = (0.1, 0.2, 0.35, 0.5)
_CALLS_A_TRY, _MOST_ROWS_TRIED = 100_000, 12


@dataclass(frozen=True)
class Tabled:
    """A table for a `scenario`, as a `policy` for the rule compliance-table.

    Attributes:
        results: By name, the replays of nearest, the table, the priority list that it gives, and
            expected-coverage, on calls that the search did not see. Empty if it was not judged.
        stopped_by: What cut the search short, if anything did.
    """

    scenario: Scenario
    policy: Policy
    results: dict[str, Result]
    stopped_by: str | None = None

    @property
    def table(self) -> list[list[str]]:
        """Row n holds the ids of the stations to staff with n + 1 units free."""
        return list(self.policy.values["table"])

    @property
    def warnings(self) -> list[str]:
        """What to know before the table is trusted, in sentences."""
        cut_short = [f"The {self.stopped_by} cut the search short; this is the best table so far."]
        return cut_short * bool(self.stopped_by) + (
            warnings_of(list(self.results.values())) if self.results else []
        )

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        nearest = self.results.get("nearest")
        return {
            "table": self.table,
            "order": priority_order(self.table),
            "results": {name: result.to_json() for name, result in self.results.items()},
            "difference": estimates_json(self.results["compliance-table"].minus(nearest))
            if nearest
            else None,
            "stopped_by": self.stopped_by,
            "warnings": self.warnings,
        }


def priority_order(table: list[list[str]]) -> list[str]:
    """The last row's stations, those that are staffed in most rows first."""
    places = [(name, table[-1][:at].count(name)) for at, name in enumerate(table[-1])]
    return [
        name
        for name, _ in sorted(places, key=lambda place: -sum(row.count(place[0]) > place[1] for row in table))
    ]


def build_table(scenario: Scenario, effort: Effort) -> Tabled:
    scenario.required_demand()
    nearest = make_policy("nearest")
    with watching(effort) as watch:
        (today,) = replay_each(scenario, [nearest], short_days(scenario, effort, 20_000), effort, True)
        policy = _policy(scenario, _search(scenario, free_unit_shares(today), watch))
    policies = {
        "nearest": nearest,
        "compliance-table": policy,
        "priority-list": make_policy("priority-list", {"order": priority_order(policy.values["table"])}),
        "expected-coverage": make_policy("expected-coverage"),
    }
    if effort.days == 0:
        return Tabled(scenario, policy, {}, watch.stopped_by)
    watch.tell("Judging the table by replay")
    results = replay_each(
        scenario, list(policies.values()), enough_days(scenario, effort.days, effort.seed), effort
    )
    return Tabled(scenario, policy, dict(zip(policies, results, strict=True)), watch.stopped_by)


def _policy(scenario: Scenario, rows: Rows) -> Policy:
    return make_policy(
        "compliance-table", {"table": [[scenario.stations[at].id for at in sorted(row)] for row in rows]}
    )


def _search(scenario: Scenario, free_shares: Floats, watch: Watch) -> Rows:
    cover, effort, most = Cover.of(scenario), watch.effort, len(free_shares) - 1
    room = np.array([most if each.capacity is None else each.capacity for each in scenario.stations])
    if (size := min(most, int(room.sum()))) ** 2 > MAX_ENTRIES:
        raise InputError(
            f"A table can hold {int(MAX_ENTRIES**0.5)} units, and {most} are on duty. Use expected-coverage."
        )
    days = short_days(scenario, effort, _CALLS_A_TRY)

    def best_of(tables: list[Rows]) -> tuple[Rows, Result]:
        results = replay_each(scenario, [_policy(scenario, rows) for rows in tables], days, effort)
        return max(zip(tables, results, strict=True), key=lambda each: each[1].overall.on_time.value)

    watch.tell("Trying the covering model's tables")
    usual = int(np.clip(free_shares.argmax(), 1, size))
    starts = [_nested(cover, size, start, share, room) for share in _BUSY_SHARES for start in {1, usual}]
    best, result = best_of(starts)
    # The rows that hold most often matter most.
    for row in np.argsort(-free_shares[1 : size + 1], kind="stable")[:_MOST_ROWS_TRIED].tolist():
        if watch.must_stop():
            break
        watch.tell(f"Improving the row for {row + 1} free")
        if others := _neighbours(cover, best, row, room):
            other, other_result = best_of(others)
            if (gain := other_result.minus(result)["on_time"]).value > gain.margin / 2:
                best, result = other, other_result
    return best


def _nested(cover: Cover, size: int, start: int, busy_share: float, room: Ints) -> Rows:
    """The best row for `start` units, and from it one station less or more a row, so that few units move."""
    order = list[int]()
    for _ in range(start):
        order.append(cover.next_station(order, busy_share, room))
    core, order = np.bincount(cover.improved(order, busy_share, room), minlength=len(room)), []
    for length in range(size):
        order.append(cover.next_station(order, busy_share, core if length < start else room))
    return [order[:length] for length in range(1, size + 1)]


def _neighbours(cover: Cover, rows: Rows, row: int, room: Ints) -> list[Rows]:
    """The table with one row made the best that the model knows, or with its last two additions swapped."""
    choices = [cover.improved(rows[row], share, room) for share in _BUSY_SHARES[::2]]
    if row + 1 < len(rows):
        choices.append([*rows[row + 1][:-2], rows[row + 1][-1]])
    new = {tuple(sorted(each)): each for each in choices if sorted(each) != sorted(rows[row])}
    return [[*rows[:row], each, *rows[row + 1 :]] for each in new.values()]
