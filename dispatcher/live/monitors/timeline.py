"""What happened to each call, in words for the console; and the advice that `review` reads."""

from collections.abc import Iterator

from dispatcher import events
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Settled, Transaction
from dispatcher.outputs import Advice, CallChanged, Dispatch, Output, StandDown
from storage.records import AdviceRecord, TimelineEntry

_VERBS = {"dispatch": "was sent", "update": "was given new details", "proposal": "was proposed"}


class Timeline:
    def __init__(self, transaction: Transaction, context: Context) -> None:
        self._transaction, self._context = transaction, context
        self._last: dict[str, tuple[str, str]] = {}
        """For each unit, the call and the status that were last written."""

    async def on_settled(self, settled: Settled) -> None:
        batch, time_min = self._transaction.batch, settled.event.time_min
        lines = [*self._of_event(settled.event), *filter(None, map(_of_output, settled.outputs))]
        batch.timeline += [TimelineEntry(call, time_min, text, settled.user) for call, text in lines]
        for each in settled.outputs:
            if isinstance(each, Advice):
                etas_min = each.advised_eta_min, each.sent_eta_min
                batch.advice.append(
                    AdviceRecord(each.request_id, time_min, each.advised, each.sent, *etas_min)
                )

    def _of_event(self, event: object) -> Iterator[tuple[str, str]]:
        match event:
            case events.CallReceived():
                yield event.request.id, "The request came in."
            case events.CallUpdated():
                yield event.request.id, "Its details changed."
            case events.CallClosed():
                yield event.request_id, f"It was closed{': ' + event.reason if event.reason else '.'}"
            case events.CrewReported() if event.status is not None:
                case = self._context.case_of(self._context.units.row(event.unit))
                before = self._last.pop(event.unit, ("", ""))
                now = case.request.id if case else before[0], event.status.name.lower().replace("_", " ")
                if case:
                    self._last[event.unit] = now
                if now[0] and now != before:
                    yield now[0], f"{event.unit} reported {now[1]}."


def _of_output(output: Output) -> tuple[str, str] | None:
    match output:
        case Dispatch():
            verb = _VERBS[output.kind] if output.is_told else "was recorded as on its way"
            return output.request_id, f"{output.unit} {verb}."
        case StandDown():
            return output.request_id, f"{output.unit} was stood down: {output.reason}."
        case CallChanged() if output.state in ("scheduled", "waiting", "done", "cancelled"):
            return output.request_id, f"It is {output.state}."
    return None
