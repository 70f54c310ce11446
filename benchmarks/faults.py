"""Kill the service and the broker at random moments, repeat and reorder messages, and count what was lost."""

import argparse
import asyncio
import logging
import os
import random
import signal
import sys
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rigs.fault_town import Tally, Town, tally_of, write_scenario
from benchmarks.rigs.live import BROKERS, Child, free_port, mosquitto, service
from goldenhour.terminal.output import print_table
from storage.reading import read_snapshot

_MOST_OPEN = 30


class _Run:
    def __init__(self, folder: Path, served: Child, broker: Child | None, town: Town) -> None:
        self._folder, self._served, self._broker, self._town = folder, served, broker, town
        self.kills: Counter[str] = Counter()

    async def play(self, requests: int, kills: int, rng: random.Random, most_s: float) -> None:
        town, repeated_s, open_calls = self._town, time.monotonic(), set[str]()
        victims = [("service", "broker", "service", "both")[number % 4] for number in range(kills)]
        moments = sorted(rng.sample(range(1, requests), kills))
        with suppress(TimeoutError):
            async with asyncio.timeout(most_s):
                while town.sent < requests or town.unanswered or open_calls:
                    for _ in range(
                        min(5, requests - town.sent, _MOST_OPEN - len({*open_calls, *town.unanswered}))
                    ):
                        town.call()
                        if town.sent in moments:
                            await asyncio.sleep(rng.uniform(0, 0.02))
                            self._kill(victims.pop(0))
                    await asyncio.sleep(0.02)
                    open_calls = set(read_snapshot(self._folder / "journal.db")["call"])
                    if time.monotonic() - repeated_s > 1.5 and town.peer.is_service_online:
                        repeated_s = time.monotonic()
                        town.repeat(open_calls)

    def _kill(self, victim: str) -> None:
        self.kills[victim] += 1
        if victim != "service" and self._broker:
            self._broker.kill()
            self._broker.start()
        elif victim != "service":
            with suppress(OSError, ValueError):
                os.kill(int((self._folder / "journal.db-broker" / "broker.pid").read_text()), signal.SIGKILL)
        if victim != "broker":
            self._served.kill()
            self._served.start()


async def run(folder: Path, broker: str, requests: int, kills: int, seed: int) -> Tally:
    write_scenario(folder)
    port = free_port()
    town = Town(port, seed)
    with ExitStack() as stack:
        own_broker = stack.enter_context(mosquitto(folder, port)) if broker == "mosquitto" else None
        served = stack.enter_context(service(folder, folder, broker, port))
        game = _Run(folder, served, own_broker, town)
        async with town.peer:
            await served.online(town.peer)
            await game.play(requests, kills, random.Random(seed), 60 + 20 * kills + requests / 10)
    return tally_of(folder / "journal.db", town, requests, game.kills)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=BROKERS, action="append")
    parser.add_argument("--requests", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger("mqtt").disabled = True  # It reports each kill as an error.
    tallies = {}
    for broker in options.broker or BROKERS:
        with TemporaryDirectory() as folder:
            tallies[broker] = asyncio.run(
                run(Path(folder), broker, options.requests, options.kills, options.seed)
            )
    columns = [_lines(tally) for tally in tallies.values()]
    print_table(["Broker", *tallies], ([name, *(each[name] for each in columns)] for name in columns[0]))
    return int(not all(tally.is_clean for tally in tallies.values()))


def _lines(tally: Tally) -> dict[str, object]:
    kills = ", ".join(str(tally.kills.get(victim, 0)) for victim in ("service", "broker", "both"))
    return {name.replace("_", " ").capitalize(): value for name, value in asdict(tally).items()} | {
        "Kills": f"{kills} (service, broker, both)"
    }


if __name__ == "__main__":
    sys.exit(main())
