"""How large a road file may be."""

from goldenhour_base.errors import InputError

MAX_BYTES = 2_000_000_000
MAX_PACKED_OSM_BYTES = 300_000_000
MAX_POINTS = 5_000_000
"""Counted along every road, so a junction counts once for each road that meets there."""

_FIX = "Cut it to the service area, or to the roads alone."


def check_bytes(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"it holds {size_bytes / 1e6:,.0f} MB, over the limit of {limit_bytes / 1e6:,.0f} MB. {_FIX}"
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"its roads have more than the limit of {MAX_POINTS:,} points. {_FIX}")
