"""How far a calibration's replay is from the record, and what follows from that."""

from collections.abc import Collection

from replay.results.remarks.doubts import map_doubts
from replay.results.result import Result
from replay.sources.history import History
from scenarios.scenario import Scenario
from scenarios.schema.calibration import HeldOutError

_P15_GAP, _MEAN_GAP = 0.03, 0.08
_CHECKS = (
    "Check that the log holds only ambulances' rows (keep, under [history]), and that the stations, the rule"
    " and any fleet that was kept are the true ones."
)
_EARLIER, _MOST_EARLIER = "From an earlier fit, of which parts were kept: ", 20


def held_out_error(result: Result | None) -> HeldOutError | None:
    if not (result and result.match and isinstance(result.source, History)):
        return None
    days, gaps = result.source.days, result.match.gaps
    return HeldOutError(
        days=" to ".join(dict.fromkeys(day.isoformat() for day in (days[0], days[-1]))),
        calls=result.match.recorded.served,
        **{name: round(gaps[name].value, 4) for name in ("mean_response_min", "p15", "on_time")},
    )


def fit_doubts(fitted_days: Result, held_out: Result | None) -> list[str]:
    doubts = map_doubts(fitted_days.scenario, fitted_days.source) + fitted_days.overload_warnings
    if not fitted_days.match:
        return [
            *doubts,
            "The log has no on-scene times, so nothing shows whether a replay matches what happened.",
        ]
    if fitted_misses := _misses(fitted_days, False):
        doubts.append(f"The replay still misses the record. {fitted_misses} {_CHECKS}")
    if held_out is None:
        doubts.append(
            "The log is too short to leave days out, so the fit is untested. Give four days or more."
        )
    elif misses := _misses(held_out, True):
        fix = (
            "It misses the fitted days too, so check the inputs before you give more days."
            if fitted_misses
            else "It matches the fitted days, so the others may be unusual, or too few. Try a longer log."
        )
        doubts.append(f"On days left out of the fit, the replay misses the record. {misses} {fix}")
    return doubts


def _misses(result: Result, only_all: bool) -> str:
    """On a few days, one priority's figures are too noisy to judge by."""
    return " ".join(
        f"{name}: its mean is off by {mean.value:+.2f} min and its P15 by {p15.value * 100:+.1f} points."
        for name, part in list(result.matches.items())[: 1 if only_all else None]
        for mean, p15 in [(part.gaps["mean_response_min"], part.gaps["p15"])]
        if abs(p15.value) > _P15_GAP or abs(mean.value) > _MEAN_GAP * part.recorded.mean_response_min.value
    )


def earlier_doubts(scenario: Scenario, own: Collection[str]) -> list[str]:
    """Those that the scenario came with, which may be of a part that is kept."""
    doubts = (each.removeprefix(_EARLIER) for each in scenario.settings.calibration.doubts)
    return [_EARLIER + each for each in dict.fromkeys(doubts) if each not in own][:_MOST_EARLIER]
