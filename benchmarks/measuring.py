"""What the benchmarks share: finding the cities, timing, and printing figures beside their goals."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from goldenhour.terminal.output import print_table


class Cost(NamedTuple):
    wall_s: float
    peak_mb: float


class Figure(NamedTuple):
    name: str
    value: str
    goal: str = ""
    is_met: bool = True
    beside: str = ""
    """A baseline or a reference value."""


def cities_folder(description: str | None, arguments: Sequence[str] | None = None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--cities",
        type=Path,
        default=os.environ.get("GOLDENHOUR_CITIES"),
        help="the folder that holds edmonton and auckland (default: $GOLDENHOUR_CITIES)",
    )
    folder: Path | None = parser.parse_args(arguments).cities
    if folder is None or not (folder / "edmonton").is_dir():
        parser.error("name the folder that holds edmonton, with --cities or GOLDENHOUR_CITIES")
    return folder


def seconds(work: Callable[[], object]) -> float:
    start_s = time.perf_counter()
    work()
    return time.perf_counter() - start_s


def run_python(arguments: Sequence[str], environment: Mapping[str, str] | None = None) -> Cost:
    """In a fresh process. On Linux its peak is at least this one's, so call it before loading much."""
    command, start_s = [sys.executable, *arguments], time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, env={**os.environ, **(environment or {})}
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start_s, peak_bytes / 1e6)


def report(title: str, figures: Sequence[Figure]) -> int:
    """Print the figures, and give the exit code: 1 if a goal was missed."""
    rows = (
        [each.name, each.value, each.goal if each.is_met else f"{each.goal}: MISSED", each.beside]
        for each in figures
    )
    print_table([title, "Measured", "Goal", "Beside"], rows, text_columns=4)
    return 0 if all(each.is_met for each in figures) else 1
