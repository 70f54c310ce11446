"""Which report each kind of result gets."""

from collections.abc import Callable, Mapping
from typing import Any

from goldenhour.reports import calibrations, coverage, deployments, proposals, replays, sweeps, tunings
from goldenhour.reports.page import Page
from planning.deploying import Deployed
from planning.hypercube.analysis import HypercubeResult
from planning.judging import Judgement
from planning.location.result import Located
from planning.redeploying import Redeployed
from planning.relocating import Relocation
from planning.sizing import Sized
from replay.calibration.result import Calibration
from replay.results import Result
from replay.sweeping import Sweep
from replay.tuning.verdict import Tuning
from travel.errors import InputError

_PAGES: dict[type, Callable[[Any], Page]] = {
    Result: replays.replay_page,
    Tuning: tunings.tuning_page,
    Sweep: sweeps.sweep_page,
    Calibration: calibrations.calibration_page,
    Deployed: deployments.deployed_page,
    Sized: deployments.sized_page,
    Redeployed: deployments.redeployed_page,
    Relocation: deployments.relocation_page,
    Located: coverage.located_page,
    HypercubeResult: coverage.hypercube_page,
    Judgement: proposals.judgement_page,
}


def page_of(result: object) -> Page:
    if isinstance(result, Mapping) and result and all(isinstance(each, Result) for each in result.values()):
        return replays.comparison_page(result)
    for kind, page in _PAGES.items():
        if isinstance(result, kind):
            return page(result)
    raise InputError(
        f"There is no report for this {type(result).__name__}. Give what replay, compare, tune, sweep,"
        " calibrate or a planning function returned."
    )
