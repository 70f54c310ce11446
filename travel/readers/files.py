"""Choose the reader for a file, and put the file's name on whatever goes wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from goldenhour_base.errors import InputError
from travel.readers import limits
from travel.readers.options import GisOptions
from travel.readers.text import without_utf16
from travel.road_map import RoadMap

OSM_SUFFIXES = (".osm", ".osm.bz2", ".osm.gz", ".pbf")
_GIS_SUFFIXES = (".shp", ".zip", ".geojson", ".json", ".gpkg")
_SUFFIXES = (*OSM_SUFFIXES, ".graphml", *_GIS_SUFFIXES)


def read_road_map(path: Path, options: GisOptions | None = None) -> RoadMap:
    """Read a road file.

    OpenStreetMap's tags are read as follows, in a GIS file's columns and GDAL's `other_tags` too.

    - **Classes.** `motorway` to `tertiary` and their links, `unclassified`, `residential`, `living_street`,
      `service`, `road` and `track` are driven. `pedestrian`, `footway`, `path`, `cycleway`, `bridleway` and
      `busway` are driven only by an exception, or where `motor_vehicle` or `vehicle` allows. `construction`,
      `steps` and other classes are not, nor is `area=yes`, `smoothness=impassable` or `emergency=no`.
    - **Access.** The most specific tag decides: `emergency`, `motorcar`, `motor_vehicle`, `vehicle`, then
      `access`. Each may end in `:forward` or `:backward`. `private`, `destination`, `delivery` and the like
      are driven. `no`, `agricultural`, `forestry`, `psv`, `bus`, `foot` and `bicycle` need an exception.
    - **Exceptions** are `emergency` or `emergency_vehicle` set to `yes` or `designated`, and
      `service=emergency_access`. No barrier parts a way that has one.
    - **Barriers.** A `block`, `bollard`, `jersey_barrier`, `cycle_barrier`, `bus_trap`, `wall`, `fence`,
      stile or the like is passed only with the tags that would open a footway. A bollard that is `rising`,
      `removable`, `foldable` or `flexible`, a gate and any other is passed unless its tags would close a
      road.
    - **Size.** `maxheight`, `maxwidth` and `maxweight`, on a way or a node, are in metres and tonnes unless
      written like `6'6"` or `9000 lbs`. `maxweight:emergency` and the like win.
    - **Seasonal roads** are those with `ice_road`, `winter_road` or `seasonal`.
    - **Turns.** A `restriction`, by a node or by ways, is obeyed unless `except` names `emergency` or
      `motorcar`.
    - **Ferries.** `route=ferry` takes its `duration`, or else goes at 15 km/h. One that is marked only for
      walkers is left out.
    - **Direction.** `oneway:emergency` wins over `oneway:motorcar`, `oneway:motor_vehicle`, `oneway:vehicle`
      and `oneway`. `yes`, `true` and `1` are driven as drawn; `-1` and `reverse` against the drawing; `no`,
      `false`, `0` and `alternating` both ways; and `reversible` not at all. With no readable value,
      roundabouts, motorways and their links are driven as drawn, and other roads both ways.
    - **Speed limits.** `maxspeed:forward` and `maxspeed:backward` win over `maxspeed`. With none of them, a
      country code in `maxspeed:type`, `source:maxspeed`, `zone:maxspeed` or `zone:traffic` is used. A value
      may be `50`, `50 km/h`, `25 mph`, `10 knots`, `walk` (5 km/h), a zone such as `DE:zone30`, `FR:30` or
      `GB:zone20` (in mph), or a country's usual limit such as `RO:urban` or `GB:nsl_single`. `50;30` gives
      the lowest. `none`, `signals`, an unknown country, and under 1 or over 200 km/h give no limit.

    A GIS file's one-way column may also hold `F`, `FT` or `Y` for as drawn, `T` or `TF` for against the
    drawing, and `B` or `N` for both ways. In a column that has `FT` or `TF` and also blanks or `B`, `N` is
    not driven at all, as in Esri's scheme. A column of nothing but `T` and `F` is refused, since they may
    stand for true and false.

    Args:
        path: An OpenStreetMap, GraphML or GIS file. Its suffix chooses the reader.
        options: What a GIS file does not say itself, such as its coordinate system.

    Returns:
        Every road that an ambulance may drive, connected or not, with positions in degrees, speed limits
        in km/h and lengths in metres. Limits of size are kept with their roads, for a scenario to apply.

    Raises:
        InputError: The file cannot be read. The message names it, and the fix.
    """
    with opened(path) as (readable, suffix):
        return _read(readable, suffix, options or GisOptions())


@contextmanager
def opened(path: Path) -> Iterator[tuple[Path, str]]:
    """A readable form of a road file, and its suffix. Whatever goes wrong is given the file's name."""
    try:
        suffix = _checked_suffix(path)
        with without_utf16(path) as readable:
            yield readable, suffix
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror or error}). Check the path and its permissions."
        ) from error


def _read(path: Path, suffix: str, options: GisOptions) -> RoadMap:
    if suffix in _GIS_SUFFIXES:
        from travel.readers.gis.reader import read_gis

        return read_gis(path, options)
    if suffix == ".graphml":
        from travel.readers.graphs.graphml import read_graphml

        _refuse_options(options, allowed=("crs",))
        return read_graphml(path, options.crs)
    from travel.readers.osm.reader import read_osm

    _refuse_options(options)
    return read_osm(path, suffix.removeprefix("."))


def _checked_suffix(path: Path) -> str:
    """The suffix in lower case, once the file is known to be there and of a size that can be read."""
    if not path.exists():
        raise InputError("there is no such file. Check the path.")
    if not path.is_file():
        raise InputError("this is not a file. Name the road file itself, not its folder.")
    suffix = next((known for known in _SUFFIXES if path.name.lower().endswith(known)), None)
    if suffix is None:
        raise InputError(f"this is no known kind of road file. Use one that ends in {', '.join(_SUFFIXES)}.")
    with path.open("rb") as file:
        if not file.read(1):
            raise InputError("the file is empty. Download or export it again.")
    packed = suffix in OSM_SUFFIXES and suffix != ".osm"
    limits.check_bytes(path.stat().st_size, limits.MAX_PACKED_OSM_BYTES if packed else limits.MAX_BYTES)
    return suffix


def _refuse_options(options: GisOptions, allowed: tuple[str, ...] = ()) -> None:
    for name in GisOptions.model_fields:
        if name not in allowed and getattr(options, name) is not None:
            raise InputError(f"`{name}` applies only to GIS files. Remove it.")
