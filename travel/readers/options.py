"""What a user can say about a GIS file that the file does not say itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class GisOptions(BaseModel):
    """Each is needed only where the reader cannot tell, and wins over what it would choose."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    layer: str | None = None
    crs: str | None = None
    """Anything pyproj accepts, such as `EPSG:2227`."""
    class_column: str | None = None
    speed_column: str | None = None
    speed_unit: Literal["kmh", "mph"] | None = None
    """The unit of bare numbers; a value such as `25 mph` keeps its own."""
    oneway_column: str | None = None
