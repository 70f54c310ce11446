"""The replay's speed beside that of version 0.1.0, which is taken from this clone's history."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.measuring import Figure, cities_folder, report

_ROOT, _RELEASE, _ROUNDS = Path(__file__).parents[1], "3ad4d11", 15
_RUNS = (("nearest", "fast", 1000, 1.5), ("expected-coverage", "fast", 300, 2), ("nearest", "bus", 20, 0))
_TIMER = """
import sys, time
from goldenhour import Days, Run, Threads, load_scenario, replay
city = load_scenario(sys.argv[1])
for rule, engine, days in map(str.split, sys.stdin):
    start_s = time.process_time()
    replay(city, rule, Days(int(days)), run=Run(engine, Threads(1))).overall.estimates
    print(time.process_time() - start_s, flush=True)
"""


def _start(code: Path, city: Path) -> "subprocess.Popen[str]":
    command, settings = [sys.executable, "-c", _TIMER, str(city)], os.environ | {"PYTHONPATH": str(code)}
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=code, env=settings, stdin=pipe, stdout=pipe, text=True)


def _spent_s(timer: "subprocess.Popen[str]", run: str) -> float:
    assert timer.stdin
    assert timer.stdout
    print(run, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def main(arguments: Sequence[str] | None = None) -> int:
    city, figures = (cities_folder(__doc__, arguments) / "edmonton").resolve(), []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
        old, new = (stack.enter_context(_start(code, city)) for code in (folder, _ROOT))
        for rule, engine, days, goal in _RUNS:
            # They take turns, so that a busy moment slows both. The first turn compiles.
            run = f"{rule} {engine} {days}"
            times = median([_spent_s(old, run) / _spent_s(new, run) for _ in range(1 + _ROUNDS)][1:])
            name = rule if engine == "fast" else f"{rule} through the bus"
            figures.append(Figure(name, f"{times:.2f} × as fast", f"{goal:g}" if goal else "", times >= goal))
    return report("Beside 0.1.0, on Edmonton", figures)


if __name__ == "__main__":
    sys.exit(main())
