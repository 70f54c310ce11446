"""Run as `python -m MODULE STEP serve …`, it dies as the request with the id STEP reaches that step."""

import asyncio
import os
import signal
import sys

from dispatcher.live.loop.jobs import Message
from dispatcher.live.service import Service
from goldenhour.cli import main
from storage.journal import Journal

STEPS = ("received", "decided", "committed", "published", "acknowledged")


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def plant(step):
    deliver, commit, finish = Service.deliver, Journal.commit, Message.finish

    def deliver_or_die(service, delivery, acknowledge):
        return (
            die()
            if step == "received" and b'"received"' in delivery.payload
            else deliver(service, delivery, acknowledge)
        )

    async def commit_or_die(journal, batch):
        if step == "decided" and step in batch.calls:
            die()
        await commit(journal, batch)
        if step == "committed" and step in batch.calls:
            die()

    def finish_and_die(message):
        is_due = step in ("published", "acknowledged") and f'"{step}"'.encode() in message.delivery.payload
        if not (is_due and step == "published"):
            finish(message)
        if is_due:
            # The socket gets its turn, but the journal never learns of it.
            Journal.commit = lambda *_: asyncio.sleep(60)
            asyncio.get_running_loop().call_later(0.2, die)

    Service.deliver, Journal.commit, Message.finish = deliver_or_die, commit_or_die, finish_and_die


if __name__ == "__main__":
    plant(sys.argv[1])
    main(sys.argv[2:])
