"""Replay the same calls under one or more policies."""

import asyncio
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Literal, get_args

from dispatcher.state.timetable import Deployment
from goldenhour_base.errors import InputError, suggest
from replay.engines.bus import BusReplay, Observer, Progress
from replay.engines.compiled import replay_fast
from replay.engines.crews import Crews
from replay.results.replication import Replication, summarise
from replay.results.result import CallSource, Result
from replay.sources.calls import CallStream
from replay.workers import Threads, Workers, check_workers
from rules.policy import Policy
from scenarios.scenario import Scenario

EngineName = Literal["auto", "bus", "fast"]
MAX_CALLS_A_RUN = 100_000_000


@dataclass(frozen=True)
class Run:
    """How to replay. None of it changes the figures.

    Args:
        engine: `bus`, `fast` for the compiled loop, or `auto`: the bus only for an `observer`.
        workers: `Threads` or a `Cluster`, for the compiled loop. None is all this machine's cores.
        keep_calls: Whether the result keeps each call's place, unit and times.
        observer: Sees every event and instruction, which only the bus has.
        progress: Told of each further number of calls done.
    """

    engine: EngineName = "auto"
    workers: Workers | None = None
    keep_calls: bool = False
    observer: Observer | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        check_workers(self.workers)

    def for_many(self) -> "Run":
        """For each of many replays, whose progress the caller tells of."""
        return replace(self, progress=None)


@dataclass(frozen=True)
class Trial:
    policy: Policy
    deployment: Deployment | None = None


@dataclass(frozen=True)
class _Shared:
    scenario: Scenario
    source: CallSource
    run: Run


def replay_all(
    scenario: Scenario, trials: Sequence[Trial], source: CallSource, run: Run | None = None
) -> list[Result]:
    """One result a trial. All face the same calls, with the same durations."""
    if not trials:
        raise InputError("There is no policy to replay. Give at least one.")
    run = run or Run()
    call_count = source.expected_calls(scenario) * len(source) * len(trials)
    if call_count > MAX_CALLS_A_RUN:
        raise InputError(
            f"That is about {call_count:,.0f} calls; the limit is {MAX_CALLS_A_RUN:,}. Ask for fewer days."
        )
    engine = _choose_engine(run)
    workers = Threads(1) if engine == "bus" else run.workers or Threads()
    is_here = isinstance(workers, Threads)
    shared = _Shared(
        scenario,
        source,
        replace(run, engine=engine, workers=None, progress=run.progress if is_here else None),
    )
    # A task draws its calls once for all its trials. With few replications, the trials are spread too.
    group_size = len(trials) if len(source) >= 8 else math.ceil(len(trials) * len(source) / 8)
    groups = [range(len(trials))[start : start + group_size] for start in range(0, len(trials), group_size)]
    tasks = [(replication, group) for replication in range(len(source)) for group in groups]
    found: list[list[Replication]] = [[] for _ in trials]
    items = [(replication, [trials[index] for index in group]) for replication, group in tasks]
    for (_, group), answers in zip(tasks, workers.map(_replay_task, shared, items), strict=True):
        for index, answer in zip(group, answers, strict=True):
            found[index].append(answer)
            if run.progress and not is_here:
                run.progress(answer.responses.calls)
    return [
        Result(scenario, trial.policy, source, engine, parts)
        for trial, parts in zip(trials, found, strict=True)
    ]


def _choose_engine(run: Run) -> EngineName:
    if run.engine not in get_args(EngineName):
        raise InputError(f"No engine is named {run.engine!r}. {suggest(run.engine, get_args(EngineName))}")
    if run.observer and run.engine == "fast":
        raise InputError("Only the bus has instructions to write down. Use --engine bus.")
    if run.engine == "bus" and not isinstance(run.workers, Threads | None):
        raise InputError("The bus runs on this machine only. Leave out --engine bus, or --scheduler.")
    if run.engine != "auto":
        return run.engine
    return "bus" if run.observer else "fast"


def _replay_task(shared: _Shared, task: tuple[int, list[Trial]]) -> list[Replication]:
    stream = shared.source.stream(shared.scenario, task[0])
    return [
        summarise(shared.scenario, stream, _play(shared, trial, stream), shared.run.keep_calls)
        for trial in task[1]
    ]


def _play(shared: _Shared, trial: Trial, stream: CallStream) -> Crews:
    scenario, run = shared.scenario, shared.run
    if run.engine == "fast":
        return replay_fast(scenario, trial.policy, stream, trial.deployment, run.progress)
    playing = BusReplay(scenario, trial.policy, stream, trial.deployment, run.observer).run(run.progress)
    if not _loop_is_running():
        return asyncio.run(playing)
    with ThreadPoolExecutor(1) as other_thread:
        return other_thread.submit(asyncio.run, playing).result()


def _loop_is_running() -> bool:
    """As it is in a notebook."""
    try:
        return asyncio.get_running_loop() is not None
    except RuntimeError:
        return False
