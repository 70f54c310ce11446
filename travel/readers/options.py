"""What a user can say about a GIS file that the file does not say itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class GisOptions(BaseModel):
    """Each is needed only where the reader cannot tell, and wins over what it would choose."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    layer: str | None = None
    """A GIS file's layer of roads. It is needed only where several layers hold lines."""
    crs: str | None = None
    """The coordinate system of a GIS or GraphML file, such as `EPSG:2227`. The default is the file's own."""
    class_column: str | None = None
    """A GIS file's column of road classes, if it is not `highway`, `fclass`, `road_class`, `road_type` or
    `class`."""
    speed_column: str | None = None
    """Its column of speed limits, if it is not `speed_kph`, `speed_mph`, `maxspeed`, `speed_limit`, `speed`
    or the like."""
    speed_unit: Literal["kmh", "mph"] | None = None
    """The unit of bare numbers; a value such as `25 mph` keeps its own. The default is the unit in the
    column's name, or else km/h. A map in feet is refused if the name leaves it open."""
    oneway_column: str | None = None
    """Its column of directions, if it is not `oneway`, `oneway_dir` or `oneway_code`."""
