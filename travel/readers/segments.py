"""Turn lines, and how each may be driven, into a road map."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from travel.readers.tags import RoadUse
from travel.road_map import RoadMap, Traits, Turn


class Segments(NamedTuple):
    """Straight pieces of lines, each once, in the direction in which its line is drawn."""

    start: Ints
    end: Ints
    line: Ints


def segments_of(point: Ints, line: Ints) -> Segments:
    """Pair each vertex with the next on its line. `point` is -1 for a vertex that is missing."""
    paired = (line[:-1] == line[1:]) & (point[:-1] >= 0) & (point[1:] >= 0)
    return Segments(point[:-1][paired], point[1:][paired], line[:-1][paired])


def no_roads(notes: Counter[str]) -> InputError:
    found = "; ".join(f"{note}: {count:,}" for note, count in notes.items() if count)
    return InputError(
        f"it holds no road that an ambulance can drive{f' ({found})' if found else ''}. "
        "Export the area again, with its roads and their points."
    )


def assemble(
    lat: Floats,
    lon: Floats,
    segments: Segments,
    uses: Sequence[RoadUse],
    notes: Counter[str],
    length_m: Floats | None = None,
    *,
    point_traits: Mapping[int, Traits] | None = None,
    turns: Sequence[Turn] = (),
    shores: Floats | None = None,
) -> RoadMap:
    """`uses` has an entry for each line, `length_m` for each segment. Points on no segment are dropped."""
    class_names = tuple(sorted({use.road_class for use in uses if use.drivable}))
    class_index = {name: index for index, name in enumerate(class_names)}
    line_class = np.array([class_index.get(use.road_class, 0) for use in uses], dtype=np.int64)
    is_open = np.array([[use.forward for use in uses], [use.backward for use in uses]], dtype=np.bool_)
    kmh = np.array([[use.forward_kmh for use in uses], [use.backward_kmh for use in uses]])
    side, segment = np.nonzero(is_open[:, segments.line])
    if not len(segment):
        raise no_roads(notes)
    ends = np.stack([segments.start, segments.end])
    tail, head, line = ends[side, segment], ends[1 - side, segment], segments.line[segment]
    used = np.zeros(len(lat), dtype=np.bool_)
    used[tail] = used[head] = True
    renumbered = np.cumsum(used, dtype=np.int64) - 1
    line_traits = [use.traits for use in uses]
    if not any(own.wall for own in (point_traits or {}).values()):
        # Only a wall makes this mark matter.
        line_traits = [
            own._replace(for_emergencies=False) if own.for_emergencies else own for own in line_traits
        ]
    traits = {each: number for number, each in enumerate(sorted(set(line_traits)))}
    return RoadMap(
        lat=lat[used],
        lon=lon[used],
        tail=renumbered[tail],
        head=renumbered[head],
        class_names=class_names,
        road_class=line_class[line],
        maxspeed_kmh=kmh[side, line],
        length_m=np.full(len(segment), np.nan) if length_m is None else length_m[segment],
        notes={note: count for note, count in sorted(notes.items()) if count},
        traits=tuple(traits),
        trait=np.array([traits[own] for own in line_traits])[line] if set(traits) != {Traits()} else None,
        point_traits={int(renumbered[at]): own for at, own in (point_traits or {}).items() if used[at]},
        turns=tuple(
            turn._replace(points=tuple(renumbered[list(turn.points)].tolist()))
            for turn in turns
            if used[list(turn.points)].all()
        ),
        shores=np.empty((0, 5)) if shores is None else shores,
    )
