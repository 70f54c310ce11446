"""Keep a running service's journal to its retention period."""

import asyncio
import os
from dataclasses import dataclass
from pathlib import Path

import structlog

from dispatcher.live.service import Service
from goldenhour_base.errors import InputError
from scenarios.schema.windows import MINUTES_A_DAY
from storage.errors import JournalError
from storage.retention import prune

_FIRST_AFTER_S, _EVERY_S = 5.0, 24 * 3600.0
_log = structlog.get_logger()


@dataclass(frozen=True)
class Retention:
    """What is older than `days` leaves the journal: for the folder `archives`, or with none for good."""

    days: int
    archives: Path | None = None

    def __post_init__(self) -> None:
        if self.archives and not (self.archives.is_dir() and os.access(self.archives, os.W_OK)):
            raise InputError(f"--archive {self.archives} must be a folder that exists and can be written.")

    async def keep(self, service: Service, last_event_min: float) -> None:
        """Prune once a day, until cancelled. `last_event_min` is the journal's, from before this start."""
        earlier_min = last_event_min
        await asyncio.sleep(_FIRST_AFTER_S)
        while True:
            now_min = service.config.clock.now_min()
            # A clock that is years ahead must not erase everything, so it is believed only after a day.
            await self._prune(service, min(now_min, earlier_min + MINUTES_A_DAY) - self.days * MINUTES_A_DAY)
            earlier_min = now_min
            await asyncio.sleep(_EVERY_S)

    async def _prune(self, service: Service, before_min: float) -> None:
        try:
            if pruned := await prune(service.journal, before_min, self.archives):
                archive = pruned.archive and str(pruned.archive)
                _log.info("journal_pruned", events=pruned.events, calls=pruned.calls, archive=archive)
        except (JournalError, OSError) as error:
            service.metrics.failures.labels("retention").inc()
            _log.error("journal_not_pruned", reason=str(error))
