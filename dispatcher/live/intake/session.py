"""What follows when the broker has lost the service's session, and with it the messages that it kept."""

from dispatcher.events import HospitalReported
from dispatcher.live.intake.commands import read_command
from dispatcher.live.journal.transaction import Kept
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor


class Session:
    """With the session kept, a retained message that was seen before is a copy. Without, it may be news."""

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._context = supervisor, supervisor.context
        self._began_min = Kept(supervisor.transaction, "session", float)
        self._unheard = Kept(supervisor.transaction, "unheard_hospital", bool)

    def begin(self, is_kept: bool, now_min: float) -> None:
        """The service has connected, and the broker has said whether it still had the session."""
        if not is_kept and self._began_min:
            self._unheard.update(dict.fromkeys(self._context.open_calls.hospitals.ids, True))
            text = (
                "The broker lost what was sent while the service was away from it. Check with the call"
                " centre, the crews and the hospitals."
            )
            self._supervisor.alerts.raise_("session_lost", "broker", text, now_min)
        if not (is_kept and self._began_min):
            self._began_min["began"] = now_min

    def is_first_word(self, hospital: str) -> bool:
        """True for a hospital's first message since the session was lost."""
        return self._unheard.pop(hospital, False)

    async def take_doubtful(self, delivery: Delivery, hospital: str, now_min: float) -> None:
        """A retained report that may be old or new. Only what keeps patients away is taken from it."""
        report = read_command(self._supervisor, Channel.HOSPITAL, hospital, delivery.payload, now_min)
        assert isinstance(report, HospitalReported)
        row, states = self._context.open_calls.hospitals.row(hospital), self._context.world.hospitals
        is_open, has_beds = bool(states.is_open[row]), bool(states.beds[row] > 0)
        closes, fills = is_open and report.is_open is False, has_beds and report.beds == 0
        if closes or fills:
            await self._supervisor.apply(
                HospitalReported(now_min, hospital, False if closes else None, 0 if fills else None)
            )
            outcome = f"is {'closed' if closes else 'full'}, and it is now taken to be so"
        elif (report.is_open and not is_open) or (report.beds and not has_beds):
            outcome = "takes patients, but it gets none until it says so again"
        else:
            return
        text = f"A message that may be old says that {hospital} {outcome}. Ask the hospital."
        self._supervisor.alerts.raise_("session_lost", hospital, text, now_min)
