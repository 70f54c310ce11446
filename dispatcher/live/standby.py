"""A service while it waits for its turn on a database."""

import asyncio
import math
import time
from collections.abc import Callable

import structlog

from dispatcher.live.config import Config
from dispatcher.live.journal.inputs import fingerprint_of
from dispatcher.live.metrics import Metrics
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.probe import answers
from dispatcher.live.overview import Health
from storage.postgres.address import Candidate, Holder

_RELIEF_AFTER_S, _RELIEF_EVERY_S, _PROBE_EVERY_S = 3.0, 60.0, 1.0
_log = structlog.get_logger()


class Standby:
    """It holds no state and no connection to the broker. `tell` is given `describe()` when that changes.

    `broker` is None for the embedded one.
    """

    def __init__(
        self,
        config: Config,
        broker: Access | None,
        client_id: str | None,
        metrics: Metrics,
        tell: Callable[[str], None],
    ) -> None:
        self.config, self._metrics, self._tell = config, metrics, tell
        self._active: Holder | None = None
        self._fault: str | None = None
        self._broker, self._relieved_s = broker, -math.inf
        self._answers_since_s: float | None = None
        mode = "shadow" if config.shadows else "advise" if config.advises else "auto"
        setup = (
            f"scenario {fingerprint_of(config.scenario)}, mode {mode}, prefix {config.topics.prefix},"
            f" client id {client_id or 'by default'}{', moves confirmed' * config.proposes_moves}"
        )
        self.candidate = Candidate(Holder(config.name or "", setup), self._note, self._would_relieve)

    @property
    def active(self) -> str | None:
        """The name of the service that dispatches, if one is known to."""
        return self._active.name if self._active else None

    def describe(self) -> str:
        """What this service is waiting for, in a sentence or two."""
        if self._fault:
            return f"{self.config.name} cannot dispatch. {self._fault}"
        but = ", but has no broker" if self._active and self._active.is_cut_off else ""
        return f"{self.config.name} stands by, and {self.active or 'no other service'} is active{but}."

    def health(self) -> Health:
        """Never well, so that a load balancer sends dispatchers to the active service."""
        return Health("A standby does not connect to the broker.", self._fault, 0)

    def measure(self) -> Metrics:
        """The metrics, with every level at 0."""
        for level in self._metrics.levels.values():
            level.set(0)
        return self._metrics

    def note_turn_lost(self, reason: str) -> None:
        """The service has stopped dispatching for this reason, and waits again."""
        self._metrics.failures.labels("turn").inc()
        self._active, self._fault = None, reason
        _log.error("turn_lost", reason=reason)

    async def _would_relieve(self) -> bool:
        """Only once the broker has answered here for longer than the active service takes to reconnect."""
        if self._broker is None or time.monotonic() - self._relieved_s < _RELIEF_EVERY_S:
            return False
        if not await answers(self._broker):
            self._answers_since_s = None
        elif self._answers_since_s is None:
            self._answers_since_s = time.monotonic()
        elif time.monotonic() - self._answers_since_s >= _RELIEF_AFTER_S:
            self._relieved_s = time.monotonic()
            _log.warning(
                "relieving", active=self.active, reason="It cannot reach the broker, and this one can."
            )
            return True
        await asyncio.sleep(_PROBE_EVERY_S)
        return False

    def _note(self, active: Holder | None, fault: str | None) -> None:
        if (active, fault) == (self._active, self._fault):
            return
        self._active, self._fault, self._answers_since_s = active, fault, None
        if fault:
            _log.error("journal_out_of_reach", reason=fault)
        else:
            _log.info("standing_by", active=self.active)
        if active and active.setup != self.candidate.holder.setup:
            _log.warning("standby_differs", active=active.setup, standby=self.candidate.holder.setup)
        self._tell(self.describe())
