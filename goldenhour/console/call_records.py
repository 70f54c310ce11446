"""What the journal holds of a call, and the calls that are over."""

import asyncio

from fastapi import APIRouter, HTTPException

from dispatcher.live.mqtt.parse import digest_of
from dispatcher.live.service import Service
from dispatcher.state.request import Request
from goldenhour.console.basemap import Document
from storage.errors import JournalError
from storage.reading import search_ended_calls
from storage.records import CallRecord

MOST_ENDED, SEARCH_DAYS = 100, 90


def version_of(request: Request) -> str:
    return digest_of(repr(request).encode())


def record_routes(service: Service) -> APIRouter:
    router, one_at_a_time = APIRouter(), asyncio.Lock()

    @router.get("/call")
    async def call(id: str) -> Document:
        try:
            record, timeline = service.journal.call(id[:100]), service.journal.timeline(id[:100])
        except JournalError as error:
            raise HTTPException(503, str(error)) from None
        if record is None:
            raise HTTPException(404, "There is no such call.")
        case = service.worker.intake.supervisor.context.open_calls.by_id.get(record.id)
        lines = [each._asdict() for each in timeline] or _from_times(record)
        return record._asdict() | {
            "timeline": [line | {"number": number} for number, line in enumerate(lines)],
            "version": version_of(case.request) if case else None,
        }

    @router.get("/ended")
    async def ended(search: str = "") -> Document:
        since_min = service.config.clock.now_min() - SEARCH_DAYS * 24 * 60
        try:
            # In a thread, so that a long search holds up no dispatch.
            async with one_at_a_time:
                calls = await asyncio.to_thread(
                    search_ended_calls, service.journal.path, search[:100], since_min, MOST_ENDED
                )
        except JournalError as error:
            raise HTTPException(503, str(error)) from None
        notes = {0: f"None in the last {SEARCH_DAYS} days.", MOST_ENDED: "Search to find earlier ones."}
        return {
            "calls": [each._replace(notes="")._asdict() for each in calls],
            "note": notes.get(len(calls), ""),
        }

    return router


def _from_times(record: CallRecord) -> list[Document]:
    """A journal of format 1 has no timeline."""
    steps = {
        "The request came in.": record.received_min,
        "A unit was sent.": record.dispatched_min,
        f"{record.unit} reported at scene.": record.on_scene_min,
        f"A unit reached {record.hospital}.": record.at_hospital_min,
        f"It is {record.state}.": record.closed_min,
    }
    return [{"time_min": time_min, "text": text, "user": ""} for text, time_min in steps.items() if time_min]
