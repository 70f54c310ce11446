"""Tell the operator what a plan assumes of the fleet, since no instruction is sent for it."""

import structlog

from scenarios.scenario import Scenario


def warn_of_fleet_changes(today: Scenario, planned: Scenario) -> None:
    homes, new_homes = ({unit.id: unit.station for unit in each.ambulances} for each in (today, planned))
    if homes != new_homes:
        structlog.get_logger().warning(
            "plan_changes_fleet",
            taken_to_be_at={unit: home for unit, home in new_homes.items() if homes.get(unit) != home},
            left_out=[unit for unit in homes if unit not in new_homes],
        )
