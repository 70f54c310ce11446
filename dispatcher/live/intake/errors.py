"""Tell a sender what was wrong with its message."""

from dispatcher.live.mqtt.messages import ErrorMessage
from dispatcher.live.mqtt.parse import Delivery, id_in, is_id
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.supervisor import Supervisor

_MOST_LETTERS = 1000
_AGAIN_AFTER_MIN = 10.0
_MOST_SENDERS = 10_000


class Errors:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor, self._told_min = supervisor, dict[str, float]()

    def refuse(self, delivery: Delivery, reason: str, now_min: float) -> None:
        """A request that is not served may be a patient, so a dispatcher is told too."""
        message = self.tell(delivery, reason)
        if self._supervisor.config.topics.read(delivery.topic)[0] is Channel.REQUESTS:
            text = f"{message.id or 'A request'} was refused: {message.reason}"
            subject = message.id or f"request-{delivery.digest()[:8]}"
            self._supervisor.alerts.raise_("request_refused", subject, text, now_min)

    def tell(self, delivery: Delivery, reason: str, served: str | None = None) -> ErrorMessage:
        """`served` is the id of a call that was taken in spite of the fault."""
        subject = self._supervisor.config.topics.read(delivery.topic)[1]
        message = ErrorMessage(
            topic=delivery.topic[:_MOST_LETTERS],
            id=served or (subject if is_id(subject) else id_in(delivery.payload)),
            reason=reason[:_MOST_LETTERS],
            served=served is not None,
        )
        self._supervisor.transaction.post(Channel.ERRORS, message)
        self._supervisor.transaction.note("refused", level="warning", **message.model_dump())
        return message

    def tell_seldom(self, sender: str, delivery: Delivery, reason: str, now_min: float) -> None:
        """Positions come every few seconds, and each would have the same fault."""
        if len(self._told_min) >= _MOST_SENDERS:
            self._told_min.clear()
        if abs(now_min - self._told_min.get(sender, 0)) >= _AGAIN_AFTER_MIN:
            self._told_min[sender] = now_min
            self.tell(delivery, reason)
