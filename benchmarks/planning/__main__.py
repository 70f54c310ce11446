"""Time the planning methods at the sizes of their papers: `python -m benchmarks.planning [PART…]`."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, report, seconds
from benchmarks.planning.cities import samu_sized, tokyo_sized
from benchmarks.planning.covering import against_spopt, songjiang
from goldenhour import (
    Deploy,
    Effort,
    Hypercube,
    Locate,
    Redeploy,
    load_scenario,
    plan_deploy,
    plan_hypercube,
    plan_locate,
    plan_redeploy,
)
from goldenhour.terminal.output import with_margin
from planning.deployment.evaluator import new_evaluator
from planning.effort import Watch
from planning.models.fleets import todays_units
from replay.placement.reach import Reach, period_number

_PERIOD = "midday"  # 10:00 to 16:00, for which the paper gives its time.
_SAMU_DAYS = 20 * 456  # The paper's 20 replications of 15 months.


def deployment(replications: int, screening: bool) -> list[Figure]:
    scenario, unjudged = load_scenario("shanghai"), Effort(days=0)
    period, plans, took_s, work = period_number(scenario, _PERIOD), {}, {}, {}
    plan_deploy(scenario, Deploy(periods=[_PERIOD], replications=2), unjudged)
    for method in ("search", "genetic"):
        question = Deploy(method, periods=[_PERIOD], replications=replications, screening=screening)
        result = plan_deploy(scenario, question, unjudged)
        units, path = result.proposal.plan.units[_PERIOD], result.convergence[_PERIOD]
        plans[method] = np.array([units.get(station.id, 0) for station in scenario.stations])
        took_s[method] = result.proposal.search_s
        work[method] = f"{len(path)} steps, {path[-1].replays:,.0f} full replays"
    plans["today"] = todays_units(scenario)[period]
    fresh = new_evaluator(Reach(scenario), period, 5 * replications, Watch(Effort(seed=2)))
    means = {name: fresh.tallies([units])[0].cost("mean") for name, units in plans.items()}
    extra, (ours_s, theirs_s) = means["search"] - means["genetic"], took_s.values()
    return [
        Figure(
            f"Genetic, {replications} replications",
            f"{theirs_s:.1f} s",
            "under 445 s",
            theirs_s < 445,
            work["genetic"],
        ),
        Figure("Search", f"{ours_s:.1f} s", "a tenth of that", ours_s <= theirs_s / 10, work["search"]),
        Figure(
            "Search minus genetic, on fresh calls",
            f"{extra.value:+.4f} ±{extra.margin:.4f} min",
            "not clearly above 0",
            extra.value <= extra.margin,
            ", ".join(f"{name} {mean.value:.3f}" for name, mean in means.items()),
        ),
    ]


def hypercube(folder: Path) -> list[Figure]:
    plan_hypercube("songjiang", Hypercube(days=1))
    scenario = tokyo_sized(folder / "tokyo")
    took_s = seconds(lambda: plan_hypercube(scenario, Hypercube(days=365)))
    located = plan_locate(scenario, Locate("mexclp"), Effort(days=0, time_limit_s=120))
    covered = with_margin(located.simulated.shares()["covered"], True) if located.simulated else "-"
    return [
        Figure("A Tokyo-sized year, with its tables", f"{took_s:.2f} s", "under 5 s", took_s < 5),
        Figure("MEXCLP there", f"{located.proposal.search_s:.1f} s", beside=f"gap {located.gap:.2%}"),
        Figure("Its promise", f"{located.objective:.1%}", beside=f"simulated {covered}"),
    ]


def redeployment(folder: Path) -> list[Figure]:
    scenario = samu_sized(folder / "samu")
    plan_redeploy("songjiang", Redeploy(rounds=1), Effort(days=1))
    began_s = time.perf_counter()
    result = plan_redeploy(scenario, Redeploy(), Effort(days=_SAMU_DAYS))
    took_s, name = time.perf_counter() - began_s, f"SAMU size, {len(result.rounds) - 1} rounds"
    figures = [Figure(name, f"{took_s:.1f} s", "under 120 s", took_s < 120, "the paper: 15 hours")]
    if judgement := result.proposal.judgement:
        today, planned = (
            with_margin(each.overall.on_time, True) for each in (judgement.today, judgement.planned)
        )
        figures.append(Figure("On time", planned, beside=f"at the start {today}"))
    return figures


def main(arguments: Sequence[str] | None = None) -> int:
    parts: dict[str, Callable[[Path], list[Figure]]] = {
        "hypercube": hypercube,
        "covering": against_spopt,
        "songjiang": lambda _: songjiang(),
        "redeploy": redeployment,
        "deploy": lambda _: deployment(options.replications, not options.no_screening),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(parts)}; all by default.")
    parser.add_argument("--replications", type=int, default=400, help="For deploy; the paper has 400.")
    parser.add_argument("--no-screening", action="store_true", help="Play every genetic plan in full.")
    options = parser.parse_args(arguments)
    for name in set(options.parts) - set(parts):
        parser.error(f"there is no part {name!r}")
    code = 0
    for name in options.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            code |= report(name.title(), parts[name](Path(folder)))
    return code


if __name__ == "__main__":
    sys.exit(main())
