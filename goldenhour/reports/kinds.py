"""Which report each kind of result gets."""

from collections.abc import Callable, Mapping
from typing import Any

from goldenhour.reports import replays
from goldenhour.reports.page import Page
from replay.results import Result
from travel.errors import InputError

_PAGES: dict[type, Callable[[Any], Page]] = {
    Result: replays.replay_page,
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
