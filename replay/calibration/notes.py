"""What a calibration fitted, and what the log could not tell it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

MIN_ROWS = 30
"""Below this, a figure says more about randomness than about the service, and the scenario's own is kept."""


class Fitted(NamedTuple):
    what: str
    rows: int
    found: str


@dataclass
class Notes:
    fitted: list[Fitted] = field(default_factory=list)
    untold: list[str] = field(default_factory=list)
    """What was kept from the scenario, and why."""
    cautions: list[str] = field(default_factory=list)
    """What to check before the scenario is trusted."""
    details: dict[str, Any] = field(default_factory=dict)
    """Figures by hour, period and unit, as JSON."""

    def fit(self, what: str, rows: int, found: str) -> None:
        self.fitted.append(Fitted(what, int(rows), found))

    def too_few(self, what: str, rows: int, needs: str, least: int = MIN_ROWS) -> bool:
        if rows < least:
            self.untold.append(f"{what}: it takes {least} {needs}, and the log has {rows or 'none'}.")
        return rows < least
