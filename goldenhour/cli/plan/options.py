"""What the planning commands share: their options, their progress and their ending."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from goldenhour.cli import options
from goldenhour_base.errors import InputError

if TYPE_CHECKING:
    from planning.effort import Effort
    from planning.models.fleets import FleetSizes
    from planning.proposals import Proposal
    from rules.policy import Policy

PlanOut = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Write the plan, for --plan.")]
StartPlan = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="Start from this plan's stations and numbers.")
]
PointsOut = Annotated[
    Path | None, typer.Option("--points", metavar="CSV", help="Write one row a demand point.")
]
JudgeDays = Annotated[
    int | None,
    typer.Option(
        "--days", help="Days replayed to judge the plan; 0 for none. [default: about 200,000 calls]"
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit-s", metavar="SECONDS", help="Then keep the best so far, as on Ctrl-C."),
]
Fleet = Annotated[
    list[str] | None,
    typer.Option("--fleet", metavar="[PERIOD=]N", help="Units on duty; may be repeated. [default: today's]"),
]
Sites = Annotated[
    Path | None, typer.Option("--sites", metavar="TABLE", help="Candidate sites, listed as stations are.")
]
WithinMin = Annotated[
    float | None,
    typer.Option(help="The time standard, call to scene. [default: the first priority's target]"),
]
JobMin = Annotated[
    float | None, typer.Option(help="The mean time a call keeps a unit busy. [default: from the scenario]")
]


def fleet_from(entries: Sequence[str] | None, periods: Sequence[str]) -> "FleetSizes":
    """A bare number is for each of `periods` that has none of its own."""
    for_all: dict[str, int] = {}
    named: dict[str, int] = {}
    for entry in entries or ():
        name, _, size = entry.rpartition("=")
        if not (size.strip().isdecimal() and len(size) < 20):
            raise InputError(f"--fleet {entry}: write a number of units, or PERIOD=N, such as night=12.")
        if name:
            named[name.strip()] = int(size)
        else:
            for_all = dict.fromkeys(periods, int(size))
    return for_all | named


@contextmanager
def effort_from(
    policy: "Policy", seed: int, days: int | None, time_limit_s: float | None, scheduler: str | None
) -> Iterator["Effort"]:
    from goldenhour.cli.plan.progress import reporting
    from planning.effort import Effort

    with options.workers_from(scheduler) as workers, _stdout_kept_clean(), reporting() as progress:
        yield Effort(policy, seed, days, time_limit_s, workers, progress)


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """HiGHS sometimes prints, whatever it is told, and behind Python's back."""
    sys.stdout.flush()
    usual = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(usual, 1)
        os.close(usual)


def finish(
    result: Any, proposal: "Proposal | None", show: Callable[[Any], None], out: Path | None, as_json: bool
) -> None:
    from goldenhour.terminal.output import print_json, say
    from goldenhour.terminal.replays import print_warnings
    from planning.plans import write_plan

    if proposal and out:
        write_plan(out, proposal.plan)
    if as_json:
        print_json(result.to_json())
    else:
        show(result)
        if proposal and proposal.judgement and not proposal.judgement.advice.adopt:
            say(f"Wrote {out}, though the advice is to keep today's deployment." if out else "")
        elif proposal:
            say(
                f"Wrote {out}. Give it to replay or serve with --plan."
                if out
                else "--out FILE keeps the plan."
            )
    if proposal:
        print_warnings(proposal.scenario, proposal.warnings)
