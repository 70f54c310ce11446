"""`calibrate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import AsJson, FromDay, Params, PolicyPath, RuleName, ScenarioName, Seed, ToDay
from goldenhour.cli.report_option import Report, reporter


class Part(StrEnum):
    DEMAND = "demand"
    SERVICE = "service"
    FLEET = "fleet"
    SPEEDS = "speeds"


def calibrate(
    context: typer.Context,
    scenario: ScenarioName,
    calls: Annotated[Path, typer.Option(metavar="LOG", help="A call log, or the journal of `serve`.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the fitted scenario.")],
    first: FromDay = None,
    last: ToDay = None,
    keep: Annotated[
        list[Part] | None, typer.Option(help="Leave this part as it is; may be repeated.")
    ] = None,
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    seed: Seed = 1,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Fit a scenario to a call log, whose calls were dispatched much as by --rule."""
    from goldenhour.terminal.calibrations import print_calibration, print_next_step
    from goldenhour.terminal.output import print_json, working
    from goldenhour.terminal.replays import print_warnings
    from replay.calibration.folder import check_folder
    from replay.calibration.steps import calibrate_scenario

    write_report = reporter(context, report)
    chosen, area = options.chosen_policy(rule, policy, param), options.open_scenario(scenario)
    check_folder(out, area.path)
    history = options.open_log(area, calls, first, last, seed=seed)
    with working("Calibrating"):
        calibration = calibrate_scenario(area, history, out, chosen, [part.value for part in keep or ()])
    if as_json:
        print_json(calibration.to_json())
    else:
        print_calibration(calibration)
        print_next_step(calibration)
    print_warnings(area, calibration.notes.cautions)
    write_report(calibration)
