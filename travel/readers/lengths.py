"""Lengths of segments, as drawn and as a file states them."""

from collections import Counter

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from travel.readers.segments import Segments

TOO_SHORT = "roads whose stated length is under half of their drawn length, taken as stated"

_EARTH_RADIUS_M = 6_371_008.8


def drawn_length_m(lat: Floats, lon: Floats, start: Ints, end: Ints) -> Floats:
    """Along the great circle."""
    phi, lam = np.radians(lat), np.radians(lon)
    north, east = np.sin((phi[end] - phi[start]) / 2), np.sin((lam[end] - lam[start]) / 2)
    haversine = north**2 + np.cos(phi[start]) * np.cos(phi[end]) * east**2
    return np.asarray(2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def share_out(stated_m: Floats, lat: Floats, lon: Floats, segments: Segments, notes: Counter[str]) -> Floats:
    """Spread each line's stated length over its segments, in proportion to how long they are drawn."""
    line = segments.line
    drawn_m = drawn_length_m(lat, lon, segments.start, segments.end)
    line_drawn_m = np.bincount(line, weights=drawn_m)
    notes[TOO_SHORT] = int((stated_m + 1 < line_drawn_m / 2).sum())
    evenly = 1 / np.bincount(line)[line]
    share = np.divide(drawn_m, line_drawn_m[line], out=evenly, where=line_drawn_m[line] > 0)
    # A length that was only worked out from the drawing stays "as drawn", so a round trip changes nothing.
    as_drawn = np.isclose(stated_m, line_drawn_m, rtol=1e-12, atol=0) & (line_drawn_m > 0)
    return np.where(as_drawn[line], np.nan, stated_m[line] * share)
