"""The service's Prometheus metrics."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_SECONDS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5)


class Metrics:
    """Each service has its own registry, so that two can share a process."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.received = Counter("goldenhour_messages", "Messages taken from the broker", registry=registry)
        self.overflowed = Counter("goldenhour_overflow", "Messages that met a full inbox", registry=registry)
        self.events = Counter(
            "goldenhour_events", "What was committed, as logged", ["event"], registry=registry
        )
        self.failures = Counter("goldenhour_failures", "Faults, by what failed", ["part"], registry=registry)
        for part in ("service", "journal", "broker", "turn", "retention"):
            # At 0 from the start, or Prometheus would see no increase at the first failure.
            self.failures.labels(part)
        self.handling = Histogram(
            "goldenhour_handling_seconds", "From receipt to commit", buckets=_SECONDS, registry=registry
        )
        self.levels = {
            name: Gauge(f"goldenhour_{name}", meaning, registry=registry)
            for name, meaning in {
                "up": "1 while the broker is in reach and the journal can be written",
                "active": "1 while this service dispatches, and 0 while it stands by",
                "open_calls": "Calls that are not done or cancelled",
                "waiting_calls": "Calls that lack a unit",
                "free_units": "Units that can be sent",
                "alerts": "Standing alerts",
                "arrival_error_minutes": "Mean gap between expected and reported arrival at recent scenes",
                "arrival_late_minutes": "The same with its sign: above 0, crews arrive later than expected",
                "inbox": "Messages received and not yet handled",
                "outbox": "Messages committed and not yet confirmed by the broker",
            }.items()
        }
