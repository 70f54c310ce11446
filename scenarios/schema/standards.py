"""What a service is held to, and the districts that it answers for."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from goldenhour_base.errors import suggest
from scenarios.schema.documents import FileName, Section
from scenarios.tables.options import Crs

MAX_STANDARDS = 100
_Limit = Annotated[float, Field(gt=0, le=1440)]


class DistrictFile(Section):
    """A GIS file of polygons. Those of one name are one district."""

    file: FileName
    """A shapefile, GeoPackage, GeoJSON, TopoJSON, Esri JSON, KML or FlatGeobuf, or a zip archive of one."""
    column: str | None = None
    """The column of names. The default is the one that looks most like names, or else the row numbers."""
    layer: str | None = None
    """Needed only where several layers hold polygons."""
    crs: Crs = None
    """Takes the place of the file's own coordinate system. With neither, it is WGS 84."""


class Standard(Section):
    """A least `share` of calls reached `within_min`, or a longest `mean_min`."""

    name: str = Field(min_length=1, max_length=100)
    """Different for each standard."""
    priority: str | None = None
    """The priority whose calls count. Without it, all do."""
    within_min: _Limit | None = None
    """The time within which `share` of the calls must be reached."""
    share: float | None = Field(default=None, gt=0, le=1)
    """The least share of calls reached `within_min`."""
    mean_min: _Limit | None = None
    """The longest mean response, in place of those two."""
    district: str | None = None
    """Only this district's calls count."""
    every_district: bool = False
    """Whether each district must meet it by itself, so that the worst one decides."""
    by_ambulance: bool = False
    """Whether only a unit that can carry the patient stops the clock, and no responder."""

    @model_validator(mode="after")
    def _asks_one_thing(self) -> Self:
        if not (self.within_min is None) == (self.share is None) == (self.mean_min is not None):
            raise ValueError("give either within_min and share, or mean_min.")
        if self.district is not None and self.every_district:
            raise ValueError("give either district or every_district.")
        return self

    @property
    def limit(self) -> float:
        """The share from 0 to 1, or the mean in minutes."""
        return self.share or self.mean_min or 0.0

    def describe(self) -> str:
        """Such as `90% within 15 min`."""
        whose = " by ambulance" * self.by_ambulance
        if self.share is None:
            return f"a mean of {self.mean_min:g} min{whose}"
        return f"{self.share * 100:g}% within {self.within_min:g} min{whose}"


def check_standards(standards: Sequence[Standard], priorities: Sequence[str], has_districts: bool) -> None:
    """Raise `ValueError` if one of the `standards` repeats a name, or names what the scenario lacks."""
    if twice := [name for name, count in Counter(each.name for each in standards).items() if count > 1]:
        raise ValueError(f"standards: two are named {twice[0]!r}. Rename one.")
    for number, standard in enumerate(standards, 1):
        if (name := standard.priority) is not None and name not in priorities:
            raise ValueError(
                f"standards[{number}].priority: no priority is named {name!r}. {suggest(name, priorities)}"
            )
        if (standard.district is not None or standard.every_district) and not has_districts:
            raise ValueError(f"standards[{number}] is by district. Add [districts] with a file of polygons.")
