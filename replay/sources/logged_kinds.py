"""Which calls of a log were closed by telephone, cancelled on the way, or booked."""

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from replay.call_logs import CallLog
from replay.sources.kinds import CallKind
from scenarios.scenario import Scenario

_MOSTLY = 0.5


def is_cancelled(log: CallLog) -> Bools:
    """Before any unit arrived."""
    return np.asarray(np.isfinite(log.released_min) & np.isnan(log.on_scene_min))


def _had_no_unit(log: CallLog) -> Bools:
    """Empty cells say so only in a log that has both a dispatch and an arrival for most calls."""
    was_sent, came = np.isfinite(log.dispatched_min), np.isfinite(log.on_scene_min)
    no_trace = (
        ~was_sent & ~came & np.isnan(log.en_route_min) & np.isnan(log.at_hospital_min) & (log.unit == "")
    )
    return np.asarray(no_trace & ((was_sent & came).mean() >= _MOSTLY))


def kinds_stated(log: CallLog) -> Ints:
    """Those that the log's outcomes name, but for cancelled calls, which a replay follows one by one."""
    kind = np.zeros(len(log), np.int64)
    if log.is_booked is not None:
        kind[log.is_booked] = CallKind.BOOKED
    if log.is_by_phone is not None:
        kind[log.is_by_phone & np.isnan(log.on_scene_min) & np.isnan(log.en_route_min)] = CallKind.PHONE
    return kind


def kinds_shown(log: CallLog) -> Ints:
    """Those too that only its times show."""
    kind = kinds_stated(log)
    kind[(kind != CallKind.PHONE) & is_cancelled(log)] = CallKind.CANCELLED
    kind[_had_no_unit(log)] = CallKind.PHONE
    return kind


def kinds_replayed(scenario: Scenario, log: CallLog) -> Ints:
    """A call with no trace of a unit gets none, if the scenario closes calls by telephone."""
    kind, settings = kinds_stated(log), scenario.settings
    if any(settings.service_for(each).phone_share for each in settings.priorities):
        kind[_had_no_unit(log)] = CallKind.PHONE
    return kind
