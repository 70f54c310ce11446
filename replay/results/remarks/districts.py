"""Which districts lose by a change."""

from collections.abc import Mapping

from replay.results.estimates import Estimate, decimals
from replay.results.result import Result

_NAMED = 10
Differences = dict[str, Estimate]


def losing_districts(result: Result, baseline: Result) -> dict[str, Differences]:
    """Those with clearly fewer calls on time or a clearly longer mean, the worst first."""
    losers = {
        name: figures for name, figures in result.minus_by_district(baseline).items() if _losses(figures)
    }
    return dict(sorted(losers.items(), key=lambda item: item[1]["on_time"].value))


def _losses(figures: Differences) -> list[str]:
    on_time, mean_min = figures["on_time"], figures["mean_response_min"]
    digits = decimals(on_time, 1, 100)
    return [
        text
        for text, is_loss in (
            (
                f"on time {on_time.value * 100:+.{digits}f} ±{on_time.margin * 100:.{digits}f} points",
                on_time.is_clear and on_time.value < 0,
            ),
            (f"mean {mean_min:+.{decimals(mean_min, 2)}f} min", mean_min.is_clear and mean_min.value > 0),
        )
        if is_loss
    ]


def district_note(result: Result, baseline: Result, name: str, baseline_name: str) -> list[str]:
    """One sentence on who loses under `name`; none in a scenario without districts."""
    if not result.by_district or baseline.overall.block_count < 2:
        return []
    if not (losers := losing_districts(result, baseline)):
        return [f"No district clearly loses under {name}, against {baseline_name}."]
    named = [f"{district} ({', '.join(_losses(figures))})" for district, figures in losers.items()]
    more = f"; and {len(named) - _NAMED:,} more" if len(named) > _NAMED else ""
    count = "one district loses" if len(named) == 1 else f"{len(named):,} districts lose"
    return [f"Under {name}, {count} against {baseline_name}: {'; '.join(named[:_NAMED])}{more}."]


def district_notes(results: Mapping[str, Result]) -> list[str]:
    """A sentence for each policy after the first, which is the baseline."""
    (baseline_name, baseline), *others = results.items()
    return [note for name, result in others for note in district_note(result, baseline, name, baseline_name)]
