"""The things that a scenario's tables list. `row` is the line in the user's file, kept for messages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from goldenhour_base.arrays import Floats, Ints

ID_PATTERN = r"^[A-Za-z0-9_.:-]{1,64}$"
ADVANCED_BY_TYPE = {
    **dict.fromkeys(("a", "als", "advanced", "advancedlifesupport"), True),
    **dict.fromkeys(("b", "bls", "basic", "basiclifesupport"), False),
}
RESPONDER_TYPES = frozenset(("r", "responder", "firstresponder", "rrv", "car", "motorcycle", "fireengine"))


@dataclass(frozen=True)
class Station:
    """A place where ambulances wait.

    Attributes:
        id: 1 to 64 letters, digits or `_.:-`, different for each station.
        name: What people call it.
        lat: Degrees north, in WGS 84.
        lon: Degrees east.
        capacity: How many ambulances can wait there at once; None is no limit.
        row: Its line in the table, for messages.
        setup_min: Minutes until a unit that waits there leaves; None is the scenario's `setup_min`.
        max_stay_min: For a standby post, the minutes that a crew may wait at posts before it must go to a
            station; None for a station.
    """

    id: str
    name: str
    lat: float
    lon: float
    capacity: int | None = None
    row: int = 0
    setup_min: float | None = None
    max_stay_min: float | None = None

    @property
    def is_post(self) -> bool:
        """Whether it is a roadside place, which is nobody's home and where nobody takes a break."""
        return self.max_stay_min is not None


@dataclass(frozen=True)
class Hospital:
    """A place where patients are taken.

    Attributes:
        id: 1 to 64 letters, digits or `_.:-`, different for each hospital.
        name: What people call it.
        lat: Degrees north, in WGS 84.
        lon: Degrees east.
        level: A higher level can treat all that a lower one can.
        beds: Free beds for ambulance patients; None is no limit.
        bays: Handovers that can run at once; None is no limit.
        row: Its line in the table, for messages.
    """

    id: str
    name: str
    lat: float
    lon: float
    level: int = 1
    beds: int | None = None
    bays: int | None = None
    row: int = 0


@dataclass(frozen=True)
class Ambulance:
    """A vehicle with its crew.

    Attributes:
        id: 1 to 64 letters, digits or `_.:-`, different for each ambulance.
        station: The id of its home station.
        advanced: Whether it gives advanced life support (type A), and not only basic (type B).
        shift: The name of its shift; None is on duty round the clock.
        delay_min: Minutes that it adds to the road time of a trip to a scene or a hospital.
        row: Its line in the table, for messages.
        tracker: The name under which its tracker publishes positions; None is its id.
        responder: Whether it treats patients and carries nobody (type R).
    """

    id: str
    station: str
    advanced: bool = True
    shift: str | None = None
    delay_min: float = 0.0
    row: int = 0
    tracker: str | None = None
    responder: bool = False

    @property
    def type(self) -> str:
        """A, B or R, as in the table."""
        return "R" if self.responder else "A" if self.advanced else "B"


@dataclass(frozen=True)
class DemandPoints:
    lat: Floats
    lon: Floats
    weight: Floats
    """One row a period, one column a point."""
    rows: Ints


@dataclass(frozen=True)
class Pairs:
    """Trips whose times are asked for."""

    from_lat: Floats
    from_lon: Floats
    to_lat: Floats
    to_lon: Floats
    rows: Ints


def unused_ids(prefix: str, used: Iterable[str], first: int = 1) -> Iterator[str]:
    """The `prefix` with each number from `first` on, but for the ids that are `used`."""
    taken = set(used)
    return (name for number in count(first) if (name := f"{prefix}{number}") not in taken)
