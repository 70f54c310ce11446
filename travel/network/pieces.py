"""The pieces that a road map falls into. Within one, every point can reach every other."""

from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from travel.network.nearest import NearestLines, Water
from travel.network.segments import FERRY, Segments, strong_components

NEAR_KM = 0.5
"""A piece so near to another, over land, is only a fault of the map: its places join that other."""
_SAME_LAND_KM = 5.0
_MOST_ISLANDS = 200
_SAMPLES = 9


class Pieces(NamedTuple):
    """The longest first. That one is the main piece."""

    length_km: Floats
    gap_km: Floats
    """The way over land to a longer piece; infinite for the main piece, and across water."""
    point_km: Floats
    """A point on each."""


def number_pieces(segments: Segments) -> tuple[Ints, Floats]:
    """Each segment's piece, or −1 if it cannot be both entered and left; and each piece's length."""
    drivable = np.isfinite(segments.minutes)
    tail, head = segments.ends[drivable], segments.ends[:, ::-1][drivable]
    part = strong_components(tail, head, len(segments.points_km))[segments.ends]
    inner = part[:, 0] == part[:, 1]
    own = np.unique(part[inner, 0], return_inverse=True)[1]
    length_km = np.bincount(own, segments.lengths_km()[inner]).astype(np.float64)
    order, piece = np.argsort(-length_km, kind="stable"), np.full(len(part), -1)
    piece[inner] = np.argsort(order)[own]
    return piece, length_km[order]


def measure_pieces(segments: Segments, piece: Ints, length_km: Floats, water: Water | None) -> Pieces:
    """Going from the longest down, each piece that no longer one is near is measured against the rest."""
    by_piece = np.argsort(piece, kind="stable")
    first = piece[by_piece].searchsorted(np.arange(len(length_km) + 1))
    sampled = first[:-1, None] + np.diff(first)[:, None] * (2 * np.arange(_SAMPLES) + 1) // (2 * _SAMPLES)
    samples_km = segments.points_km[segments.ends[by_piece[sampled]]].mean(axis=2)
    gap_km, is_measured = np.full(len(length_km), np.inf), np.zeros(len(length_km), np.bool_)
    for _ in range(_MOST_ISLANDS):
        apart = np.flatnonzero(~is_measured & (gap_km > _SAME_LAND_KM))
        if not len(apart):
            break
        is_measured[apart[0]] = True
        rest = apart[0] + 1 + np.flatnonzero(gap_km[apart[0] + 1 :] > NEAR_KM)
        own = by_piece[first[apart[0]] : first[apart[0] + 1]]
        own = own[segments.kind[own] & FERRY == 0]
        if len(rest) and len(own):
            lines = NearestLines(segments.points_km[segments.ends[own].ravel()], 2 * np.arange(len(own)))
            gap_km[rest] = np.minimum(gap_km[rest], _gaps_km(lines, samples_km[rest], water))
    # A one-way road between two pieces shows that they lie on the same land, and side by side.
    both_ways = np.vstack([segments.ends, segments.ends[:, ::-1]]) if len(gap_km) > 1 else segments.ends[:0]
    land = strong_components(both_ways[:, 0], both_ways[:, 1], len(segments.points_km))[
        segments.ends[by_piece[first[:-1]], 0]
    ]
    gap_km[(land == land[0]) & (gap_km <= _SAME_LAND_KM)] = 0
    return Pieces(length_km, gap_km, samples_km[:, _SAMPLES // 2])


def _gaps_km(lines: NearestLines, samples_km: Floats, water: Water | None) -> Floats:
    """A piece is across water if most of its samples are, since a pier may reach over the bank."""
    points_km = samples_km.reshape(-1, 2)
    found = lines.nearest(points_km, _SAME_LAND_KM)
    if water:
        wet = np.flatnonzero(water.banks_crossed(points_km, lines.points_km(found.line, found.share)) > 0)
        far, near = wet[found.km[wet] > _SAME_LAND_KM], wet[found.km[wet] <= _SAME_LAND_KM]
        found.km[far] = np.inf
        found.take(near, lines.nearest_dry(points_km[near], water, most_banks=0))
    km = found.km.reshape(-1, _SAMPLES)
    return np.where(np.isinf(km).mean(axis=1) > 0.5, np.inf, km.min(axis=1))
