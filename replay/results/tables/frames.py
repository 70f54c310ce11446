"""Results as pandas DataFrames. pandas is optional, so it is imported only here, and only when asked for."""

from collections.abc import Iterable, Mapping
from typing import Any

from goldenhour_base.errors import InputError
from replay.results.estimates import Estimate

DataFrame = Any


def frame_of(table: Iterable[Mapping[str, object]] | Mapping[str, object]) -> DataFrame:
    """From rows, or from columns by name."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame() needs pandas. Run `pip install pandas`, or use to_json().") from None
    return pandas.DataFrame(table if isinstance(table, Mapping) else list(table))


def estimate_columns(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    return {
        column: number
        for name, estimate in estimates.items()
        for column, number in ((name, estimate.value), (f"{name}_margin", estimate.margin))
    }


def local_times(times_min: Any, timezone: str) -> Any:
    """To the millisecond; NaT where a time is not finite."""
    import pandas

    times_ms = pandas.Series(times_min * 60_000).round()
    moments = pandas.to_datetime(times_ms.where(times_ms.abs() < float("inf")), unit="ms", utc=True)
    return moments.dt.tz_convert(timezone)
