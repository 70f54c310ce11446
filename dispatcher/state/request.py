"""What a call asks for, and the states that it goes through."""

from dataclasses import dataclass
from typing import Literal

CallState = Literal["scheduled", "waiting", "proposed", "assigned", "on_scene", "done", "cancelled"]


@dataclass(frozen=True, slots=True)
class Request:
    """The paper's <LO, TM, HP, AT, AN>."""

    id: str
    lat: float
    lon: float
    time_limit_min: float = 0.0
    hospitals: tuple[str, ...] = ()
    """Empty allows any."""
    needs_advanced: bool = False
    units_needed: int = 1
    priority: str | None = None
    """None takes the priority that the time limit implies."""
    address: str = ""
    notes: str = ""
    due_min: float | None = None
    """When a booked unit must be there."""
    prefers_advanced: bool = False
    """It takes an advanced unit if one is free, and any other if not."""
