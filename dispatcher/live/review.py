"""Set the advice in a journal beside what was done."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from storage.reading import read_advice, read_calls
from storage.stores import Store

ESTIMATES = (
    "Both units' times are Goldenhour's own estimates, made when the unit was sent. Neither was measured."
)


class Difference(NamedTuple):
    call: str
    time_min: float
    priority: str
    advised: str
    sent: str
    advised_eta_min: float | None
    sent_eta_min: float | None

    @property
    def saving_min(self) -> float | None:
        """What the advice would have saved. None if the unit was there before the service heard of it."""
        if self.advised_eta_min is None or self.sent_eta_min is None:
            return None
        return self.sent_eta_min - self.advised_eta_min


@dataclass(frozen=True)
class Tally:
    """Of the calls that had a proposal when their first unit was sent."""

    calls: int
    differences: list[Difference]

    @property
    def agreed(self) -> int:
        return self.calls - len(self.differences)

    @property
    def equally_quick(self) -> int:
        """Another unit was sent, with the same estimate: as a rule, from the same station."""
        return sum(each.saving_min == 0 for each in self.differences)

    def to_json(self) -> dict[str, Any]:
        as_good = self.agreed + self.equally_quick
        savings_min = [saving for each in self.differences if (saving := each.saving_min) is not None]
        sooner, later = (
            [each for each in savings_min if each > 0],
            [-each for each in savings_min if each < 0],
        )
        return {
            "calls": self.calls,
            "agreed": self.agreed,
            "agreed_share": self.agreed / self.calls if self.calls else None,
            "equally_quick": self.equally_quick,
            "agreed_or_equally_quick": as_good,
            "agreed_or_equally_quick_share": as_good / self.calls if self.calls else None,
            "advice_sooner": len(sooner),
            "estimated_saving_min": sum(sooner),
            "advice_later": len(later),
            "estimated_loss_min": sum(later),
        }


@dataclass(frozen=True)
class Review:
    overall: Tally
    by_priority: dict[str, Tally]
    without_advice: int
    """Calls that were given a unit while the service had none to propose."""
    not_compared: int
    """Calls that nobody gave a unit, or that the service dispatched itself."""

    def to_json(self) -> dict[str, Any]:
        return self.overall.to_json() | {
            "without_advice": self.without_advice,
            "not_compared": self.not_compared,
            "by_priority": {name: tally.to_json() for name, tally in self.by_priority.items()},
            "differences": [
                each._asdict() | {"saving_min": each.saving_min} for each in self.overall.differences
            ],
            "basis": ESTIMATES,
        }


def review(store: Store) -> Review:
    """Only a call's first unit counts, as that decides its response. The largest differences come first."""
    first = {each.call: each for each in reversed(read_advice(store))}
    priority_of = {
        call.id: call.priority for call in sorted(read_calls(store), key=lambda call: call.target_min)
    }
    compared = [each for each in first.values() if each.advised]
    differences = [
        Difference(each.call, each.time_min, priority_of[each.call], each.advised, *each[3:])
        for each in compared
        if each.advised and each.advised != each.sent
    ]
    differences.sort(key=lambda each: (-abs(each.saving_min or 0), each.time_min))
    counts = Counter(priority_of[each.call] for each in compared)
    by_priority = {
        name: Tally(counts[name], [each for each in differences if each.priority == name])
        for name in dict.fromkeys(priority_of.values())
        if counts[name]
    }
    return Review(
        Tally(len(compared), differences),
        by_priority,
        len(first) - len(compared),
        len(priority_of) - len(first),
    )
