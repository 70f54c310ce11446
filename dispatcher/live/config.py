"""What a service is started with."""

from dataclasses import dataclass, field

from dispatcher.live.clock import Clock
from dispatcher.live.mqtt.topics import Topics
from dispatcher.state.timetable import Deployment
from rules.policy import Policy
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Config:
    scenario: Scenario
    policy: Policy | None = None
    """None carries on with the journal's, or for a new journal takes nearest."""
    deployment: Deployment | None = None
    advises: bool = False
    topics: Topics = field(default_factory=Topics)
    clock: Clock = field(default_factory=Clock)
    shadows: bool = False
    """It follows another system, and proposes, but instructs nobody."""
    proposes_moves: bool = False
    name: str | None = None
    """What tells it from the other services on its database. None if its journal is a file."""

    @property
    def reorder_min(self) -> float:
        """How long a message waits for what it overtook. A network is no faster under a fast clock."""
        return self.scenario.settings.live.reorder_s / 60 * self.clock.speed
