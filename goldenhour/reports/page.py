"""What a report holds. Every string is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: int = 1
    """These are set to the left, and the figures after them to the right."""
    folded: bool = False


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"
    title: str
    description: str
    """What it shows, for those who cannot see it and those who can."""
    figure: "Figure"
    table: Table | None = None


Block = str | Table | Chart


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    """A section without any is left out."""


class Tile(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Page:
    scenario: Scenario
    subject: str
    finding: str
    basis: str
    """What the finding rests on."""
    tiles: Sequence[Tile]
    warnings: Sequence[str]
    sections: Sequence[Section]
    inputs: dict[str, str]
    standards: Sequence[Table] = ()
    """They come first, under the finding."""
