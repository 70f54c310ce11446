"""Play shifts, audit each journal, and add up what came of them."""

import asyncio
import logging
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.bad_shift.shift import Shift
from benchmarks.bad_shift.town import write_town
from dispatcher.live.audit import audit
from goldenhour.server.logs import json_logs

CALLS_A_SHIFT = 325
"""About six hours."""
MOST_FALSE_A_CALL = 1 / 20


@dataclass
class Outcome:
    calls: int = 0
    decisions: int = 0
    confirmed: int = 0
    breaks: int = 0
    responders: int = 0
    broken: list[str] = field(default_factory=list)
    alerts: Counter[str] = field(default_factory=Counter)
    false_alerts: Counter[str] = field(default_factory=Counter)

    @property
    def has_failed(self) -> bool:
        """A check is broken, or over four shifts or more too many alerts were false."""
        calls = max(self.calls, 4 * CALLS_A_SHIFT)
        return bool(self.broken) or self.false_alerts.total() >= MOST_FALSE_A_CALL * calls


def play(call_count: int, first_seed: int, badness: float = 1.0, stops_early: bool = False) -> Outcome:
    """One that `stops_early` ends once it has failed, and audits nothing."""
    outcome, seed = Outcome(), first_seed
    with TemporaryDirectory() as folder, json_logs(logging.ERROR):
        scenario = write_town(Path(folder))
        while outcome.calls < call_count and not (stops_early and outcome.has_failed):
            shift = Shift(scenario, journal := Path(folder, f"{seed}.db"), seed, badness)
            asyncio.run(shift.play(min(CALLS_A_SHIFT, call_count - outcome.calls)))
            outcome.calls += shift.call_count
            outcome.broken += [f"Seed {seed}. {each}." for each in shift.checks.broken]
            outcome.breaks += shift.checks.break_count
            outcome.responders += shift.checks.responder_count
            outcome.alerts += shift.checks.alerts
            outcome.false_alerts += shift.checks.false_alerts
            if not stops_early:
                found = audit(journal, lambda _: scenario)
                outcome.decisions += found.decisions
                outcome.confirmed += found.confirmed
                outcome.broken += [f"Seed {seed}. {each}" for each in (*found.mismatches, *found.unchecked)]
            journal.unlink()
            seed += 1
    return outcome


def play_on_two_cores(call_count: int, first_seed: int, badness: float = 1.0) -> Outcome:
    sizes, seeds = (call_count // 2, call_count - call_count // 2), (first_seed, first_seed + 1_000_000)
    with ProcessPoolExecutor(2) as pool:
        one, other = pool.map(play, sizes, seeds, (badness, badness))
    return Outcome(**{name: value + getattr(other, name) for name, value in vars(one).items()})
