"""How far the arrivals that were expected at scenes are from those that crews reported."""

from typing import NamedTuple

import numpy as np

from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.positions import Tracks

MOST_ARRIVALS = 200


class ArrivalErrors(NamedTuple):
    """Of the latest arrivals."""

    arrivals: int
    mean_error_min: float | None
    """Early or late."""
    mean_late_min: float | None
    """Below 0, crews arrive earlier than expected on the whole."""


class Arrivals:
    def __init__(self, transaction: Transaction, context: Context, tracks: Tracks) -> None:
        self._context, self._tracks = context, tracks
        self._late_s: Kept[tuple[int, ...]] = Kept(transaction, "arrivals", tuple[int, ...])

    async def on_settled(self, settled: Settled) -> None:
        trip = self._tracks.just_finished
        if trip and trip.end_min and trip.purpose == "scene":
            expected_min = self._context.world.units.scene_min.item(self._context.units.row(trip.unit))
            if np.isfinite(expected_min):
                late_s = (*self._late_s.get("late_s", ()), round(60 * (trip.end_min - expected_min)))
                self._late_s["late_s"] = late_s[-MOST_ARRIVALS:]

    def errors(self) -> ArrivalErrors:
        if not len(late_min := np.array(self._late_s.get("late_s", ())) / 60):
            return ArrivalErrors(0, None, None)
        return ArrivalErrors(len(late_min), float(np.abs(late_min).mean()), float(late_min.mean()))
