"""Which report each kind of result gets."""

from collections.abc import Callable, Mapping
from typing import Any

from goldenhour.reports.page import Page
from goldenhour.reports.pages import (
    calibrations,
    coverage,
    deployments,
    move_up,
    proposals,
    replays,
    sweeps,
    tunings,
)
from goldenhour_base.errors import InputError
from planning.deployment.deploy import Deployed
from planning.deployment.fleet_size import Sized
from planning.deployment.redeploy import Redeployed
from planning.deployment.relocate import Relocation
from planning.hypercube.analysis import HypercubeResult
from planning.judging.judgement import Judgement
from planning.location.result import Located
from planning.move_up.posts import Posted
from planning.move_up.table import Tabled
from replay.calibration.result import Calibration
from replay.results.result import Result
from replay.sweep import Sweep
from replay.tuning.verdict import Tuning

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
    Posted: move_up.posted_page,
    Tabled: move_up.tabled_page,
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
