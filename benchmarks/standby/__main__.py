"""Kill, freeze and cut off the parts of a control room with a standby, and count what was lost."""

import argparse
import asyncio
import json
import logging
import random
import statistics
import sys
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measuring import Figure, report
from benchmarks.standby.site import KILLS, SILENCES, site

_NAMES = {
    "service": ("Kills of the active service", 5),
    "standby": ("Kills of the standby", None),
    "broker": ("Kills of the broker", None),
    "database": ("Kills of the primary database", None),
    "replica": ("Kills of its replica", None),
    "promotion": ("Primary lost, replica promoted", None),
    "freeze": ("Freezes", 15),
    "cut": ("Cuts of all links", 15),
    "cut_database": ("Cuts from the database", 15),
    "cut_broker": ("Cuts from the broker", None),
}
_MUST_BE_NONE = (
    *("lost", "dispatched_twice", "double_booked", "unconfirmed_by_audit"),
    *("sent_after_waking", "left_offline"),
)


async def _part(folder: Path, kills: int, silences: int, seed: int) -> dict[str, Any]:
    rng, victims = random.Random(seed), ("service", *KILLS)
    faults = [victims[number % len(victims)] for number in range(kills)]
    faults += [("freeze", *SILENCES)[number % 5] for number in range(silences)] + ["promotion"]
    rng.shuffle(faults)
    async with site(folder, seed) as room:
        for fault in faults:
            await room.suffer(fault, rng)
        return asdict(await room.finish()) | vars(room.findings)


def _figures(parts: list[dict[str, Any]]) -> list[Figure]:
    figures = [Figure("Requests", f"{sum(part['requests'] for part in parts):,}")]
    for fault, (name, goal_s) in _NAMES.items():
        if times_s := [each for part in parts for each in part["answer_s"].get(fault, ())]:
            answered = f"answered in {statistics.median(times_s):.1f} s, at worst {max(times_s):.1f}"
            goal = f"{goal_s} s" if goal_s else ""
            figures.append(
                Figure(name, str(len(times_s)), goal, not goal_s or max(times_s) <= goal_s, answered)
            )
    for key in _MUST_BE_NONE:
        count = sum(part[key] for part in parts)
        figures.append(Figure(key.replace("_", " ").capitalize(), str(count), "0", count == 0))
    return figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=10, help="each has new servers, and its number as seed")
    parser.add_argument("--kills", type=int, default=100, help="in each part")
    parser.add_argument("--silences", type=int, default=5, help="freezes and cut links in each part")
    parser.add_argument(
        "--keep", type=Path, help="a folder for logs and results; finished parts are not rerun"
    )
    options, parts = parser.parse_args(), []
    logging.getLogger("mqtt").disabled = True  # It reports each kill as an error.
    with TemporaryDirectory() as scratch:
        for seed in range(1, options.parts + 1):
            folder = Path(options.keep or scratch, f"{options.kills}-{options.silences}-{seed}")
            folder.mkdir(parents=True, exist_ok=True)
            if not (result := folder / "result.json").exists():
                (folder / "mosquitto.db").unlink(missing_ok=True)
                result.write_text(
                    json.dumps(asyncio.run(_part(folder, options.kills, options.silences, seed)))
                )
            parts.append(json.loads(result.read_text()))
    return report("Two services, two databases", _figures(parts))


if __name__ == "__main__":
    sys.exit(main())
