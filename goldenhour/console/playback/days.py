"""The two things that can be played back: a replay, and a journal."""

import asyncio
import math
from dataclasses import dataclass

import numpy as np

from dispatcher.core import Core
from dispatcher.events import Event
from dispatcher.live.audit import Auditor
from dispatcher.outputs import CallChanged, Output
from dispatcher.state.timetable import Deployment
from goldenhour.console.playback.recorder import Recording
from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from replay.call_logs.span import span_min
from replay.engines.bus import BusReplay
from replay.results.result import CallSource
from rules.policy import Policy
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from storage.reading import read_calls, read_entries, read_last_entry
from storage.stores import Store

_MOST_CALLS = 30_000


@dataclass(frozen=True)
class Day:
    label: str
    recording: Recording
    responses_min: Floats
    """A row a call: when it came in, and when it was reached, which is infinite if it never was."""


def replayed_day(
    scenario: Scenario, policy: Policy, source: CallSource, deployment: Deployment | None
) -> Day:
    if (count := source.expected_calls(scenario)) > _MOST_CALLS:
        raise InputError(
            f"That is about {count:,.0f} calls, and playback holds {_MOST_CALLS:,}. Give fewer --days."
        )
    stream = source.stream(scenario, 0)
    recording = Recording(scenario, float(stream.block_edges_min[0]), math.inf)
    observer = _Observer(recording)
    replay = BusReplay(scenario, policy, stream, deployment, observer.see)
    observer.core = replay.core
    asyncio.run(replay.run())
    observer.flush()
    # The replay's clock goes on turning long after the last call is over.
    closed_min = (track.times_min[-1] for track in recording.calls.values())
    recording.last_min = min(recording.last_min, max([float(stream.block_edges_min[-1]), *closed_min]))
    reached_min = [observer.reached_min.get(stream.id_of(call), math.inf) for call in range(len(stream))]
    return Day(source.describe(), recording, np.column_stack([stream.calls.received_min, reached_min]))


class _Observer:
    """The bus shows an event before the core takes it, so each is recorded when the next one comes."""

    core: Core

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._time_min, self._outputs = -math.inf, list[Output]()
        self.reached_min: dict[str, float] = {}

    def see(self, message: Event | Output) -> None:
        if isinstance(message, Event):
            self.flush()
            self._time_min = message.time_min
            return
        self._outputs.append(message)
        if isinstance(message, CallChanged) and message.state == "on_scene":
            self.reached_min.setdefault(message.request_id, message.time_min)

    def flush(self) -> None:
        self._recording.take(self.core.context, self._time_min, self._outputs)
        self._outputs = []


def journalled_day(scenario: Scenario, store: Store, first: str | None, last: str | None) -> Day:
    """The journal's events go through the core again, and each outcome is checked as in an audit."""
    since_min, until_min = _shown_span_min(scenario, store, first, last)
    recording, auditor = Recording(scenario, since_min, until_min), Auditor(lambda _: scenario, None)
    for number, entry in read_entries(store, since_min):
        if entry.time_min > until_min:
            break
        outputs = auditor.check(number, entry)
        if outputs is not None and auditor.core:
            recording.take(auditor.core.context, entry.time_min, outputs)
        elif recording.gap.values:
            recording.last_min = max(recording.last_min, entry.time_min)
            recording.gap.note(recording.last_min, True)
    if not recording.gap.values:
        reason = next(
            iter(auditor.result.unchecked), "Check --from and --to, or run `goldenhour audit` on it."
        )
        raise InputError(f"{store} has nothing to play back in that time. {reason}")
    calls = read_calls(store, since_min - 2 * MINUTES_A_DAY, until_min)
    responses_min = np.array([(call.received_min, call.on_scene_min or math.inf) for call in calls])
    return Day(store.name, recording, responses_min.reshape(-1, 2))


def _shown_span_min(
    scenario: Scenario, store: Store, first: str | None, last: str | None
) -> tuple[float, float]:
    """A day, unless both ends are given. With neither, the journal's last."""
    since_min, until_min = span_min(scenario.timetable, first or None, last or None)
    if first:
        return since_min, until_min if last else since_min + MINUTES_A_DAY
    until_min = until_min if last else read_last_entry(store).time_min
    return until_min - MINUTES_A_DAY, until_min
