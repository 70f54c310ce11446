"""How long a call log takes to read and check, and how much memory: `python -m benchmarks.call_logs`."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from replay.call_logs import read_call_log

ZONE = ZoneInfo("America/Chicago")
CENTRE = (41.88, -87.63)
LIMIT_S, LIMIT_MB, LIMIT_ROWS = 30, 1000, 1_000_000
LIMIT_GROWTH = 13
"""Ten times the rows may cost this many times the processor time."""

_HEADER = (
    "Call Number,Unit ID,Call Type,Received DtTm,Dispatch DtTm,Response DtTm,On Scene DtTm,Transport DtTm,"
    "Hospital DtTm,Available DtTm,Final Priority,Location\n"
)
_YEAR_START_S = datetime(2023, 1, 1, 6, tzinfo=UTC).timestamp()
_STAGE_MEANS_S = (90, 40, 400, 900, 600, 1500)
_BATCH_ROWS = 50_000
_UNUSABLE_EVERY = 1000


class Figures(NamedTuple):
    """What one reading gave and cost."""

    calls: int
    skipped: int
    wall_s: float
    processor_s: float
    peak_mb: float


def write_log(path: Path, rows: int, seed: int = 1) -> None:
    """A year in the costliest usual form: unsorted, two units a call, seven US-style local times a row."""
    rng = np.random.default_rng(seed)
    with path.open("w", encoding="utf-8") as file:
        file.write(_HEADER)
        for first in range(0, rows, _BATCH_ROWS):
            file.writelines(_lines(rng, first, min(_BATCH_ROWS, rows - first)))


def _lines(rng: np.random.Generator, first: int, count: int) -> Iterator[str]:
    received_s = _YEAR_START_S + rng.uniform(0, 365 * 86_400, count)
    places = rng.normal(CENTRE, 0.05, (count, 2)).tolist()
    stages_s = rng.exponential(_STAGE_MEANS_S, (count, len(_STAGE_MEANS_S))).cumsum(axis=1)
    for row in rng.permutation(count).tolist():
        call = row // 2
        moments_s = [received_s[call], *(received_s[call] + stages_s[row]).tolist()]
        stamps = ",".join(_us_style(moment_s) for moment_s in moments_s)
        lat, lon = (0, 0) if call % _UNUSABLE_EVERY == 0 else places[call]
        priority = "high" if call % 3 else "low"
        yield f'F23{first + call:08},M{row % 90},Medical,{stamps},{priority},"({lat:.5f}, {lon:.5f})"\n'


def _us_style(moment_s: float) -> str:
    at = datetime.fromtimestamp(int(moment_s), ZONE)
    clock = f"{at.hour % 12 or 12}:{at.minute:02}:{at.second:02} {'AM' if at.hour < 12 else 'PM'}"
    return f"{at.month}/{at.day}/{at.year} {clock}"


def measure(path: Path) -> Figures:
    """Read the log at `path` in this process."""
    wall_s, processor_s = time.perf_counter(), time.process_time()
    log = read_call_log(path, ZONE, ["high", "low"], near=CENTRE)
    wall_s, processor_s = time.perf_counter() - wall_s, time.process_time() - processor_s
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return Figures(len(log), len(log.skipped), wall_s, processor_s, peak_bytes / 1e6)


def run(rows: int, folder: Path) -> Figures:
    """Write a log of so many `rows` in `folder`, read it, and print its figures."""
    path = folder / f"{rows}.csv"
    write_log(path, rows)
    # A fresh process, so that its peak of memory is the reader's alone.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        figures = pool.submit(measure, path).result()
    print(
        f"{rows:>10,} rows ({path.stat().st_size / 1e6:.0f} MB): {figures.calls:,} calls, "
        f"{figures.skipped:,} rows skipped, {figures.wall_s:.1f} s "
        f"({figures.processor_s:.1f} s of processor), peak {figures.peak_mb:.0f} MB"
    )
    return figures


def main() -> int:
    """Run the benchmark. Gives the exit status, which is 1 if a limit was passed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=LIMIT_ROWS, help="rows of the larger log")
    rows = parser.parse_args().rows
    if rows < 1000:
        parser.error("--rows must be 1000 or more")
    with tempfile.TemporaryDirectory() as folder:
        small, large = run(rows // 10, Path(folder)), run(rows, Path(folder))
    growth = large.processor_s / small.processor_s
    print(f"Ten times the rows cost {growth:.1f} times the processor time.")
    scale = max(rows / LIMIT_ROWS, 1)
    passed = large.wall_s < LIMIT_S * scale and large.peak_mb < LIMIT_MB * scale and growth < LIMIT_GROWTH
    print(
        f"{'Within' if passed else 'OVER'} {LIMIT_S} s and {LIMIT_MB} MB a million rows, and linear growth."
    )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
