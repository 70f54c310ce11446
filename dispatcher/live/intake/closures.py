"""Make an event of a message that closes, slows or opens roads."""

from dispatcher.events import RoadClosed, RoadOpened
from dispatcher.live.mqtt.messages import RoadClosure
from goldenhour_base.errors import InputError
from travel.settings import Closure


def read_closure(message: RoadClosure, closure_id: str, now_min: float) -> RoadClosed | RoadOpened:
    if not message.closed:
        return RoadOpened(now_min, closure_id, message.user or "")
    if (message.centre is None) == (message.line is None) or (message.centre and message.radius_m is None):
        raise InputError('Give either centre and radius_m, or line. {"closed": false} lifts a closure.')
    points = tuple(
        (place.lat, place.lon) for place in ([message.centre] if message.centre else message.line or ())
    )
    closure = Closure(points, message.radius_m or Closure.radius_m, message.speed_factor)
    until_min = message.until.timestamp() / 60 if message.until else None
    return RoadClosed(now_min, closure_id, closure, until_min, message.reason or "", message.user or "")
