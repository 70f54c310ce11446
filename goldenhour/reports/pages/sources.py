"""What went into a result, and what was left out of it."""

from collections.abc import Mapping
from importlib.metadata import version

from goldenhour.reports.page import Section, Table
from goldenhour.reports.words import counted
from replay.results.result import CallSource, Result, warnings_of
from replay.sources.history import History
from rules.policy import Policy
from scenarios.bundled import BUNDLED_FOLDER
from scenarios.fingerprint import roads_digest, scenario_digest
from scenarios.scenario import Scenario

_ROWS_LISTED = 500


def scenario_inputs(scenario: Scenario) -> dict[str, str]:
    folder, settings = scenario.path.parent, scenario.settings
    responders = [unit for unit in scenario.ambulances if unit.responder]
    parts = {"ambulance": len(scenario.ambulances) - len(responders), "responder": len(responders)}
    parts |= {"station": len(scenario.stations), "hospital": len(scenario.hospitals)}
    without_roads = (
        "by a table of times" if scenario.atlas.table else "in straight lines, as the scenario has no roads"
    )
    return {
        "Version": f"goldenhour {version('goldenhour')}",
        "Scenario": f"{folder.name} (bundled)" if folder.parent == BUNDLED_FOLDER else str(scenario.path),
        "Scenario fingerprint": scenario_digest(scenario),
        **({"Roads fingerprint": roads_digest(scenario)} if scenario.atlas.roads else {}),
        "Service": ", ".join(counted(count, noun) for noun, count in parts.items() if count),
        "Travel": "by road" if scenario.atlas.roads else without_roads,
        "Targets": "; ".join(f"{each.name}: {each.target_min:g} min" for each in settings.priorities),
    }


def source_inputs(source: CallSource) -> dict[str, str]:
    facts = source.facts()
    inputs = {"Calls": source.describe()}
    if isinstance(source, History):
        inputs |= {"Log": str(source.path), "Rows left out by the log's filter": f"{source.log.filtered:,}"}
        facts |= {"warm_up_days": source.warm_up_days}
    titles = {"start": "First day", "warm_up_days": "Warm-up days", "seed": "Seed"}
    return inputs | {title: str(facts[key]) for key, title in titles.items() if key in facts}


def policy_in_full(policy: Policy) -> str:
    values = ", ".join(f"{name}={str(value).lower()}" for name, value in policy.values.items())
    return f"{policy.rule.name}: {values}"


def replay_inputs(results: Mapping[str, Result]) -> dict[str, str]:
    first = next(iter(results.values()))
    policies = {f"Policy, {name}": policy_in_full(result.policy) for name, result in results.items()}
    return source_inputs(first.source) | {"Engine": first.engine} | policies


def replay_warnings(*results: Result) -> list[str]:
    return warnings_of(results) + log_warnings(results[0].source)


def log_warnings(source: CallSource) -> list[str]:
    """Skipped rows are counted here, and listed in a section of their own."""
    if not isinstance(source, History):
        return []
    others = [
        line for line in source.warnings if " was skipped: " not in line and "skipped in all" not in line
    ]
    skipped = (
        f"The figures leave out {counted(len(source.skipped), 'row')} of {source.path.name}."
        " “Rows of the log” below says why."
    )
    return [skipped, *others] if source.skipped else others


def log_rows(*sources: CallSource) -> Section:
    logs = [source for source in sources if isinstance(source, History)]
    kinds = {
        "Skipped rows": sorted({problem for log in logs for problem in log.skipped}),
        "Rows kept, with a doubt": sorted({problem for log in logs for problem in log.log.doubts}),
    }
    tables = []
    for kind, rows in kinds.items():
        listed = f", of which the first {_ROWS_LISTED} are listed" if len(rows) > _ROWS_LISTED else ""
        title = f"{kind}: {len(rows):,}{listed}"
        tables.append(
            Table(title, ["Row", "Why"], rows[:_ROWS_LISTED], text_columns=2, folded=len(rows) > 10)
        )
    return Section("Rows of the log", [table for table in tables if table.rows])
